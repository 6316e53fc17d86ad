/**
 * Each of these methods leaves the least residual, in a norm of its own, that its Krylov space allows. That fixes its
 * steps and its last residual. The preconditioners are written out from their definitions, so a fault in one shows too.
 */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Matrix } from '../../../src/dense/matrix.js';
import { multiply } from '../../../src/dense/multiply.js';
import { hermitianEigen, svd } from '../../../src/dense/spectral.js';
import { axpy, columnNorms, norm, scale } from '../../../src/dense/vector.js';
import { setThreads } from '../../../src/native/runtime.js';
import { APPROXIMATIONS, densePreconditioner } from '../../support/approximations.js';
import { decayingKernel, denseKernel, FORMS, randomSides, shifted, wireKernel } from '../../support/kernels.js';
import { bestIteration, inverseOf, modulusOf, solveSystem } from '../../support/krylov.js';
import { denseSolve, wireArray } from '../../support/toeplitz.js';

setThreads(1);

/** Loose, so that the short recurrences stop before rounding has cost them their orthogonality. */
const TOLERANCE = 1e-4;
/** Rounding moves the last residual by less than 1e-8 of itself. */
const AGREEMENT = 1e-5;

/** A system with the dense inverse of each preconditioner. */
function systemOf(form, kernel, definite) {
  const dense = denseKernel(form, kernel);
  const inverses = { none: Matrix.identity(dense.rows, form.isComplex) };
  for (const name of Object.keys(APPROXIMATIONS)) {
    const approximation = densePreconditioner(name, form, kernel);
    inverses[name] = inverseOf(form.hermitian && !definite ? modulusOf(approximation) : approximation);
  }
  return { form, spec: wireKernel(form, kernel), dense, inverses };
}

/** Shifted by one and a half times its norm, which leaves a condition number of at most 5. */
function definiteSystem(form) {
  const kernel = decayingKernel(form);
  const [size] = svd(denseKernel(form, kernel)).values;
  return systemOf(form, shifted(kernel, 1.5 * size), true);
}

/** Blocks only: the last component is shifted down and the others up, so the eigenvalues lie on both sides of a gap. */
function indefiniteSystem(form) {
  const kernel = decayingKernel(form);
  const { values } = hermitianEigen(denseKernel(form, kernel));
  const shift = 2 * Math.max(-values[0], values.at(-1));
  const split = (offsets, a, b) => shifted(kernel, a === form.p - 1 ? -shift : shift)(offsets, a, b);
  return systemOf(form, split, false);
}

const GENERAL = FORMS.map(definiteSystem);
const DEFINITE = GENERAL.filter(({ form }) => form.hermitian);
const HERMITIAN = [...DEFINITE, ...FORMS.filter(({ hermitian, p }) => hermitian && p > 1).map(indefiniteSystem)];

const inEnergyNorm = ({ dense }) => inverseOf(dense);
const inPreconditionerNorm = (_, inverse) => inverse;

/** `metric` defines the norm, by default the Euclidean. `columns` is the number of right-hand sides. */
const METHODS = [
  { method: 'cg', systems: DEFINITE, metric: inEnergyNorm },
  { method: 'minres', systems: HERMITIAN, metric: inPreconditionerNorm },
  { method: 'deflated-cg', systems: DEFINITE, metric: inEnergyNorm, deflated: 5 },
  { method: 'deflated-minres', systems: HERMITIAN, metric: inPreconditionerNorm, deflated: 5 },
  { method: 'gmres', systems: GENERAL },
  { method: 'gcro-dr', systems: GENERAL },
  { method: 'global-gmres', systems: GENERAL, columns: 3, stacked: true },
  { method: 'block-gmres', systems: GENERAL, columns: 3, options: { compress: false } },
];

/** Random, but 0 in the last component of a block. That keeps WᴴAW definite, and the deflated matrix free of outliers. */
function deflationVectors(form, count) {
  const vectors = randomSides({ ...form, seed: -form.seed }, count);
  for (let i = form.p - 1; i < vectors.rows && form.p > 1; i += form.p) {
    vectors.rowRange(i, 1).clear();
  }
  return vectors;
}

/** I − AW(WᴴAW)⁻¹Wᴴ. */
function deflator(dense, vectors) {
  const images = multiply(dense, vectors);
  const coarse = denseSolve(multiply(vectors, images, 'C'), vectors.adjoint());
  return scale(-1, multiply(images, coarse)).addToDiagonal(1);
}

function unitColumns(b) {
  for (const [j, length] of columnNorms(b).entries()) {
    scale(1 / length, b.column(j));
  }
  return b;
}

for (const { method, systems, metric, deflated = 0, columns = 1, stacked = false, options } of METHODS) {
  test(`${method} takes the steps of the best iteration in its Krylov space, with each preconditioner`, async () => {
    for (const system of systems) {
      const { form, spec, dense, inverses } = system;
      const b = unitColumns(randomSides(form, columns));
      const vectors = deflationVectors(form, deflated);
      const projector = deflated ? deflator(dense, vectors) : inverses.none;
      const start = multiply(projector, b);
      const sides = stacked ? [start] : Array.from({ length: columns }, (_, j) => start.column(j));
      const deflation = deflated ? { vectors: wireArray(vectors) } : undefined;
      for (const [preconditioner, inverse] of Object.entries(inverses)) {
        const operator = multiply(projector, multiply(dense, inverse));
        const size = norm(sides[0]);
        const best = bestIteration(operator, sides, TOLERANCE / size, metric?.(system, inverse));
        const solver = { method, preconditioner, tolerance: TOLERANCE, ...options, ...(deflation && { deflation }) };
        const { x, iterations } = await solveSystem(spec, b, solver);
        const r = multiply(dense, x);
        axpy(-1, b, r);
        const ratio = (stacked ? norm(r) : Math.max(...columnNorms(r))) / (size * best.residual);
        const where = `${preconditioner} on ${form.label}`;
        assert.equal(iterations, best.iterations, `${where}: ${iterations} steps for ${best.iterations}`);
        assert.ok(Math.abs(ratio - 1) <= AGREEMENT, `${where}: ${ratio} times the least residual`);
      }
    }
  });
}
