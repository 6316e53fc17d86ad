/** The web console: static files, all from this package. What it shows it gets from the API, with the caller's key. */
import { readdirSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { FastifyInstance } from 'fastify';

const ROOT: string = fileURLToPath(new URL('../../../', import.meta.url));

const MEDIA_TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
};

const HEADERS = {
  // The plotting library styles its figures inline, and draws heat maps as data URLs.
  'content-security-policy':
    "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-cache',
};

/** A file beside a package's entry point, which its `exports` would not give by name. */
function besideEntry(packageName: string, file: string): string {
  return join(dirname(createRequire(import.meta.url).resolve(packageName)), file);
}

/** Every path that is served, with its file. No part of a request ever becomes a file name. */
function files(): [path: string, file: string][] {
  const modules = ['console', 'client'].flatMap((folder) =>
    readdirSync(join(ROOT, 'dist', folder))
      .filter((name) => name.endsWith('.js'))
      .map((name): [string, string] => [`/assets/${folder}/${name}`, join(ROOT, 'dist', folder, name)]),
  );
  return [
    ['/', join(ROOT, 'console/index.html')],
    ['/assets/console.css', join(ROOT, 'console/console.css')],
    ['/assets/d3.js', besideEntry('d3', '../dist/d3.min.js')],
    ['/assets/plot.js', besideEntry('@observablehq/plot', '../dist/plot.umd.min.js')],
    ...modules,
  ];
}

export function consoleRoutes(app: FastifyInstance): void {
  for (const [path, file] of files()) {
    app.get(path, { schema: { hide: true } }, async (_request, reply) => {
      const content = await readFile(file);
      return reply.headers(HEADERS).type(MEDIA_TYPES[extname(file)]).send(content);
    });
  }
}
