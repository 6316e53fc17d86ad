/**
 * `npm run test:clients`: lints openapi.yaml, generates clients from it with the real tools, uses each against a
 * running service, and lets Schemathesis try that service. It needs Python 3, Go, Java and Maven, and installs the
 * generators into the user's cache.
 */
import assert from 'node:assert/strict';
import { copyFileSync, existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { cacheDirectory } from '../src/native/setup/cache.js';
import { ROOT } from '../test/support/paths.js';
import { scratchPath, start } from '../test/support/service.js';
import { execute } from './shell.js';

const GENERATOR_VERSION = '7.27.0';
const DOCUMENT = join(ROOT, 'openapi.yaml');
const SOURCES = join(ROOT, 'checks/clients');
const PYTHON_TOOLS = join(cacheDirectory(), 'clients-python');
const KEY = 'clients-key';

const service = await start('serve', { API_KEYS: `me:${KEY}` }, { probe: false });
const cwd = scratchPath();
const env = {
  ISODIAG_URL: service.url,
  ISODIAG_API_KEY: KEY,
  PATH: `${PYTHON_TOOLS}/bin:${process.env.PATH}`,
  PYTHONPATH: `${cwd}:${join(ROOT, 'examples')}`,
  PYTHONDONTWRITEBYTECODE: '1',
};
const run = (program, ...args) => execute(program, args, { cwd, env });
mkdirSync(cwd);

if (!existsSync(join(PYTHON_TOOLS, 'bin/pip'))) {
  await execute('python3', ['-m', 'venv', PYTHON_TOOLS]);
}
await run('pip', 'install', '--quiet', '-r', join(SOURCES, 'requirements.txt'));

test('Redocly finds no fault in the document or its examples', async () => {
  const quiet = { REDOCLY_TELEMETRY: 'off', REDOCLY_SUPPRESS_UPDATE_NOTICE: 'true' };
  await execute('npx', ['--no', 'redocly', 'lint', 'openapi.yaml'], { env: quiet });
});

test('TypeScript, from openapi-typescript', async () => {
  await execute('npm', ['run', '-w', 'codegen', 'types', '--', '--check']);
  await execute('npx', ['--no', '--', 'tsc', '-p', 'tsconfig.json']);
  await run(process.execPath, join(ROOT, 'dist/checks/clients/generated.js'));
});

test('Python, from openapi-python-client', async () => {
  const options = ['--config', join(SOURCES, 'python.yaml'), '--meta', 'none', '--fail-on-warning'];
  await run('openapi-python-client', 'generate', '--path', DOCUMENT, '--output-path', 'isodiag_client', ...options);
  await run('python', '-m', 'compileall', '-q', 'isodiag_client');
  await run('python', join(SOURCES, 'generated.py'));
});

test('Go, from openapi-generator', async () => {
  const jar = join(cacheDirectory(), `openapi-generator-cli-${GENERATOR_VERSION}.jar`);
  if (!existsSync(jar)) {
    const artifact = `-Dartifact=org.openapitools:openapi-generator-cli:${GENERATOR_VERSION}`;
    const copy = 'org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy';
    await run('mvn', '--batch-mode', '--quiet', copy, artifact, `-DoutputDirectory=${cacheDirectory()}`);
  }
  await run('java', '-jar', jar, 'generate', '-i', DOCUMENT, '-c', join(SOURCES, 'go.yaml'), '-o', 'isodiag');
  copyFileSync(join(SOURCES, 'generated.go'), join(cwd, 'main.go'));
  await run('go', 'mod', 'init', 'check');
  await run('go', 'mod', 'tidy');
  await run('go', 'vet', './...');
  await run('go', 'run', '.');
});

test("the NumPy example gives SciPy's answers", async (context) => {
  await run('python', join(SOURCES, 'numpy_example.py'));
  context.diagnostic(await run('python', join(ROOT, 'examples/solve_toeplitz.py')));
});

test('the Python and Go that we wrote pass their linters', async () => {
  const files = ['--no-cache', '--isolated', '--line-length', '120', SOURCES, join(ROOT, 'examples')];
  await run('ruff', 'check', '--select', 'E,F,B,ANN001,ANN201', ...files);
  await run('ruff', 'format', '--diff', ...files);
  assert.equal(await run('gofmt', '-d', SOURCES), '');
});

test('Schemathesis gets no server error, and no answer outside the document', async (context) => {
  const limits = { MAX_JOB_MEMORY: '64MB', MAX_JOB_SECONDS: '1', MAX_BODY_SIZE: '1MB', MAX_UPLOAD_SIZE: '1MB' };
  const target = await start('serve', { API_KEYS: `me:${KEY}`, ...limits }, { probe: false });
  const output = await run(
    ...['schemathesis', '--config-file', join(SOURCES, 'schemathesis.toml')],
    ...['run', DOCUMENT, '--url', target.url, '--header', `Authorization: Bearer ${KEY}`],
    ...['--max-examples', '25', '--max-time', '90', '--request-timeout', '30'],
    ...['--seed', process.env.SEED ?? '1', '--suppress-health-check', 'all', '--no-shrink', '--no-color'],
  );
  context.diagnostic(output.slice(output.lastIndexOf('SUMMARY')));
  // A job that ends with an internal error may never be read, and so never be a 500.
  assert.deepEqual(
    target.log.filter(({ level }) => level === 'error'),
    [],
  );
});
