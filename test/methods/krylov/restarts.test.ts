/** What a restart may cost, and what a recycled subspace must save. */
import { test } from 'node:test';
import { Matrix } from '../../../src/dense/matrix.js';
import { multiply } from '../../../src/dense/multiply.js';
import { svd } from '../../../src/dense/spectral.js';
import { axpy, scale } from '../../../src/dense/vector.js';
import { setThreads } from '../../../src/native/runtime.js';
import { decayingKernel, denseKernel, FORMS, randomSides, shifted, wireKernel } from '../../support/kernels.js';
import { assertSteps, bestIteration, chebyshevSteps, conditionOf, solveSystem } from '../../support/krylov.js';
import { solve } from '../../support/solve.js';
import { denseSolve, wireArray } from '../../support/toeplitz.js';

setThreads(1);

const TOLERANCE = 1e-8;
const OUTLIERS = [1e-3, 2e-3, 4e-3];

/** T + centre·‖T‖·I for a random T, whose eigenvalues lie within ‖T‖ of that shift. */
function clustered(form, centre) {
  const kernel = decayingKernel(form);
  const [size] = svd(denseKernel(form, kernel)).values;
  const whole = shifted(kernel, centre * size);
  return { spec: wireKernel(form, whole), dense: denseKernel(form, whole) };
}

for (const method of ['gmres', 'global-gmres', 'block-gmres', 'gcro-dr']) {
  test(`each cycle of a restarted ${method} gains what Chebyshev's polynomial does`, async () => {
    const gain = 1e-2;
    const cycles = Math.round(Math.log(TOLERANCE) / Math.log(gain));
    for (const form of FORMS.filter(({ hermitian }) => hermitian)) {
      const { spec, dense } = clustered(form, 1.05);
      // Half the gain leaves room for the √2 between the norm of one column and that of both.
      const restart = chebyshevSteps(conditionOf(dense), gain / 2);
      const solver = { method, preconditioner: 'none', restart, tolerance: TOLERANCE };
      assertSteps(await solveSystem(spec, randomSides(form, 2), solver), cycles * restart, form.label);
    }
  });
}

/** A = T(I − W·diag(1 − outliers)·Wᴴ) for a clustered T and an orthonormal W, which has one tiny eigenvalue for each. */
function withOutliers(form, centre) {
  const { spec, dense } = clustered(form, centre);
  const w = svd(Matrix.random(dense.rows, OUTLIERS.length, form.isComplex, form.seed)).u;
  const u = multiply(dense, w);
  for (const [j, outlier] of OUTLIERS.entries()) {
    scale(outlier - 1, u.column(j));
  }
  axpy(1, multiply(u, w, 'N', 'C'), dense);
  const lowRank = { u: wireArray(u), v: wireArray(w.clone().conjugate()) };
  return { spec: { structure: 'toeplitz-sum', terms: [{ matrix: spec }], lowRank }, dense };
}

/** The steps of unrestarted GMRES once the invariant subspace of the outliers, from inverse iteration, is projected out. */
function deflatedSteps(dense, b) {
  let invariant = Matrix.random(dense.rows, OUTLIERS.length, dense.complex, 1);
  for (let step = 0; step < 6; step++) {
    invariant = svd(denseSolve(dense, invariant)).u;
  }
  const projector = scale(-1, multiply(invariant, invariant, 'N', 'C')).addToDiagonal(1);
  return bestIteration(multiply(projector, dense), [multiply(projector, b)], TOLERANCE).iterations;
}

test('gcro-dr keeps the eigenvectors nearest 0: over restarts, for the next right-hand side and for the next matrix', async () => {
  // One vector is spare, for a real matrix's conjugate pair. A cycle is shorter than any of the solves.
  const recycling = { recycle: OUTLIERS.length + 1, restart: 14, history: 0 };
  const solver = { method: 'gcro-dr', preconditioner: 'none', tolerance: TOLERANCE, ...recycling };
  for (const form of FORMS) {
    const [first, nearby] = [2, 2.001].map((centre) => withOutliers(form, centre));
    const b = randomSides(form, 3);
    const [b0, b1, b2] = [0, 1, 2].map((j) => wireArray(b.column(j)));
    const systems = [{ matrix: first.spec, rhs: b0 }, { rhs: b1 }, { matrix: nearby.spec, rhs: b2 }];
    const { report } = await solve({ problem: { type: 'sequence', systems }, solver });
    const unrestarted = bestIteration(first.dense, [b.column(0)], TOLERANCE).iterations;
    // The kept vectors are only near the eigenvectors, and each restart loses a little.
    assertSteps(report.systems[0], 1.4 * unrestarted, `${form.label}, over restarts`);
    assertSteps(report.systems[1], deflatedSteps(first.dense, b.column(1)) + 3, `${form.label}, next side`);
    assertSteps(report.systems[2], deflatedSteps(nearby.dense, b.column(2)) + 3, `${form.label}, next matrix`);
  }
});
