/** Each direct method's first answer. Refinement would mend that of a faulty one, at the price of a few more solves. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { conjugate, plus, times } from '../../../src/core/complex.js';
import { toMatrix } from '../../../src/dense/convert.js';
import { Matrix } from '../../../src/dense/matrix.js';
import { multiply } from '../../../src/dense/multiply.js';
import { axpy, norm } from '../../../src/dense/vector.js';
import { setThreads } from '../../../src/native/runtime.js';
import { noise, shifted } from '../../support/kernels.js';
import { conditionOf } from '../../support/krylov.js';
import { assertClose } from '../../support/matrices.js';
import { solve } from '../../support/solve.js';
import { structures, tabulate } from '../../support/structures.js';
import { wireArray } from '../../support/toeplitz.js';

setThreads(1);

/**
 * A backward stable solve of order N leaves a relative residual of about Nεκ at most, and one by the normal equations
 * Nεκ². The factor 16 is for the constants of complex arithmetic and of the transforms, which decide at small N.
 */
const roundingLevel = (order, magnification) => 16 * order * Number.EPSILON * magnification;

const MOST_CONDITION = 1e5;

/** Blocks, and their order. The last is past the size at which products and reflections go by the BLAS. */
const SIZES = [
  [1, 1],
  [2, 2],
  [3, 1],
  [37, 1],
  [32, 1],
  [11, 3],
  [3, 16],
];

const MIRRORS = { general: undefined, Hermitian: conjugate, symmetric: (entry) => entry };

/** A random one-level matrix in a structure, with its dense form. `weight` is added to the diagonal of T(0). */
function matrixOf(structure, symmetry, isComplex, n, p, weight) {
  const random = (k, a, b) => {
    const entry = noise(n + p, structure === 'circulant' ? (k + n) % n : k, a, b);
    const outside = structure === 'block-tridiagonal' && Math.abs(k) > 1;
    return outside ? 0 : isComplex ? entry : entry.re;
  };
  const mirror = MIRRORS[symmetry];
  const kernel = shifted(
    ([k], a, b) => (mirror ? times(0.5, plus(random(k, a, b), mirror(random(-k, b, a)))) : random(k, a, b)),
    weight,
  );
  const blocks = (first, step, count) => {
    const stack = tabulate(count * p, p, isComplex, (i, b) => kernel([first + step * Math.floor(i / p)], i % p, b));
    return wireArray(stack, step === 0 ? [p, p] : [count, p, p]);
  };
  const fields = {
    circulant: () => ({ column: blocks(0, 1, n) }),
    hankel: () => ({ column: blocks(1 - n, 1, n), lastRow: blocks(0, 1, n) }),
    'block-tridiagonal': () => ({
      diagonal: blocks(0, 0, 1),
      upper: blocks(-1, 0, 1),
      lower: blocks(1, 0, 1),
      blocks: n,
    }),
  }[structure]?.() ?? { column: blocks(0, 1, n), row: blocks(0, -1, n) };
  const split = (i) => (structure === 'toeplitz-block' ? [i % n, Math.floor(i / n)] : [Math.floor(i / p), i % p]);
  const dense = tabulate(n * p, n * p, isComplex, (i, j) => {
    const [[row, a], [column, b]] = [split(i), split(j)];
    return kernel([structure === 'hankel' ? row + column - (n - 1) : row - column], a, b);
  });
  return { spec: { structure, ...fields }, dense };
}

const SYMMETRIC_ORDERS = ['toeplitz', 'toeplitz-block'];
const ONE_LEVEL = [...SYMMETRIC_ORDERS, 'hankel'];
const CHAIN = ['block-tridiagonal'];
const CORRECTIONS = ['doubling', 'recursive', 'columns'];
const STARRED = ['Hermitian', 'symmetric'];

/**
 * By default a method gets every symmetry, in both fields. One that does not pivot gets only a heavy diagonal, which
 * keeps every leading section as well conditioned as the whole. `power` is that of κ in its bound.
 */
const METHODS = [
  { solver: { method: 'dense' }, takes: [...ONE_LEVEL, ...CHAIN, 'circulant'], pivots: true },
  { solver: { method: 'division' }, takes: ['circulant'], pivots: true },
  { solver: { method: 'levinson' }, takes: ONE_LEVEL },
  { solver: { method: 'schur' }, takes: SYMMETRIC_ORDERS, symmetries: STARRED },
  { solver: { method: 'schur-augmented' }, takes: SYMMETRIC_ORDERS, symmetries: STARRED },
  { solver: { method: 'seminormal' }, takes: ONE_LEVEL, pivots: true, power: 2 },
  { solver: { method: 'gko' }, takes: ONE_LEVEL, pivots: true },
  { solver: { method: 'cauchy-qr' }, takes: ONE_LEVEL, pivots: true, power: 2, realScalar: true },
  { solver: { method: 'cyclic-reduction' }, takes: CHAIN },
  { solver: { method: 'block-lu' }, takes: CHAIN },
  { solver: { method: 'block-cholesky' }, takes: CHAIN, symmetries: ['Hermitian'] },
  { solver: { method: 'banded-lu' }, takes: CHAIN, pivots: true },
  ...CORRECTIONS.flatMap((correction) => [
    { solver: { method: 'woodbury-meini', correction }, takes: CHAIN },
    { solver: { method: 'woodbury-fixed-point', correction }, takes: CHAIN, symmetries: ['Hermitian'] },
  ]),
  ...['schur', 'schur-augmented', 'dense'].map((method) => ({
    type: 'factorization',
    solver: { method },
    takes: SYMMETRIC_ORDERS,
    symmetries: STARRED,
  })),
];

function* instances({ takes, symmetries = Object.keys(MIRRORS), pivots = false, realScalar = false }) {
  for (const [index, [n, p]] of SIZES.filter(([, order]) => order === 1 || !realScalar).entries()) {
    for (const isComplex of realScalar ? [false] : [false, true]) {
      // Real symmetric is Hermitian. The structures differ only in the order of the unknowns, so they take turns.
      for (const [turn, symmetry] of symmetries.filter((name) => isComplex || name !== 'symmetric').entries()) {
        const structure = takes[(index + turn) % takes.length];
        const heavy = 3 * Math.sqrt(p * (structure === 'block-tridiagonal' ? 3 : n));
        for (const weight of pivots ? [heavy, 0] : [heavy]) {
          const label = `${isComplex ? 'complex' : 'real'} ${symmetry} ${structure}, ${n} blocks of ${p}, weight ${weight}`;
          const { spec, dense } = matrixOf(structure, symmetry, isComplex, n, p, weight);
          const condition = conditionOf(dense);
          // A non-symmetric chain with a light diagonal can have a condition number that is exponential in its length.
          if (weight > 0 || condition < MOST_CONDITION) {
            yield { spec, dense, condition, label };
          }
        }
      }
    }
  }
}

for (const { type = 'linear-system', solver, power = 1, ...suits } of METHODS) {
  test(`${type} by ${Object.values(solver).join(', ')} leaves a residual of rounding without refinement`, async () => {
    for (const [index, { spec, dense, condition, label }] of [...instances(suits)].entries()) {
      // Every third right-hand side is in the other field than the matrix.
      const b = Matrix.random(dense.rows, 2, dense.complex !== (index % 3 === 0), index);
      const problem = { type, matrix: spec, rhs: wireArray(b) };
      // The tolerance is out of the way, so that only the bound judges.
      const { arrays, report } = await solve({ problem, solver: { ...solver, refinements: 0, tolerance: 1e-3 } });
      const x = toMatrix(arrays.x);
      const bound = roundingLevel(dense.rows, condition ** power);
      assert.equal(report.refinements, 0);
      assertClose(multiply(dense.clone(x.complex), x), b, bound, `Ax for ${label}`);
    }
  });
}

/** Block rows, block columns, and the shape of a block: tall, wide and square. */
const FIT_SIZES = [
  [50, 20, 1, 1],
  [17, 45, 1, 1],
  [14, 5, 2, 3],
  [4, 13, 3, 2],
  [9, 9, 2, 2],
  [6, 2, 13, 14],
];

for (const solver of [{ method: 'dense' }, { method: 'seminormal', refinements: 0 }]) {
  test(`least-squares by ${solver.method} meets the normal equations to rounding without refinement`, async () => {
    for (const [seed, sizes] of FIT_SIZES.entries()) {
      for (const isComplex of [false, true]) {
        for (const structure of ONE_LEVEL) {
          const { spec, dense } = structures(isComplex, seed)[structure](...sizes, 0);
          const b = Matrix.random(dense.rows, 2, isComplex, 1);
          const order = Math.max(dense.rows, dense.cols);
          const bound = roundingLevel(order, conditionOf(dense) ** 2);
          // The last damping outweighs the matrix.
          for (const damping of [0, 0.7, 2 * norm(dense)]) {
            const problem = { type: 'least-squares', matrix: spec, rhs: wireArray(b), damping };
            const x = toMatrix((await solve({ problem, solver })).arrays.x);
            const normal = multiply(dense, multiply(dense, x), 'C');
            axpy(damping ** 2, x, normal);
            assertClose(normal, multiply(dense, b, 'C'), bound, `${structure} of ${sizes}, damped by ${damping}`);
          }
        }
      }
    }
  });
}
