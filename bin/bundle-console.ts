/** The last step of the build: the console and its libraries as `dist/assets/`, with the licences of those. */
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { ROOT } from '../src/core/package-root.js';

const ASSETS: string = join(ROOT, 'dist/assets');

function notice(folder: string): string {
  const file = readdirSync(join(ROOT, folder)).find((name) => /^licen[cs]e/i.test(name));
  if (file === undefined) {
    throw new Error(`${folder} has no licence file to pass on`);
  }
  return `${folder.split('node_modules/').at(-1)}\n\n${readFileSync(join(ROOT, folder, file), 'utf8')}`;
}

const { metafile } = await build({
  absWorkingDir: ROOT,
  entryPoints: ['console/main.ts', 'console/console.css'],
  outdir: ASSETS,
  bundle: true,
  // What is imported with `import()` becomes a file of its own, which the browser asks for only then.
  splitting: true,
  format: 'esm',
  minify: true,
  legalComments: 'none',
  metafile: true,
});
const inputs = Object.values(metafile.outputs).flatMap((output) => Object.keys(output.inputs));
const packages = new Set(inputs.flatMap((input) => input.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []));
writeFileSync(join(ASSETS, 'licenses.txt'), [...packages].sort().map(notice).join('\n\n'));
