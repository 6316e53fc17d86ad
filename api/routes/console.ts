/** The web console: static files, all from this package. What it shows it gets from the API, with the caller's key. */
import { readdirSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';
import type { FastifyInstance } from 'fastify';
import { ROOT } from '../../src/core/package-root.js';

const ASSETS: string = join(ROOT, 'dist/assets');

const MEDIA_TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.txt': 'text/plain; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
};

const HEADERS = {
  // The editor and the plotting library add their own styles, and heat maps are drawn as data URLs.
  'content-security-policy':
    "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-cache',
};

/** Every path that is served, with its file. No part of a request ever becomes a file name. */
function files(): [path: string, file: string][] {
  const assets = readdirSync(ASSETS).map((name): [string, string] => [`/assets/${name}`, join(ASSETS, name)]);
  return [['/', join(ROOT, 'console/index.html')], ...assets];
}

export function consoleRoutes(app: FastifyInstance): void {
  for (const [path, file] of files()) {
    app.get(path, { schema: { hide: true } }, async (_request, reply) => {
      const content = await readFile(file);
      return reply.headers(HEADERS).type(MEDIA_TYPES[extname(file)]).send(content);
    });
  }
}
