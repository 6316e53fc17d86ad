import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { filesUnder, ROOT } from './support/paths.js';

/** From the top down. A folder may import from its own row and from those below. */
const LAYERS = [
  ['bin'],
  ['api'],
  ['jobs'],
  ['src/request', 'src/formats'],
  ['src/problems'],
  ['src/solvers'],
  ['src/krylov', 'src/direct', 'src/multigrid', 'src/preconditioners'],
  ['src/operators'],
  ['src/dense'],
  ['src/native'],
  ['src/core', 'src/setup'],
  ['client'],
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

test('imports point down', () => {
  const layerOf = (file) => LAYERS.findIndex((row) => row.some((folder) => file.startsWith(`${folder}/`)));
  // A folder of src that is not in the table serves the problem types.
  const highest = (file) => (layerOf(file) < 0 ? layerOf('src/problems/') : layerOf(file));
  assert.ok(edges.length > 500);
  assert.deepEqual(
    edges.filter(([file, target]) => layerOf(target) >= 0 && layerOf(target) < highest(file)),
    [],
  );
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
