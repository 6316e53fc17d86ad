/** An answer without a warning is right to 1e-4, by any method, on both sides of each size at which the plan changes. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ProblemError } from '../../src/core/errors.js';
import { uniformStream } from '../../src/core/random.js';
import { setThreads } from '../../src/native/runtime.js';
import { errorOf, grid, integers, isWarned, plusDiagonal, short, times, toeplitz } from '../support/exact.js';
import { solve } from '../support/solve.js';

setThreads(1);

/** SEEDS=20 searches further. */
const SEEDS = Number(process.env.SEEDS ?? 1);

const gaussian = (width, k) => Math.exp(-((k / width) ** 2));
const stencil = (taps) => (k) => taps[Math.abs(k)] ?? 0;

/** `u` is in (−1, 1). A tame family has a condition number below 1e6, in the right units. */
const FAMILIES = {
  'decaying diagonals': {
    tame: true,
    sizes: [2048, 2049],
    make: (n, u) => toeplitz(n, (k) => short((k === 0 ? 3 : k > 0 ? 1 : u) / (1 + k * k))),
  },
  'an indefinite covariance': {
    tame: true,
    sizes: [2048, 2049],
    make: (n, u) => toeplitz(n, (k) => short(k % 2 === 0 ? (k === 0 ? u / 8 : 0) : Math.sin((k * Math.PI) / 2) / k)),
  },
  'fourth differences': { sizes: [2048, 2049], make: (n) => toeplitz(n, stencil([6, -4, 1])) },
  'a Gaussian with a nugget': {
    sizes: [2048, 2049],
    make: (n, u) => toeplitz(n, (k) => short(gaussian(6, k) + (k === 0 ? 10 ** (-7 + 2 * u) : 0))),
  },
  'a rod held by a penalty': {
    sizes: [500, 501],
    fit: true,
    make: (n, u) =>
      plusDiagonal(toeplitz(n, stencil([2, -1])), (i) => (i % (n - 1) === 0 ? 2 ** Math.round(30 + 8 * u) : 0)),
  },
  'two heavy rows': {
    tame: true,
    sizes: [500, 501],
    fit: true,
    make: (n) => plusDiagonal(toeplitz(n, stencil([4, -1])), (i) => (i % (n - 1) === 0 ? 2 ** 17 : 0)),
  },
  'a blur': {
    sizes: [22, 23],
    fit: true,
    make: (side, u) => grid(side, (i, j) => short(gaussian(1.9 + 0.3 * u, Math.hypot(i, j)))),
  },
};

const NAMED = {
  'linear-system': [{ method: 'cg' }, { method: 'minres' }, { method: 'gmres' }, { method: 'bicgstab' }],
  'least-squares': [{ method: 'cgls' }],
};

for (const [name, { sizes, make, tame, fit }] of Object.entries(FAMILIES)) {
  test(`${name}: an answer is right or is warned of, and auto has one`, async () => {
    for (let seed = 1; seed <= SEEDS; seed++) {
      for (const size of sizes) {
        const { n, matrix, entry } = make(size, uniformStream(97 * seed)());
        const x = integers(n, seed);
        const rhs = times(n, entry, x);
        for (const type of fit ? Object.keys(NAMED) : ['linear-system']) {
          for (const solver of [{}, ...(size === sizes[1] ? NAMED[type] : [])]) {
            const what = `${type} of order ${n} by ${solver.method ?? 'auto'}, seed ${seed}`;
            const outcome = await solve({ problem: { type, matrix, rhs }, solver }).catch((error) => error);
            if (outcome instanceof Error) {
              assert.ok(outcome instanceof ProblemError && solver.method, `${what}: ${outcome.stack}`);
              continue;
            }
            const error = errorOf(outcome.arrays.x.data, x);
            assert.ok(error < 1e-4 || isWarned(outcome.report), `${what} is wrong by ${error}`);
            assert.ok(!(tame && !solver.method && isWarned(outcome.report)), `${what} is warned of needlessly`);
          }
        }
      }
    }
  });
}

test('a residual that cancels by luck is not reported as met', async () => {
  const u = uniformStream(5);
  const exactly = (value) => BigInt(value * 2 ** 200);
  for (let trial = 0; trial < 60; trial++) {
    // The rounding of the second row's terms alone is far above the tolerance, but mostly cancels in so short a sum.
    const block = [
      [1e-6 * (2 + u()), 1e-6 * u()],
      [1e5 * u(), 1e5 * (2 + u())],
    ];
    const matrix = { structure: 'toeplitz', column: [block], row: [block] };
    const { arrays, report } = await solve({ problem: { type: 'linear-system', matrix, rhs: [1, 0] } });
    const [first, second] = block[1].map((entry, j) => exactly(entry) * exactly(arrays.x.data[j]));
    const residual = Math.abs(Number(first + second)) / 2 ** 400;
    assert.ok(isWarned(report) || residual <= 1e-9, `${residual}, reported as ${report.relativeResidual}`);
  }
});
