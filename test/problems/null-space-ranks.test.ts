/** Ranks and degrees that a small residual does not vouch for. */

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { largest } from '../../src/core/extremes.js';
import { uniformStream } from '../../src/core/random.js';
import { Matrix } from '../../src/dense/matrix.js';
import { multiply } from '../../src/dense/multiply.js';
import { svd } from '../../src/dense/spectral.js';
import { columnNorms } from '../../src/dense/vector.js';
import { denseLq } from '../../src/methods/null-space/constant.js';
import { setThreads } from '../../src/native/runtime.js';
import type { Report } from '../../src/request/run.js';
import { solve } from '../support/solve.js';

setThreads(1);

type Entry = (t: number, i: number, j: number) => number;

const METHODS = ['fast-cef', 'fast-lq', 'dense-lq'];

function listOf<Item>(length: number, item: (at: number) => Item): Item[] {
  return Array.from({ length }, (_, at) => item(at));
}

function rankOf(a: Matrix, tolerance: number): number {
  const size = largest([...columnNorms(a), ...columnNorms(a.transposed())]);
  return svd(a.clone()).values.filter((value) => value > tolerance * size).length;
}

function coefficientsOf([terms, rows, cols]: number[], entry: Entry): number[][][] {
  return listOf(terms, (t) => listOf(rows, (i) => listOf(cols, (j) => entry(t, i, j))));
}

async function assertDegrees(shape: number[], entry: Entry, method: string, degrees: number[]): Promise<Report> {
  const problem = { type: 'polynomial-null-space', coefficients: coefficientsOf(shape, entry) };
  const { report } = await solve({ problem, solver: { method } });
  assert.deepEqual([report.degrees, report.warnings], [degrees, []]);
  return report;
}

test('the rank of a Gaussian blur is that of an SVD, unless a fast method fails or warns', async () => {
  for (const width of [2.6, 3.2, 4]) {
    const blur = (lag: number): number => Math.exp(-0.5 * ((lag - 100) / width) ** 2);
    const matrix = { structure: 'toeplitz', column: listOf(402, blur), row: listOf(201, (lag) => blur(-lag)) };
    const problem = { type: 'null-space', matrix };
    const rank = rankOf(
      Matrix.tabulate(402, 201, (i, j) => blur(i - j)),
      1e-10,
    );
    const { report } = await solve({ problem });
    assert.deepEqual([report.rank, report.warnings], [rank, []]);
    for (const method of ['fast-lq', 'fast-cef']) {
      await solve({ problem, solver: { method } }).then(
        (named) => assert.ok(named.report.rank === rank || named.report.warnings[0]?.code === 'ill-conditioned'),
        (error) => assert.match(error.message, /try dense-lq/),
      );
    }
  }
});

test("dense-lq finds the singular values that the pivots of Kahan's matrices hide", () => {
  const kahan = (i: number, j: number): number => (i > j ? 0 : (i === j ? 1 : -0.4) * 0.84 ** (i / 2) * 0.999 ** j);
  for (const [order, copies, isComplex] of [
    [90, 1, false],
    [70, 3, true],
  ] as const) {
    const size = order * copies;
    const entry = (i: number, j: number): number =>
      i % copies === j % copies ? kahan(Math.floor(i / copies), Math.floor(j / copies)) : 0;
    const adjoint = Matrix.tabulate(size, size, entry).clone(isComplex);
    const { basis } = denseLq(adjoint.clone(), { tolerance: 1e-10 });
    assert.deepEqual([basis.cols, size - rankOf(adjoint, 1e-10)], [copies, copies]);
    assert.ok(largest(columnNorms(multiply(adjoint, basis, 'C'))) <= 1e-10);
  }
});

test('the units of rows, columns and time do not change the degrees', async () => {
  // The rows (s + 2)·x_i − x_(i+1) and a zero column give the degrees 0 and 5.
  const cascade: Entry = (t, i, j) => (j === i ? 2 - t : -Number(j === i + 1 && t === 0));
  // s − 2s² and 2 + s² are coprime.
  const coprime: Entry = (t, _, j) => [0, 2, 1, 0, -2, 1][2 * t + j];
  const next = uniformStream(5);
  const cases: [number[], Entry, number[]][] = [
    [[2, 5, 7], cascade, [0, 5]],
    [[3, 1, 2], coprime, [2]],
    [[9, 3, 5], next, [12, 12]],
  ];
  for (const [shape, entry, degrees] of cases) {
    for (const method of METHODS) {
      for (let trial = 0; trial < 5; trial++) {
        const [rows, columns] = [1, 2].map((axis) => listOf(shape[axis], () => 2 ** (40 * next())));
        const time = 2 ** (12 * next());
        await assertDegrees(shape, (t, i, j) => entry(t, i, j) * rows[i] * columns[j] * time ** t, method, degrees);
      }
    }
  }
});

test('fast-cef reaches the generic degree where the Sylvester matrix has lost six digits', async () => {
  await assertDegrees([60, 12, 16], uniformStream(1), 'fast-cef', [177, 177, 177, 177]);
});

test('the methods that skip degrees miss none of a matrix that is not quite generic', async () => {
  const next = uniformStream(2);
  for (const method of METHODS) {
    // The degrees are as even as can be, and their sum is that of the degrees of the rows.
    await assertDegrees([12, 3, 5], (t, i) => (i === 0 && t > 3 ? 0 : next()), method, [12, 13]);
    await assertDegrees([12, 2, 5], (_, __, j) => (j === 1 ? 0 : next()), method, [0, 11, 11]);
  }
});

test('dense-lq factors few of the degrees below the generic one', async () => {
  const problem = { type: 'polynomial-null-space', coefficients: coefficientsOf([21, 3, 4], uniformStream(3)) };
  const visited: (number | undefined)[] = [];
  const { report } = await solve(
    { problem, solver: { method: 'dense-lq' } },
    { progress: ({ iteration }) => visited.push(iteration) },
  );
  assert.deepEqual(report.degrees, [60]);
  assert.ok(visited.filter((degree) => degree !== undefined).length < 12);
});
