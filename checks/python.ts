/**
 * `npm run test:python`: installs the Python package into a fresh virtual environment, lints and type-checks it, and
 * runs its tests against a service.
 */
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { VERSION } from '../src/core/version.js';
import { ROOT } from '../test/support/paths.js';
import { scratchPath, start } from '../test/support/service.js';
import { execute } from './shell.js';

const PACKAGE = join(ROOT, 'python');
const KEY = 'python-key';

const environment = scratchPath();
const limits = { MAX_BODY_SIZE: '4MB', MAX_UPLOAD_SIZE: '32MB' };
const [service] = await Promise.all([
  start('serve', { API_KEYS: `me:${KEY}`, ...limits }, { probe: false }),
  execute('python3', ['-m', 'venv', environment]),
]);
const env = { ISODIAG_URL: service.url, ISODIAG_API_KEY: KEY, PYTHONDONTWRITEBYTECODE: '1', PYTHONPATH: '' };
const python = (...args) => execute(join(environment, 'bin/python'), args, { cwd: PACKAGE, env });
const install = (what) => python('-m', 'pip', 'install', '--quiet', '--no-compile', what);

test('with only what it depends on, it runs the first example of its manual', async () => {
  await install('.');
  const installed = JSON.parse(
    await python('-m', 'pip', 'list', '--format=json', '--exclude=pip', '--exclude=setuptools'),
  );
  assert.deepEqual(
    installed.map(({ name }) => name),
    ['isodiag', 'numpy', 'urllib3'],
  );
  assert.equal(installed[0].version, VERSION);
  const [, example] = readFileSync(join(ROOT, 'docs/python.md'), 'utf8').match(/```python\n(.*?)```/s);
  assert.match(await python('-c', example), /^\(100000,\) /);
});

test('it passes its linter and its type checker', async () => {
  await install('.[checks]');
  await python('-m', 'ruff', 'check', '--no-cache');
  await python('-m', 'ruff', 'format', '--no-cache', '--diff');
  await python('-m', 'mypy', '--cache-dir', scratchPath());
});

test("it gives SciPy's answers, and bears bad input and a bad connection", async (context) => {
  context.diagnostic((await python('-m', 'pytest', '-q', '-p', 'no:cacheprovider')).trim().split('\n').at(-1));
});
