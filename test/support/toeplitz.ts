import assert from 'node:assert/strict';
import { minus, modulus, over, times } from '../../src/core/complex.js';
import { Lu } from '../../src/dense/lu.js';
import { Matrix } from '../../src/dense/matrix.js';
import { axpy } from '../../src/dense/vector.js';
import { ToeplitzMatrix } from '../../src/operators/toeplitz-matrix.js';

/** m × n random blocks of p × q. */
export function randomToeplitz(m, n, p, q, isComplex, seed) {
  const { data } = Matrix.random(p, q * (m + n - 1), isComplex, seed);
  return new ToeplitzMatrix([{ rows: m, cols: n, lowest: 1 - n, highest: m - 1 }], p, q, isComplex, data);
}

/** Random, with T* = T and a diagonal heavy enough for LL*. `star` is 'C' or 'T'. */
export function randomFactorable(n, p, isComplex, star, seed) {
  const matrix = randomToeplitz(n, n, p, p, isComplex, seed);
  axpy(1, (star === 'C' ? matrix.adjoint() : matrix.transposed()).entries, matrix.entries);
  matrix.block(0).addToDiagonal(5 * Math.sqrt(n * p));
  return matrix;
}

/** The scalar matrix with the entries t(i − j), read as n × n blocks of p × p. */
export function reblocked(t, n, p = 1) {
  const matrix = randomToeplitz(n, n, p, p, false, 0);
  for (let k = 1 - n; k < n; k++) {
    for (let at = 0; at < p * p; at++) {
      matrix.block(k).data[at] = t(k * p + (at % p) - Math.floor(at / p));
    }
  }
  return matrix;
}

export function denseSolve(a, b) {
  const isComplex = a.complex || b.complex;
  return new Lu(a.clone(isComplex)).solve(b.clone(isComplex));
}

/** A matrix as an array of a request. Its row-major entries may be given another shape. */
export function wireArray(matrix, shape = [matrix.rows, matrix.cols]) {
  const { data } = matrix.transposed();
  return {
    dtype: matrix.complex ? 'complex128' : 'float64',
    shape,
    base64: Buffer.from(data.buffer).toString('base64'),
  };
}

export function wireToeplitz(matrix, structure = 'toeplitz') {
  const { rows, cols } = matrix.levels[0];
  const border = (step, count) => wireArray(matrix.stack(0, step, count), [count, matrix.p, matrix.q]);
  return { structure, column: border(1, rows), row: border(-1, cols) };
}

/** The correlations of an AR(1) series, as a request's matrix. */
export function autoregressive(n, rho = 0.9) {
  return { structure: 'toeplitz', column: Array.from({ length: n }, (_, k) => rho ** k) };
}

/** ln|det A| and its phase, by Gaussian elimination written out. */
export function denseDeterminant(a) {
  const rows = Array.from({ length: a.rows }, (_, i) => Array.from({ length: a.rows }, (_, j) => a.get(i, j)));
  let [size, phase] = [0, 0];
  for (let k = 0; k < rows.length; k++) {
    const best = rows.reduce((at, row, i) => (i > k && modulus(row[k]) > modulus(rows[at][k]) ? i : at), k);
    [rows[k], rows[best]] = [rows[best], rows[k]];
    const pivot = rows[k][k];
    size += Math.log(modulus(pivot));
    phase += Math.atan2(pivot.im, pivot.re) + (best === k ? 0 : Math.PI);
    for (const row of rows.slice(k + 1)) {
      const factor = over(row[k], pivot);
      for (let j = k; j < row.length; j++) {
        row[j] = minus(row[j], times(factor, rows[k][j]));
      }
    }
  }
  return { size, phase };
}

export function assertDeterminant({ logDeterminant, determinantPhase }, { size, phase }, tolerance, label = '') {
  const turn = Math.abs(Math.sin((determinantPhase - phase) / 2));
  const message = `${label}: ${logDeterminant} at ${determinantPhase}, for ${size} at ${phase}`;
  assert.ok(Math.abs(logDeterminant - size) <= tolerance && turn <= tolerance, message);
  assert.ok(-Math.PI < determinantPhase && determinantPhase <= Math.PI, message);
}
