/** A fallback asks for its memory before it runs, and is skipped if the job's limit does not allow that. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Matrix } from '../../src/dense/matrix.js';
import { plan, solve } from '../support/solve.js';
import { randomToeplitz, wireArray, wireToeplitz } from '../support/toeplitz.js';

const MB = 1e6;

/** Levinson's recursion breaks down on this at once. Its dense form takes 33 MB, and gko 20. */
function needingPivots() {
  const matrix = randomToeplitz(680, 680, 3, 3, false, 1);
  matrix.block(0).clear();
  return {
    problem: { type: 'linear-system', matrix: wireToeplitz(matrix), rhs: wireArray(Matrix.random(2040, 1, false, 1)) },
  };
}

async function solvedWithin(request, spare) {
  const estimate = plan(request).estimate.memoryBytes;
  const claims = [];
  const { report } = await solve(request, {
    memoryBytes: estimate + spare,
    claim: (bytes) => claims.push(bytes - estimate),
  });
  assert.ok(
    claims.every((bytes) => bytes <= spare + 1),
    `${claims} of ${spare}`,
  );
  return { ...report, claims };
}

test('the first attempt claims nothing', async () => {
  const matrix = wireToeplitz(randomToeplitz(60, 60, 3, 3, false, 1));
  assert.deepEqual(
    (await solvedWithin({ problem: { type: 'linear-system', matrix, rhs: Array(180).fill(1) } }, 0)).claims,
    [],
  );
});

test('a fallback claims its memory, and one that cannot have it is skipped, with the reason', async () => {
  const roomy = await solvedWithin(needingPivots(), 500 * MB);
  assert.equal(roomy.method, 'dense');
  assert.ok(roomy.claims.at(-1) > 8 * 2040 ** 2);
  const tight = await solvedWithin(needingPivots(), 20 * MB);
  assert.equal(tight.method, 'gko');
  assert.match(tight.reason, /levinson broke down.*dense was skipped, as its 3\d MiB exceed the memory limit/);
  await assert.rejects(solvedWithin(needingPivots(), 0), {
    code: 'breakdown',
    message: /dense was skipped.*gko was skipped/,
  });
});

test('a null space that is larger than its shape implies claims the memory of its basis', async () => {
  const problem = { type: 'null-space', matrix: { structure: 'toeplitz', column: Array(400).fill(1) } };
  const request = { problem, solver: { method: 'fast-cef' } };
  const { nullity, claims } = await solvedWithin(request, 500 * MB);
  assert.equal(nullity, 399);
  assert.ok(claims.at(-1) > 8 * 400 * 399);
  await assert.rejects(solvedWithin(request, MB), { code: 'too-large' });
});

test('the search for a polynomial basis claims memory as its degree passes the generic one', async () => {
  // The rows s·x_i − x_(i+1), and as many zero columns: the one vector that is not constant has the degree 12.
  const coefficients = [0, 1].map((t) =>
    Array.from({ length: 12 }, (_, i) => Array.from({ length: 25 }, (_, j) => (j === i + 1 - t ? 2 * t - 1 : 0))),
  );
  const request = { problem: { type: 'polynomial-null-space', coefficients }, solver: { method: 'dense-lq' } };
  const { degrees, claims } = await solvedWithin(request, 500 * MB);
  assert.equal(degrees.at(-1), 12);
  assert.ok(claims.length > 1 && claims.at(-1) > 8 * 168 * 325);
  await assert.rejects(solvedWithin(request, 0.1 * MB), { code: 'too-large', message: /at degree \d+/ });
});
