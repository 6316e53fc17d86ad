import { Matrix } from '../../dense/matrix.js';
import { multiply } from '../../dense/multiply.js';
import { Qr } from '../../dense/qr.js';
import { svd } from '../../dense/spectral.js';
import { fastLength } from '../../transforms/fft-length.js';
import { LineSpectra, type Lines } from '../../transforms/lines.js';
import { Transform } from '../../transforms/transform.js';
import type { Sides } from './fields.js';
import { type OneSided, twoSidedMatrix } from './weights.js';

/** Given some pairs of numbers, the map that writes (left·T + right·Tᵀ)·x for each, along every line of a box. */
export type LineProducts = (mixes: readonly Sides[]) => (x: Float64Array, results: Float64Array[]) => void;

/** Up to this length T is multiplied as a dense matrix. */
const SHORT_LINE = 128;
/** Up to this length, and with so many lines side by side, matrix products with its blocks still beat the FFT. */
const MEDIUM_LINE = 2100;
const MANY_LINES = 32;
const BLOCK = 64;
const PANEL_LINES = 512;
/** Singular values below this share of the largest are rounding noise. */
const NOISE = 4 * Number.EPSILON;

export function lineProducts(lines: Lines, t: (order: number) => OneSided): LineProducts {
  const own = t(lines.length);
  if (lines.length > 1 && own.column.every((entry, k) => k < 2 || entry === 0)) {
    return tridiagonalProducts(lines, own);
  }
  if (lines.length <= SHORT_LINE) {
    return denseProducts(lines, own);
  }
  const blocked = lines.length <= MEDIUM_LINE && lines.abreast >= MANY_LINES;
  return blocked ? blockedProducts(lines, t) : fourierProducts(lines, own);
}

/** For a derivative of whole order. */
function tridiagonalProducts(lines: Lines, t: OneSided): LineProducts {
  return (mixes) => (x, results) => {
    for (const [k, mix] of mixes.entries()) {
      multiplyTridiagonal(lines, t, mix, x, results[k]);
    }
  };
}

function multiplyTridiagonal(
  lines: Lines,
  t: OneSided,
  { left, right }: Sides,
  x: Float64Array,
  y: Float64Array,
): void {
  const { length, stride, size } = lines;
  const below = left * t.column[1] + right * t.superdiagonal;
  const diagonal = (left + right) * t.column[0];
  const above = left * t.superdiagonal + right * t.column[1];
  // A slab is `stride` lines side by side.
  for (let slab = 0; slab < size; slab += length * stride) {
    const last = slab + (length - 1) * stride;
    for (let i = 0; i < stride; i++) {
      y[slab + i] = diagonal * x[slab + i] + above * x[slab + i + stride];
      y[last + i] = below * x[last + i - stride] + diagonal * x[last + i];
    }
    for (let at = slab + stride; at < last; at++) {
      y[at] = below * x[at - stride] + diagonal * x[at] + above * x[at + stride];
    }
  }
}

function denseProducts(lines: Lines, t: OneSided): LineProducts {
  return (mixes) => {
    const matrices = mixes.map(({ left, right }) => twoSidedMatrix(t, left, right));
    return (x, results) => {
      for (const [k, matrix] of matrices.entries()) {
        lines.multiply(matrix, false, x, 0, results[k]);
      }
    };
  };
}

/** The blocks of T below the diagonal are U·C_k·Vᵀ, with the same few orthonormal columns in U and in V for all. */
interface FarField {
  u: Matrix;
  v: Matrix;
  /** Block (i, j) is C_(i−j) for i > j. */
  coupling: Matrix;
}

/** A power-law kernel is so smooth that about twenty columns reproduce it to rounding. */
function farField({ column }: OneSided, size: number, blocks: number): FarField {
  const offDiagonal = (first: number, rows: number): Matrix =>
    Matrix.tabulate(rows, size, (i, j) => column[first + i - j]);
  const { values, vh } = svd(new Qr(offDiagonal(size, (blocks - 1) * size)).r());
  const rank = values.filter((value) => value > NOISE * values[0]).length;
  const v = vh.rowRange(0, rank).transposed();
  // A Toeplitz matrix is its own transpose with both orders reversed.
  const u = Matrix.tabulate(size, rank, (i, k) => v.re(size - 1 - i, k));
  const coupling = Matrix.zeros(blocks * rank, blocks * rank);
  for (let k = 1; k < blocks; k++) {
    const core = multiply(u, multiply(offDiagonal(k * size, size), v), 'T');
    for (let j = 0; j + k < blocks; j++) {
      coupling.block((j + k) * rank, j * rank, rank, rank).copyFrom(core);
    }
  }
  return { u, v, coupling };
}

/** Dense diagonal blocks and a far field of low rank: a quarter of the dense product's work on a line of 512. */
function blockedProducts(lines: Lines, t: (order: number) => OneSided): LineProducts {
  const blocks = Math.ceil(lines.length / BLOCK);
  const size = Math.ceil(lines.length / blocks);
  const { u, v, coupling } = farField(t(blocks * size), size, blocks);
  const rank = u.cols;
  const lengthOf = (block: number): number => Math.min(size, lines.length - block * size);
  const part = (panel: Matrix, block: number): Matrix => lines.stretch(panel, block * size, lengthOf(block));
  const work = new Float64Array((blocks + 1) * rank * PANEL_LINES);

  const addFar = (weight: number, transposed: boolean, x: Matrix, y: Matrix): void => {
    const length = (blocks + 1) * rank;
    const moments = lines.stride === 1 ? new Matrix(work, length, x.cols) : new Matrix(work, x.rows, length);
    const field = lines.stretch(moments, blocks * rank, rank);
    const [inward, outward] = transposed ? [u, v] : [v, u];
    // From the end where the derivative starts, each block is compressed and then acts on the next.
    for (let done = 1; done < blocks; done++) {
      const [source, target] = transposed ? [blocks - done, blocks - done - 1] : [done - 1, done];
      const own = lines.stretch(moments, source * rank, rank);
      lines.multiplyPanel(1, inward.rowRange(0, lengthOf(source)), true, part(x, source), 0, own);
      const cores = transposed
        ? coupling.block(source * rank, target * rank, done * rank, rank)
        : coupling.block(target * rank, 0, rank, done * rank);
      const all = lines.stretch(moments, transposed ? source * rank : 0, done * rank);
      lines.multiplyPanel(1, cores, transposed, all, 0, field);
      lines.multiplyPanel(weight, outward.rowRange(0, lengthOf(target)), false, field, 1, part(y, target));
    }
  };

  /** A diagonal block, between two more columns that hold what the superdiagonal of T puts beside it. */
  const nearField = ({ left, right }: Sides): Matrix => {
    const own = t(size);
    const near = Matrix.zeros(size, size + 2);
    near.columns(1, size).copyFrom(twoSidedMatrix(own, left, right));
    near.set(0, 0, right * own.superdiagonal);
    near.set(size - 1, size + 1, left * own.superdiagonal);
    return near;
  };

  const multiplyPanel = ({ left, right }: Sides, near: Matrix, x: Matrix, y: Matrix): void => {
    for (let block = 0, start = 0; block < blocks; block++, start += size) {
      const from = Math.max(0, start - 1);
      const count = Math.min(lines.length, start + size + 1) - from;
      const window = near.block(0, from + 1 - start, lengthOf(block), count);
      lines.multiplyPanel(1, window, false, lines.stretch(x, from, count), 0, part(y, block));
    }
    if (left !== 0) {
      addFar(left, false, x, y);
    }
    if (right !== 0) {
      addFar(right, true, x, y);
    }
  };

  return (mixes) => {
    const nears = mixes.map(nearField);
    return (x, results) =>
      lines.eachPanel(PANEL_LINES, (first, count) => {
        for (const [k, mix] of mixes.entries()) {
          multiplyPanel(mix, nears[k], lines.panel(x, first, count), lines.panel(results[k], first, count));
        }
      });
  };
}

/** T is embedded in a circulant. Its transpose has the conjugate eigenvalues, so one forward transform serves both. */
function fourierProducts(lines: Lines, t: OneSided): LineProducts {
  const period = fastLength(2 * lines.length);
  const transforms = new LineSpectra(lines, period);
  const [filtered, values] = [transforms.buffer(), transforms.buffer()];
  const eigenvalues = new Float64Array(period + 2);
  values.set(t.column);
  values[period - 1] = t.superdiagonal;
  new Transform('real-forward', [[period, 1, 1]]).run(values, eigenvalues);
  return (mixes) => (x, results) =>
    transforms.eachBatch(x, () => {
      for (const [k, { left, right }] of mixes.entries()) {
        for (let at = 0; at < filtered.length; at += transforms.pitch) {
          filter(eigenvalues, left + right, left - right, transforms.spectra, filtered, at);
        }
        transforms.synthesize(filtered, values);
        transforms.store(1 / period, values, 0, results[k]);
      }
    });
}

/** Multiplies one half spectrum by even·Re λ + i·odd·Im λ. */
function filter(lambda: Float64Array, even: number, odd: number, x: Float64Array, y: Float64Array, at: number): void {
  for (let k = 0; k < lambda.length; k += 2) {
    const factorRe = even * lambda[k];
    const factorIm = odd * lambda[k + 1];
    const re = x[at + k];
    const im = x[at + k + 1];
    y[at + k] = factorRe * re - factorIm * im;
    y[at + k + 1] = factorRe * im + factorIm * re;
  }
}
