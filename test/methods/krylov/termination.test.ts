/** A Krylov method ends after as many steps as its operator has distinct eigenvalues. A faulty one only converges. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { negated, over, times } from '../../../src/core/complex.js';
import { Matrix } from '../../../src/dense/matrix.js';
import { multiply } from '../../../src/dense/multiply.js';
import { axpy, dot, norm } from '../../../src/dense/vector.js';
import { setThreads } from '../../../src/native/runtime.js';
import { assertFigures } from '../../support/convergence.js';
import {
  decayingKernel,
  denseKernel,
  FORMS,
  inClass,
  noise,
  randomSides,
  shifted,
  wavesKernel,
  wireKernel,
} from '../../support/kernels.js';
import { assertSteps, solveSystem } from '../../support/krylov.js';
import { solve } from '../../support/solve.js';
import { wireArray } from '../../support/toeplitz.js';

setThreads(1);

/** Far above the rounding that is left when the Krylov space is used up. */
const TOLERANCE = 1e-8;

const HERMITIAN_FORMS = FORMS.filter(({ hermitian }) => hermitian);
const METHODS = [
  ...['cg', 'minres', 'deflated-cg', 'deflated-minres'].map((method) => ({ method, forms: HERMITIAN_FORMS })),
  ...['gmres', 'bicgstab', 'cgs', 'global-gmres', 'block-gmres', 'gcro-dr'].map((method) => ({ method, forms: FORMS })),
];

/** A kernel of rank 4. */
const lowRankKernel = (form) => wavesKernel(form, form.isComplex ? [1, 2, 4, 7] : [3, 9]);

const randomKernel = (form) => inClass(form, (offsets, a, b) => noise(form.seed, ...offsets, a, b));

/** Enough to make a random kernel of that many entries in a row positive definite, if it is Hermitian. */
const dominant = (entries) => 3 * Math.sqrt(entries);

function circulantKernel(form) {
  const { sizes, p, seed } = form;
  const wrapped = (offsets) => offsets.map((k, axis) => (k + sizes[axis]) % sizes[axis]);
  const kernel = inClass(form, (offsets, a, b) => noise(seed, ...wrapped(offsets), a, b));
  return shifted(kernel, dominant(p * sizes.reduce((cells, size) => cells * size)));
}

const circulant = (form) => wireKernel(form, circulantKernel(form));

/** Three points on each level, and even in each offset. */
function evenStencil(form) {
  const kernel = inClass(form, (offsets, a, b) => noise(form.seed, ...offsets.map(Math.abs), a, b));
  return wireKernel(form, shifted(kernel, dominant(form.p * 4 ** form.sizes.length)), 1);
}

/** Each makes a matrix that its preconditioner leaves with `steps` distinct eigenvalues. */
const FAMILIES = [
  { preconditioner: 'none', steps: 5, matrix: (form) => wireKernel(form, shifted(lowRankKernel(form), 1)) },
  { preconditioner: 'strang', steps: 1, matrix: circulant },
  { preconditioner: 't-chan', steps: 1, matrix: circulant },
  { preconditioner: 'tau', steps: 1, matrix: evenStencil },
  {
    preconditioner: 'block-diagonal',
    steps: 1,
    matrix: (form) => wireKernel(form, shifted(randomKernel(form), dominant(form.p)), 0),
  },
];

const SYSTEMS = FORMS.flatMap((form) => FAMILIES.map((family) => ({ ...family, form, spec: family.matrix(form) })));

for (const { method, forms } of METHODS) {
  test(`${method} ends in five steps on the identity plus rank four, and in one with an exact preconditioner`, async () => {
    for (const { form, spec, preconditioner, steps } of SYSTEMS.filter((system) => forms.includes(system.form))) {
      const report = await solveSystem(spec, randomSides(form, 2), { method, preconditioner, tolerance: TOLERANCE });
      assertSteps(report, steps, `${preconditioner} on ${form.label}`);
    }
  });
}

/** A circulant of a large prime order is applied by padding, and blocks from order 64 up are kept as factors. */
const LARGE_FORMS = [
  { sizes: [503], p: 1 },
  { sizes: [3], p: 64 },
].flatMap((layout) =>
  [false, true].map((isComplex) => ({ ...layout, isComplex, seed: 1, label: JSON.stringify([layout, isComplex]) })),
);

test('gohberg-heinig takes one product for each of its 4p generators if its preconditioner is exact, and one pass', async () => {
  for (const form of [...FORMS.filter(({ sizes }) => sizes.length === 1), ...LARGE_FORMS]) {
    for (const { preconditioner, matrix } of FAMILIES.filter(({ steps }) => steps === 1)) {
      const solver = { method: 'gohberg-heinig', preconditioner, tolerance: TOLERANCE };
      const report = await solveSystem(matrix(form), randomSides(form, 2), solver);
      const where = `${preconditioner} on ${form.label}`;
      assertSteps(report, 1, where);
      assert.ok(report.products <= 4 * form.p, `${where}: ${report.products} products`);
    }
  }
});

test('gohberg-heinig takes r more products with A and with Aᴴ if its preconditioner is off by rank r', async () => {
  // Each sine has rank two, and leaves the diagonal blocks alone.
  const frequencies = [0.5, 1.2, 2];
  const rank = 2 * frequencies.length;
  for (const form of FORMS.filter(({ sizes, p, hermitian }) => sizes.length === 1 && p > 1 && !hermitian)) {
    const diagonal = shifted(randomKernel(form), 2);
    const waves = (k) => frequencies.reduce((sum, frequency) => sum + Math.sin(frequency * k), 0);
    const kernel = ([k], a, b) => (k === 0 ? diagonal([0], a, b) : waves(k) / ((1 + a) * (2 + b)));
    const solver = { method: 'gohberg-heinig', preconditioner: 'block-diagonal', tolerance: TOLERANCE };
    const { products } = await solveSystem(wireKernel(form, kernel), randomSides(form, 1), solver);
    assert.ok(products <= 4 * form.p + 2 * rank, `${form.label}: ${products} products`);
  }
});

test('gohberg-heinig finds the inverse itself, so one pass solves any matrix', async () => {
  for (const form of FORMS.filter(({ sizes }) => sizes.length === 1)) {
    const matrix = wireKernel(form, shifted(decayingKernel(form), dominant(form.p)));
    assertSteps(await solveSystem(matrix, randomSides(form, 3), { method: 'gohberg-heinig' }), 1, form.label);
  }
});

test('minres takes two steps on an indefinite circulant, whose modulus leaves the eigenvalues ±1', async () => {
  for (const form of HERMITIAN_FORMS) {
    const kernel = circulantKernel(form);
    const centre = form.sizes.map(() => 0);
    const matrix = wireKernel(form, shifted(kernel, -kernel(centre, 0, 0).re));
    const solver = { method: 'minres', preconditioner: 'strang', tolerance: TOLERANCE };
    assert.equal((await solveSystem(matrix, randomSides(form, 1), solver)).iterations, 2, form.label);
  }
});

test('a sum whose scalings repeat from cell to cell is preconditioned exactly, but for its low-rank part', async () => {
  const rank = 2;
  for (const form of FORMS) {
    const b = randomSides(form, 1);
    const repeating = (seed) => {
      const cell = Matrix.random(form.p, 1, form.isComplex, seed);
      const vector = b.like();
      for (let i = 0; i < b.rows; i++) {
        vector.set(i, 0, times(0.3, cell.get(i % form.p)));
        vector.block(i, 0, 1, 1).addToDiagonal(1);
      }
      return wireArray(vector, [b.rows]);
    };
    const [u, v] = [4, 5].map((seed) => wireArray(Matrix.random(b.rows, rank, form.isComplex, seed)));
    const terms = [{ left: repeating(1), matrix: circulant(form), right: repeating(2) }];
    const matrix = { structure: 'toeplitz-sum', terms, diagonal: repeating(3), lowRank: { u, v } };
    const solver = { method: 'gmres', preconditioner: 't-chan', tolerance: TOLERANCE };
    assertSteps(await solveSystem(matrix, b, solver), rank + 1, form.label);
  }
});

test('block-gmres fills a space of N dimensions in N/s steps, for s columns', async () => {
  const columns = 8;
  for (const form of FORMS) {
    const b = randomSides(form, columns);
    const solver = { method: 'block-gmres', preconditioner: 'none', tolerance: TOLERANCE };
    const report = await solveSystem(wireKernel(form, randomKernel(form)), b, solver);
    assertSteps(report, Math.ceil(b.rows / columns), form.label);
  }
});

test('cgls ends in four steps on a damped matrix of rank four', async () => {
  for (const form of FORMS) {
    const matrix = wireKernel(form, lowRankKernel(form));
    const problem = { type: 'least-squares', matrix, rhs: wireArray(randomSides(form, 2)), damping: 2 };
    const { report } = await solve({ problem, solver: { method: 'cgls', tolerance: TOLERANCE } });
    assertSteps(report, 4, form.label);
  }
});

/** r − factor·image. */
function reduced(r, factor, image) {
  const result = r.clone();
  axpy(negated(factor), image, result);
  return result;
}

/** Each follows the step s = b − αAb of Bi-CG with s − ωAs. Termination holds for any ω, and so cannot judge it. */
const SECOND_FACTORS = {
  bicgstab: ({ s, image }) => over(dot(image, s), dot(image, image)),
  cgs: ({ alpha }) => alpha,
};

for (const [method, secondFactor] of Object.entries(SECOND_FACTORS)) {
  test(`the first step of ${method} leaves the residual of its polynomial`, async () => {
    for (const form of FORMS) {
      const shift = form.isComplex && !form.hermitian ? { re: 6, im: 8 } : 10;
      const kernel = shifted(decayingKernel(form), shift);
      const dense = denseKernel(form, kernel);
      const b = randomSides(form, 1);
      const alpha = over(dot(b, b), dot(b, multiply(dense, b)));
      const s = reduced(b, alpha, multiply(dense, b));
      const image = multiply(dense, s);
      const expected = norm(reduced(s, secondFactor({ alpha, s, image }), image)) / norm(b);
      const solver = { method, preconditioner: 'none', tolerance: 1.01 * expected };
      const report = await solveSystem(wireKernel(form, kernel), b, solver);
      assertSteps(report, 1, form.label);
      assertFigures([report.relativeResidual], [expected], 1e-8);
    }
  });
}
