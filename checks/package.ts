/** `npm run test:package`: installs the last commit outside the checkout, as a tarball and from git, and uses it. */
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { test } from 'node:test';
import { crawlManual } from '../test/support/links.js';
import { ROOT } from '../test/support/paths.js';
import { start } from '../test/support/service.js';
import { installGlobally, newProject } from './install.js';
import { execute } from './shell.js';

const PROGRAM = `
import { Isodiag } from 'isodiag/client';
const matrix = { structure: 'toeplitz', column: Float64Array.of(2, 1) } as const;
const { arrays } = await new Isodiag({ url: 'URL' }).solve({ problem: { type: 'linear-system', matrix, rhs: [4, 5] } });
const x: Float64Array = arrays.x.data;
console.log(x.map(Math.round).join());
// @ts-expect-error
export const wrong = () => new Isodiag().solve({ problem: { type: 'no-such-type' } });
`;
const NEEDED =
  /^(package\.json|README\.md|LICENSE|openapi(\.precise)?\.yaml|console\/|api\/manual\/manual\.css$|docs\/|(python|examples)\/.*\.(py|toml|typed)$|dist\/(bin|api|jobs|src|client)\/.*\.(js|d\.ts)$|dist\/assets\/)/;

/** Returns the service that it started. */
async function use(command, cwd) {
  const service = await start('serve', {}, { probe: false, command });
  const input = await execute(command, ['example', 'acoustic-scattering'], { cwd });
  const answers = [];
  for (const args of [[], ['--url', service.url]]) {
    answers.push(JSON.parse(await execute(command, ['solve', ...args], { cwd, input })).arrays.insertionLoss.data);
  }
  assert.ok(answers[0].every((entry, index) => Math.abs(entry - answers[1][index]) < 1e-5));
  for (const path of ['/', '/assets/console.css', '/assets/licenses.txt', '/docs', '/openapi.precise.json']) {
    assert.equal((await service.get(path)).status, 200, path);
  }
  const script = await (await fetch(`${service.url}/assets/main.js`)).text();
  const chunks = [...script.matchAll(/"\.\/([\w-]+\.js)"/g)].map(([, name]) => name);
  assert.ok(chunks.some((name) => name.startsWith('stage-')));
  for (const name of chunks) {
    assert.equal((await service.get(`/assets/${name}`)).status, 200, name);
  }
  await crawlManual(service.get);
  return service;
}

test('the tarball holds only what users need, and works as a global command', async () => {
  const { tarball, prefix, command } = await installGlobally();
  const files = (await execute('tar', ['-tzf', tarball])).trim().split('\n');
  assert.deepEqual(
    files.filter(
      (file) =>
        !NEEDED.test(file.replace('package/', '')) ||
        /write-openapi|bundle-console|tsconfig|console\/\w+\.ts/.test(file),
    ),
    [],
  );
  await use(command, prefix);
});

test('from a git URL it works in a project, whose TypeScript can use the client', async () => {
  const cwd = newProject();
  await execute('npm', ['install', `git+file://${ROOT}`], { cwd });
  const { url } = await use(join(cwd, 'node_modules/.bin/isodiag'), cwd);
  for (const name of ['openapi.yaml', 'openapi.precise.yaml']) {
    assert.match(readFileSync(createRequire(join(cwd, 'main.js')).resolve(`isodiag/${name}`), 'utf8'), /^openapi: 3/m);
  }
  writeFileSync(join(cwd, 'main.ts'), PROGRAM.replace('URL', url));
  const options = ['--strict', '--module', 'nodenext', '--target', 'es2022'];
  await execute(join(ROOT, 'node_modules/.bin/tsc'), [...options, 'main.ts'], { cwd });
  assert.equal(await execute(process.execPath, ['main.js'], { cwd }), '1,2\n');
});
