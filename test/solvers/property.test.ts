/**
 * Hard matrices, crossed with every structure and method. Each outcome must be a right answer, a warned one or a named
 * failure. The judge is the SVD of a dense matrix that is built here, entry by entry.
 */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ProblemError } from '../../src/core/errors.js';
import { uniformStream } from '../../src/core/random.js';
import { toMatrix } from '../../src/dense/convert.js';
import { Matrix } from '../../src/dense/matrix.js';
import { multiply } from '../../src/dense/multiply.js';
import { svd } from '../../src/dense/spectral.js';
import { axpy, norm, scale, scaleRows } from '../../src/dense/vector.js';
import { setThreads } from '../../src/native/runtime.js';
import { SQUARE_METHODS } from '../../src/solvers/rows/square.js';
import { relativeDistance } from '../support/matrices.js';
import { solve } from '../support/solve.js';
import { reblocked, wireArray, wireToeplitz } from '../support/toeplitz.js';

setThreads(1);

/** SEEDS=100 searches further. */
const SEEDS = Number(process.env.SEEDS ?? 2);

const sinc = (k) => (k === 0 ? 0.5 : Math.sin((Math.PI * k) / 2) / (Math.PI * k));

/** The diagonals t(k) of each family, given a repeatable random number for each k. */
const FAMILIES = {
  random: (k, noise) => noise(k),
  'random symmetric': (k, noise) => noise(Math.abs(k)),
  'entries −1, 0 and 1': (k, noise) => Math.round(1.4 * noise(k)),
  'zero diagonal': (k, noise) => (Math.abs(k) <= 2 && k !== 1 && k !== -2 ? 0 : noise(k)),
  'singular leading minors': (k, noise) => (Math.abs(k) <= 1 ? 1 : noise(k)),
  'nearly singular leading minors': (k) => (k === 0 ? 1e-14 : 0.5 ** Math.abs(k)),
  'nearly constant': (k, noise) => (1 - 10 ** (-7 + 4 * noise(0))) ** Math.abs(k),
  prolate: sinc,
  'prolate with a nugget': (k, noise) => sinc(k) + (k === 0 ? 10 ** (-9.5 + 4.5 * noise(0)) : 0),
  Gaussian: (k, noise) => Math.exp(-((k / (2.5 + 1.5 * noise(0))) ** 2)),
  'rank 3': (k) => 1 + Math.cos(k),
  'strictly triangular': (k, noise) => (k > 0 ? noise(k) : 0),
};

/** A matrix of the family in its wire form, and the same as a dense matrix. */
function makeMatrix(family, structure, m, n, p, isComplex, seed) {
  const noise = (k) => uniformStream(1000 * seed + k)();
  const size = Math.max(m, n);
  const real = reblocked((k) => FAMILIES[family](k, noise), size, p);
  const blocks = real.withLevels([{ rows: m, cols: n, lowest: 1 - n, highest: m - 1 }], isComplex);
  for (let k = 1 - n; k < m && isComplex; k++) {
    // Either keeps the singular values. A symmetric matrix turns Hermitian, or complex symmetric.
    const angle = seed % 2 ? 0.7 * k : 0.7;
    scale({ re: Math.cos(angle), im: Math.sin(angle) }, blocks.block(k));
  }
  const dense = Matrix.zeros(m * p, n * p, isComplex);
  const split = (index, cells) =>
    structure === 'toeplitz-block' ? [index % cells, Math.floor(index / cells)] : [Math.floor(index / p), index % p];
  for (let i = 0; i < dense.rows; i++) {
    for (let j = 0; j < dense.cols; j++) {
      const [[row, a], [column, b]] = [split(i, m), split(j, n)];
      const offset = structure === 'hankel' ? row + column - (n - 1) : row - column;
      dense.set(i, j, structure === 'block-tridiagonal' && Math.abs(offset) > 1 ? 0 : blocks.block(offset).get(a, b));
    }
  }
  const run = (first, count) => wireArray(blocks.stack(first, 1, count), [count, p, p]);
  const [diagonal, upper, lower] = [0, -1, 1].map((k) => wireArray(blocks.block(k)));
  const forms = {
    hankel: { structure, column: run(1 - n, m), lastRow: run(m - n, n) },
    'block-tridiagonal': { structure, diagonal, upper, lower, blocks: n },
    'toeplitz-sum': { structure, terms: [{ matrix: wireToeplitz(blocks) }] },
  };
  return { matrix: forms[structure] ?? wireToeplitz(blocks, structure), dense };
}

function* instances(family, structures, square) {
  for (let seed = 0; seed < SEEDS; seed++) {
    for (const [index, structure] of structures.entries()) {
      for (const p of [1, 3]) {
        const key = 97 * seed + 10 * index + p + family.length;
        const next = uniformStream(key);
        const length = () => 1 + Math.floor((Math.abs(next()) * 60) / p);
        const n = length();
        const m = square || structure === 'block-tridiagonal' ? n : length();
        const { matrix, dense } = makeMatrix(family, structure, m, n, p, next() > 0.3, key + index);
        const consistent = next() > 0.3;
        const random = Matrix.random(consistent ? dense.cols : dense.rows, 1, dense.complex, key);
        const b = consistent ? multiply(dense, random) : random;
        yield { matrix, dense, b, label: `${structure}, ${m} × ${n} blocks of ${p}, seed ${seed}` };
      }
    }
  }
}

/** The minimizer of ‖Ax − b‖² + λ²‖x‖², and the condition number of finding it. */
function reference(dense, b, damping = 0) {
  const { u, values, vh } = svd(dense.clone());
  const y = multiply(u, b, 'C');
  scaleRows(
    new Matrix(
      values.map((value) => value / (value ** 2 + damping ** 2)),
      values.length,
    ),
    y,
  );
  const condition = Math.hypot(values[0], damping) / Math.hypot(values.at(-1), damping);
  return {
    x: multiply(vh, y, 'C'),
    condition: Number.isNaN(condition) ? Number.POSITIVE_INFINITY : condition,
    size: values[0],
  };
}

async function outcomeOf(problem, method) {
  try {
    const { arrays, report } = await solve({ problem, solver: { method } });
    return { x: toMatrix(arrays.x), report, warned: report.warnings.some(({ code }) => code === 'ill-conditioned') };
  } catch (error) {
    assert.ok(error instanceof ProblemError, error);
    return { error };
  }
}

const SQUARE_STRUCTURES = ['toeplitz', 'toeplitz-block', 'hankel', 'block-tridiagonal'];

for (const family of Object.keys(FAMILIES)) {
  test(`no method for a square system is silently wrong, and auto solves what dense LU solves: ${family}`, async () => {
    for (const { matrix, dense, b, label } of instances(family, SQUARE_STRUCTURES, true)) {
      const { x: exact, condition, size } = reference(dense, b);
      const problem = { type: 'linear-system', matrix, rhs: wireArray(b) };
      const outcomes = {};
      for (const method of ['auto', ...SQUARE_METHODS.map(({ name }) => name)]) {
        const where = `${method} on ${label}, of condition ${condition}`;
        outcomes[method] = await outcomeOf(problem, method);
        const { x, report, warned, error } = outcomes[method];
        if (error) {
          assert.ok(error.code !== 'singular-matrix' || condition > 1e12, `${where}: ${error.message}`);
          continue;
        }
        const residual = multiply(dense, x);
        axpy(-1, b, residual);
        const rounding = 2e-13 * (size * norm(x) + norm(b));
        assert.ok(norm(residual) <= 1.01e-10 * norm(b) + (warned ? 10 * rounding : rounding / 100), where);
        // An iteration answers for its residual only. A direct method also answers for x.
        if (report.conditionEstimate !== undefined && !warned) {
          assert.ok(condition < 1e12, `${where} gave no warning`);
          assert.ok(relativeDistance(x, exact) <= condition * Math.max(1e-14, 2 * report.relativeResidual), where);
        }
        assert.ok(!warned || condition > 1e5, `${where} gave a needless warning`);
      }
      // A singular chain is an error even where b is consistent, and dense LU can go on with a warning.
      const excused = outcomes.dense.error ? condition > 1e13 : label.startsWith('block-tri') && condition > 1e15;
      assert.ok(!outcomes.auto.error || excused, `auto failed on ${label}, of condition ${condition}`);
    }
  });

  test(`no least-squares method is silently wrong: ${family}`, async () => {
    for (const { matrix, dense, b, label } of instances(family, [...SQUARE_STRUCTURES, 'toeplitz-sum'], false)) {
      for (const damping of [0, 1e-3]) {
        const { x: exact, condition, size } = reference(dense, b, damping);
        for (const method of ['auto', 'seminormal', 'dense', 'cgls']) {
          const where = `${method} on ${label}, with damping ${damping} and condition ${condition}`;
          const { x, report, warned, error } = await outcomeOf(
            { type: 'least-squares', matrix, rhs: wireArray(b), damping },
            method,
          );
          if (error) {
            assert.ok(
              error.code === 'invalid-request' || condition > ({ seminormal: 1e7, cgls: 1e4 }[method] ?? 1e13),
              `${where}: ${error.message}`,
            );
          } else if (!warned && report.method === 'cgls') {
            assert.ok(!(relativeDistance(x, exact) > 2e-10 * condition ** 2), where);
          } else if (!warned && norm(exact) > 0) {
            // The sensitivity of a fit grows with the square of the condition number, in proportion to its residual.
            const misfit = (report.relativeResidual * norm(b)) / (size * norm(exact));
            assert.ok(condition < 1e12, `${where} gave no warning`);
            assert.ok(
              relativeDistance(x, exact) <= 1e-13 * condition * (1 + condition * misfit),
              `${where}: ${relativeDistance(x, exact)}`,
            );
          }
        }
      }
    }
  });
}
