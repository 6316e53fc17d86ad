import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { filesUnder, ROOT } from './support/paths.js';

/** From the top down. A folder imports only from itself and from those below. */
const LAYERS = [
  'bin',
  'api',
  'jobs',
  ...['request', 'formats', 'problems', 'equations', 'solvers', 'methods'].map((name) => `src/${name}`),
  ...['operators', 'transforms', 'dense', 'native', 'schema', 'core'].map((name) => `src/${name}`),
  'client',
];
const SERVICE_PACKAGES = /^(fastify|@fastify\/|bullmq|ioredis|pino|prom-client|node:https?$)/;

/** What a compiled file imports, which leaves types out. Files are given from the root, and packages by name. */
function importsOf(file, { lazy }) {
  const text = readFileSync(join(ROOT, 'dist', file), 'utf8');
  const eager = text.matchAll(/^(?:import|export)\s(?:[^;'"]*?\sfrom\s+)?['"]([^'"]+)['"]/gm);
  const found = [...eager, ...(lazy ? text.matchAll(/\bimport\(['"]([^'"]+)['"]\)/g) : [])];
  return found.map(([, name]) => (name.startsWith('.') ? join(dirname(file), name) : name));
}

/** The chain of imports by which `file` comes to load koffi, if it does. */
function pathToNative(file, seen = new Set()) {
  if (file === 'koffi') {
    return [file];
  }
  if (seen.has(file) || !/^(bin|api|jobs|src)\//.test(file)) {
    return undefined;
  }
  seen.add(file);
  const rest = importsOf(file, { lazy: false }).map((next) => pathToNative(next, seen));
  return rest.some(Boolean) ? [file, ...rest.find(Boolean)] : undefined;
}

const files = ['bin', 'api', 'jobs', 'src', 'client']
  .flatMap((folder) => filesUnder(folder, '.ts'))
  .map((file) => file.replace(/\.ts$/, '.js'));
const edges = files.flatMap((file) => importsOf(file, { lazy: true }).map((target) => [file, target]));

const layerOf = (file) => LAYERS.findIndex((folder) => file.startsWith(`${folder}/`));

/** The files that a source names, for their types too. */
function sourcesOf(file) {
  const text = readFileSync(join(ROOT, file.replace(/\.js$/, '.ts')), 'utf8');
  return [...text.matchAll(/(?:from |import\()'(\.[^']+)'/g)].map(([, name]) => [file, join(dirname(file), name)]);
}

test('every file is in a layer, and imports point down', () => {
  const links = files.flatMap(sourcesOf);
  assert.ok(links.length > 1000);
  assert.deepEqual(
    files.filter((file) => layerOf(file) < 0),
    [],
  );
  assert.deepEqual(
    links.filter(([file, target]) => layerOf(target) < layerOf(file)),
    [],
  );
});

test('a problem type takes from the others only what is in shared/', () => {
  const typeOf = (file) => /^src\/problems\/([^/]+)\//.exec(file)?.[1];
  const foreign = ([file, target]) => typeOf(file) && ![undefined, typeOf(file), 'shared'].includes(typeOf(target));
  assert.deepEqual(files.flatMap(sourcesOf).filter(foreign), []);
});

test('the numerics know nothing of the service, and only src/native calls C', () => {
  assert.deepEqual(
    edges.filter(([file, target]) => file.startsWith('src/') && SERVICE_PACKAGES.test(target)),
    [],
  );
  assert.deepEqual(
    edges.filter(([file, target]) => target === 'koffi' && !file.startsWith('src/native/')),
    [],
  );
});

test('the client imports nothing but itself', () => {
  assert.deepEqual(
    edges.filter(([file, target]) => file.startsWith('client/') && !target.startsWith('client/')),
    [],
  );
});

test('neither the API nor the worker loads a native library', () => {
  assert.ok(pathToNative('src/problems/linear-system/solve.js'), 'the search finds one where there is one');
  for (const file of files.filter((name) => /^(api|jobs)\//.test(name) || name === 'bin/commands/serve.js')) {
    assert.equal(pathToNative(file), undefined);
  }
});
