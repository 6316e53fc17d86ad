/**
 * `npm run test:clients`: lints the OpenAPI documents, generates clients from them with the real tools, uses each
 * against a running service, and lets Schemathesis try that service. It needs Python 3, Go, Rust, Java and Maven, and
 * installs the generators into the user's cache.
 */
import assert from 'node:assert/strict';
import { copyFileSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { before, describe, test } from 'node:test';
import { ROOT } from '../test/support/paths.js';
import { caller, scratchPath, start } from '../test/support/service.js';
import { GENERATORS, installGenerator, PROGRAMS, pythonEnvironment, runGo, TOOL_SETTINGS } from './generators.js';
import { execute } from './shell.js';

const PUBLISHED = join(ROOT, 'openapi.yaml');
const PRECISE = join(ROOT, 'openapi.precise.yaml');
const SOURCES = join(ROOT, 'checks/clients');
const KEY = 'clients-key';

/** An empty list that has a meaning, beside one that is absent. A client must keep them apart. */
const NO_PRESMOOTHING = {
  problem: {
    type: 'linear-system',
    matrix: { structure: 'toeplitz', column: [2, -1], blocks: 63 },
    rhs: Array(63).fill(1),
  },
  solver: { method: 'multigrid', preSmooth: [] },
};

const [jar, pythonTools] = await Promise.all([installGenerator(), pythonEnvironment('clients-python')]);
await execute(join(pythonTools, 'pip'), ['install', '--quiet', '-r', join(SOURCES, 'requirements.txt')]);
const service = await start('serve', { API_KEYS: `me:${KEY}` }, { probe: false });

/** A new folder, and the function that runs a program in it. */
function workplace() {
  const cwd = scratchPath();
  mkdirSync(cwd);
  const env = {
    ...TOOL_SETTINGS,
    ISODIAG_URL: service.url,
    ISODIAG_API_KEY: KEY,
    PATH: `${pythonTools}:${process.env.PATH}`,
    PYTHONPATH: `${cwd}:${join(ROOT, 'examples')}`,
    PYTHONDONTWRITEBYTECODE: '1',
  };
  return { cwd, run: (program, ...args) => execute(program, args, { cwd, env }) };
}

/**
 * Writes each request of the catalogue to a file, and solves it with the file's name as its idempotency key. A client
 * that sends it under that key gets the same job only if it has changed nothing of its meaning.
 */
async function solveCatalogue() {
  const { get, post } = caller(service.url, { authorization: `Bearer ${KEY}` });
  const { problems } = (await get('/v1/problems')).body;
  const requests = Object.fromEntries(problems.map(({ type, example }) => [`${type}.json`, example]));
  requests['no-presmoothing.json'] = NO_PRESMOOTHING;
  const folder = workplace().cwd;
  const jobIds = [];
  for (const name of Object.keys(requests).sort()) {
    writeFileSync(join(folder, name), JSON.stringify(requests[name]));
    const { body } = await post('/v1/solve', requests[name], { 'idempotency-key': name });
    assert.equal(body.status, 'succeeded', JSON.stringify(body));
    jobIds.push(body.id);
  }
  return { folder, jobIds };
}

describe('clients', { concurrency: availableParallelism() }, () => {
  let catalogue: { folder: string; jobIds: string[] };
  before(async () => {
    catalogue = await solveCatalogue();
  });

  for (const [generator, buildAndUse] of Object.entries(GENERATORS)) {
    test(`${generator}, from openapi-generator with no options`, async () => {
      const { cwd, run } = workplace();
      await run('java', '-jar', jar, 'generate', '-i', PUBLISHED, '-g', generator, '-o', 'client');
      writeFileSync(join(cwd, 'column.csv'), '2\n1\n');
      symlinkSync(catalogue.folder, join(cwd, 'requests'));
      const printed = await buildAndUse(run, cwd);
      if (generator !== 'rust') {
        assert.deepEqual(printed.trim().split('\n'), catalogue.jobIds);
      }
    });
  }

  test('precise Go, from openapi-generator with our options', async () => {
    const { cwd, run } = workplace();
    await run('java', '-jar', jar, 'generate', '-i', PRECISE, '-c', join(SOURCES, 'go.yaml'), '-o', 'isodiag');
    copyFileSync(join(SOURCES, 'generated.go'), join(cwd, 'main.go'));
    await run('go', 'mod', 'init', 'check');
    await runGo(run);
  });

  test('precise Python, from openapi-python-client', async () => {
    const { run } = workplace();
    const options = ['--config', join(SOURCES, 'python.yaml'), '--meta', 'none', '--fail-on-warning'];
    await run('openapi-python-client', 'generate', '--path', PRECISE, '--output-path', 'isodiag_client', ...options);
    await run('python', '-m', 'compileall', '-q', 'isodiag_client');
    await run('python', join(SOURCES, 'generated.py'));
  });

  test('precise TypeScript, from openapi-typescript', async () => {
    await execute('npm', ['run', '-w', 'codegen', 'types', '--', '--check']);
    await execute('npx', ['--no', '--', 'tsc', '-p', 'tsconfig.json']);
    await workplace().run(process.execPath, join(ROOT, 'dist/checks/clients/generated.js'));
  });

  test('Redocly finds no fault in the documents or their examples', async () => {
    const quiet = { REDOCLY_TELEMETRY: 'off', REDOCLY_SUPPRESS_UPDATE_NOTICE: 'true' };
    await execute('npx', ['--no', 'redocly', 'lint', 'published', 'precise'], { env: quiet });
  });

  test("the NumPy example gives SciPy's answers", async (context) => {
    const { run } = workplace();
    await run('python', join(SOURCES, 'numpy_example.py'));
    context.diagnostic(await run('python', join(ROOT, 'examples/solve_toeplitz.py')));
  });

  // Clippy, `go vet` and javac's own lints run as each program is built.
  test('the Python, Go and Rust that we wrote pass their linters', async () => {
    const { run } = workplace();
    const files = ['--no-cache', '--isolated', '--line-length', '120', SOURCES, join(ROOT, 'examples')];
    await run('ruff', 'check', '--select', 'E,F,B,ANN001,ANN201', ...files);
    await run('ruff', 'format', '--diff', ...files);
    assert.equal(await run('gofmt', '-d', SOURCES), '');
    await run('rustfmt', '--check', '--edition', '2021', '--config', 'max_width=120', join(PROGRAMS, 'main.rs'));
  });
});

// It has a budget of time, so it runs alone.
test('Schemathesis gets no server error, and no answer outside the document', async (context) => {
  const limits = { MAX_JOB_MEMORY: '64MB', MAX_JOB_SECONDS: '1', MAX_BODY_SIZE: '1MB', MAX_UPLOAD_SIZE: '1MB' };
  const target = await start('serve', { API_KEYS: `me:${KEY}`, ...limits }, { probe: false });
  const output = await workplace().run(
    ...['schemathesis', '--config-file', join(SOURCES, 'schemathesis.toml')],
    ...['run', PRECISE, '--url', target.url, '--header', `Authorization: Bearer ${KEY}`],
    ...['--max-examples', '25', '--max-time', '90', '--request-timeout', '30'],
    ...['--seed', process.env.SEED ?? '1', '--suppress-health-check', 'all', '--no-shrink', '--no-color'],
  );
  context.diagnostic(output.slice(output.lastIndexOf('SUMMARY')));
  // It reports no failure when its time runs out with operations or phases untried.
  assert.match(output, /✅ Examples\s+✅ Coverage\s+✅ Fuzzing\s+✅ Stateful/);
  assert.match(output, /Selected: (\d+)\/\1\s+Tested: \1\b/);
  // A job that ends with an internal error may never be read, and so never be a 500.
  assert.deepEqual(
    target.log.filter(({ level }) => level === 'error'),
    [],
  );
});
