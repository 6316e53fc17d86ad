/** `report.cached` says that work was saved, so each test also sees that the work was not done. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createFactorCache } from '../../src/core/cache.js';
import { toMatrix } from '../../src/dense/convert.js';
import { Matrix } from '../../src/dense/matrix.js';
import { ToeplitzMatrix } from '../../src/operators/toeplitz-matrix.js';
import { findProblemType } from '../../src/problems/registry.js';
import { assertClose } from '../support/matrices.js';
import { solve } from '../support/solve.js';
import { denseSolve, randomFactorable, wireArray, wireToeplitz } from '../support/toeplitz.js';

const scalar = randomFactorable(120, 1, false, 'C', 1);
const blocks = randomFactorable(40, 3, false, 'C', 1);

/** Solves with one cache, each time for new right-hand sides, and counts the steps of elimination that are reported. */
function session(matrix, spec = wireToeplitz(matrix)) {
  const cache = createFactorCache(1e8).view('');
  let seed = 0;
  return async (solver, fields = {}) => {
    // The later ones are complex, which the factors of a real matrix serve too.
    const b = Matrix.random(matrix.rows, 2, seed > 0, ++seed);
    let steps = 0;
    const progress = ({ stage }) => {
      steps += stage === solver.method ? 1 : 0;
    };
    const problem = { type: 'linear-system', matrix: spec, rhs: wireArray(b), ...fields };
    const { arrays, report } = await solve({ problem, solver }, { cache, progress });
    if (!fields.damping) {
      assertClose(toMatrix(arrays.x), denseSolve(matrix.toDense(), b), 1e-9);
    }
    return { cached: report.cached, eliminated: steps > 0 };
  };
}

const FRESH = { cached: false, eliminated: true };
const REUSED = { cached: true, eliminated: false };

test('a method that keeps its factors does not eliminate again', async () => {
  const band = { structure: 'toeplitz', column: [4, 1], blocks: 50 };
  for (const [run, methods, type] of [
    [session(scalar), ['levinson', 'schur', 'seminormal', 'cauchy-qr'], 'linear-system'],
    [
      session(ToeplitzMatrix.symmetric([4, 1], 50), band),
      ['block-lu', 'block-cholesky', 'woodbury-meini'],
      'linear-system',
    ],
    [session(blocks), ['seminormal'], 'least-squares'],
    [session(blocks), ['schur'], 'factorization'],
  ]) {
    // One matrix serves them all, and no method may take another's factors for its own.
    for (const method of methods) {
      assert.deepEqual([await run({ method }, { type }), await run({ method }, { type })], [FRESH, REUSED], method);
    }
  }
});

test('dense forms its matrix once', async (t) => {
  const run = session(blocks);
  const formed = t.mock.method(ToeplitzMatrix.prototype, 'toDense');
  const own = () => formed.mock.calls.filter((call) => call.this !== blocks).length;
  for (const [at, type] of ['linear-system', 'least-squares', 'factorization'].entries()) {
    assert.deepEqual([(await run({ method: 'dense' }, { type })).cached, own()], [false, at + 1]);
    assert.deepEqual([(await run({ method: 'dense' }, { type })).cached, own()], [true, at + 1]);
  }
});

test('a method that eliminates in every solve never says that it was cached', async () => {
  const run = session(blocks);
  for (const method of ['levinson', 'schur-augmented', 'gko']) {
    assert.deepEqual([await run({ method }), await run({ method })], [FRESH, FRESH], method);
  }
});

test('factors are reused only for the options that made them', async () => {
  const run = session(blocks);
  assert.deepEqual(await run({ method: 'schur' }), FRESH);
  assert.deepEqual(await run({ method: 'schur', panel: 2 }), FRESH);
  assert.deepEqual(await run({ method: 'schur', tolerance: 1e-8, refinements: 2 }), REUSED);
  for (const [damping, expected] of [
    [0.5, FRESH],
    [0.25, FRESH],
    [0.5, REUSED],
  ]) {
    assert.deepEqual(await run({ method: 'seminormal' }, { type: 'least-squares', damping }), expected);
  }
});

test('an iteration is cached if its preconditioner was, and a product never is', async () => {
  const run = session(blocks);
  const cached = [];
  for (const preconditioner of ['none', 'none', 't-chan', 't-chan', 'tau']) {
    cached.push((await run({ method: 'gmres', preconditioner })).cached);
  }
  assert.deepEqual(cached, [false, false, false, true, false]);
  const cache = createFactorCache(1e8).view('');
  const problem = { type: 'product', matrix: wireToeplitz(blocks), x: Array(120).fill(1) };
  await solve({ problem }, { cache });
  assert.equal((await solve({ problem }, { cache })).report.cached, false);
});

test("what one attempt leaves for the next is not an earlier job's", async () => {
  const column = Array.from({ length: 3000 }, (_, k) => (k === 0 ? -1 : k === 1 ? 0 : (-0.5) ** k));
  column[1500] = 2;
  const problem = { type: 'linear-system', matrix: { structure: 'toeplitz', column }, rhs: Array(3000).fill(1) };
  const { report } = await solve({ problem }, { cache: createFactorCache(1e8).view('') });
  assert.match(report.reason, /cg found that the matrix is not positive definite/);
  assert.equal(report.cached, false);
});

test('whatever a method leaves in the cache, the next job with that matrix gets the same outcome', async () => {
  const list = (length, entry) => Array.from({ length }, (_, at) => entry(at));
  const toeplitz = (length, fields) => ({ structure: 'toeplitz', column: list(length, (at) => 0.5 ** at), ...fields });
  const circulant = { structure: 'circulant', column: list(64, (at) => 0.5 ** at) };
  const problems = [
    [64, { matrix: toeplitz(64) }],
    [64, { matrix: toeplitz(64, { row: list(64, (at) => (-0.3) ** at) }) }],
    [64, { matrix: toeplitz(2, { blocks: 64 }) }],
    [64, { matrix: toeplitz(64), mask: list(64, (at) => Number(at % 7 > 0)) }],
    [64, { matrix: circulant }],
    [64, { matrix: { structure: 'toeplitz-sum', terms: [{ matrix: toeplitz(64), left: list(64, (at) => 1 + at) }] } }],
    [120, { matrix: wireToeplitz(blocks) }],
    [2000, { matrix: toeplitz(2000) }, ['auto']],
  ];
  let solved = 0;
  for (const type of ['linear-system', 'least-squares', 'factorization']) {
    const all = ['auto', ...findProblemType(type).methods.map(({ name }) => name)];
    for (const [order, fields, methods = all] of problems) {
      for (const method of methods) {
        const cache = createFactorCache(1e8).view('');
        const request = { problem: { type, ...fields, rhs: list(order, Math.cos) }, solver: { method } };
        const run = () => solve(request, { cache }).catch((error) => error);
        const [first, second] = [await run(), await run()];
        assert.ok(
          !(second instanceof Error) || (second.code && second.code === first.code),
          `${method}: ${second.stack}`,
        );
        if (first.arrays) {
          assertClose(toMatrix(second.arrays.x), toMatrix(first.arrays.x), 1e-8);
          solved++;
        }
      }
    }
  }
  assert.ok(solved > 100, `${solved}`);
});
