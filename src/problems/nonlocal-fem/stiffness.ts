import { invalid } from '../../core/errors.js';
import { Matrix } from '../../dense/matrix.js';
import { gemm } from '../../dense/multiply.js';
import { axpy, scale } from '../../dense/vector.js';
import type { Equation, Kernel } from './equation.js';
import { channelsOf, KernelMoments } from './kernel-moments.js';
import { overlapPolynomials, PAIR_ENTRIES, type Point, TRIANGLES } from './overlap-polynomials.js';

/** The nodes from (left, bottom) to (right, top), and the cells between them. */
export interface Box {
  left: number;
  right: number;
  bottom: number;
  top: number;
}

/**
 * The tables from which every entry of a stiffness matrix is summed. The mesh is uniform, so what a pair of cells
 * contributes depends on their offset alone. This is plain data, which can go to another thread.
 */
export interface Stiffness {
  reachX: number;
  reachY: number;
  channels: number;
  /** Row-major over the offset, the first cell's corner, the corner of either cell, and the channel. */
  pairs: Float64Array;
  /** Entry (s, t) is the sum of `pairs` over the offsets below (s − reachX, t − reachY). */
  partialSums: Float64Array;
  /** The couplings of a node far from any side, row-major over the offset up to reach + 1, and the channel. */
  stencil: Float64Array;
}

export function stiffnessOf(equation: Equation): Stiffness {
  const [reachX, reachY] = equation.axes.map(({ reach }) => reach);
  const channels = channelsOf(equation.components);
  const pairs = pairMatrices(equation);
  const stiffness = {
    reachX,
    reachY,
    channels,
    pairs,
    partialSums: partialSums(pairs, 2 * reachX + 1, 2 * reachY + 1),
    stencil: new Float64Array((2 * reachX + 3) * (2 * reachY + 3) * channels),
  };
  const far = reachX + reachY + 2;
  const plane = { left: -far, right: far, bottom: -far, top: far };
  // Half of the offsets are summed and mirrored, so that the stencil is exactly symmetric.
  for (let dx = 0; dx <= reachX + 1; dx++) {
    for (let dy = dx === 0 ? 0 : -reachY - 1; dy <= reachY + 1; dy++) {
      const block = new Float64Array(channels);
      sumPairs(stiffness, plane, 0, 0, dx, dy, 1, block);
      stiffness.stencil.set(block, stencilIndex(stiffness, dx, dy));
      stiffness.stencil.set(block, stencilIndex(stiffness, -dx, -dy));
    }
  }
  checkRange(stiffness, equation.kernel);
  if (equation.kernel.normalizes) {
    normalize(stiffness, equation);
  }
  return stiffness;
}

function checkRange(stiffness: Stiffness, { profile, normalizes }: Kernel): void {
  const centre = stiffness.stencil[stencilIndex(stiffness, 0, 0)];
  if (profile && centre === 0) {
    throw invalid(profile.pointer, 'must not be 0 everywhere within the horizon.');
  }
  if (!(centre > 1e-290 && centre < 1e290)) {
    throw invalid(
      `/problem/kernel/${normalizes ? 'profile' : 'scale'}`,
      'takes the matrix beyond the range of double precision.',
    );
  }
}

/** Scales the tables so that the stencil takes x² to what the local limit does: −2, or −3π/2 in the first component. */
function normalize(stiffness: Stiffness, { axes: [x, y], components }: Equation): void {
  let moment = 0;
  for (let dx = -x.reach - 1; dx <= x.reach + 1; dx++) {
    for (let dy = -y.reach - 1; dy <= y.reach + 1; dy++) {
      moment -= stiffness.stencil[stencilIndex(stiffness, dx, dy)] * dx ** 2;
    }
  }
  // A row of the stiffness matrix carries the area of a cell.
  const factor = ((components === 1 ? 2 : 1.5 * Math.PI) * y.spacing) / (moment * x.spacing);
  for (const table of [stiffness.pairs, stiffness.partialSums, stiffness.stencil]) {
    scale(factor, new Matrix(table));
  }
}

export function stencilIndex({ reachX, reachY, channels }: Stiffness, dx: number, dy: number): number {
  return ((dx + reachX + 1) * (2 * reachY + 3) + dy + reachY + 1) * channels;
}

/** Adds `factor` times the coupling of the nodes (i, j) and (i + dx, j + dy) in the body `box` to the block `out`. */
export function addCoupling(
  stiffness: Stiffness,
  box: Box,
  i: number,
  j: number,
  dx: number,
  dy: number,
  factor: number,
  out: Float64Array,
): void {
  const margin = Math.min(depthIn(box, i, j), depthIn(box, i + dx, j + dy));
  if (margin > 0 && Math.max(Math.abs(dx), Math.abs(dy)) > 1) {
    // Two whole hat functions that do not overlap feel nothing of the body's shape.
    const start = stencilIndex(stiffness, dx, dy);
    for (let channel = 0; channel < out.length; channel++) {
      out[channel] += factor * stiffness.stencil[start + channel];
    }
  } else if (margin >= 0) {
    sumPairs(stiffness, box, i, j, dx, dy, factor, out);
  }
}

/** 0 on the edge of the box, and negative outside it. */
export function depthIn({ left, right, bottom, top }: Box, i: number, j: number): number {
  return Math.min(i - left, right - i, j - bottom, top - j);
}

function sumPairs(
  stiffness: Stiffness,
  box: Box,
  i: number,
  j: number,
  dx: number,
  dy: number,
  factor: number,
  out: Float64Array,
): void {
  const { reachX, reachY, channels, pairs, partialSums } = stiffness;
  const pairLength = PAIR_ENTRIES * channels;
  for (let a = 0; a < 4; a++) {
    const x = i - (a >> 1);
    const y = j - (a & 1);
    for (let b = 0; b < 4 && holdsCell(box, x, y); b++) {
      const offsetX = i + dx - (b >> 1) - x;
      const offsetY = j + dy - (b & 1) - y;
      if (Math.abs(offsetX) > reachX || Math.abs(offsetY) > reachY || !holdsCell(box, x + offsetX, y + offsetY)) {
        continue;
      }
      const pair = ((offsetX + reachX) * (2 * reachY + 1) + offsetY + reachY) * pairLength;
      for (let channel = 0; channel < channels; channel++) {
        out[channel] += factor * pairs[pair + (8 * a + 4 + b) * channels + channel];
      }
      if (offsetX !== 0 || offsetY !== 0) {
        continue;
      }
      // Two corners of one cell also meet in every pair of that cell with another in the body.
      const low = Math.max(0, box.left - x + reachX) * (2 * reachY + 2) * pairLength;
      const high = Math.min(2 * reachX + 1, box.right - x + reachX) * (2 * reachY + 2) * pairLength;
      const first = Math.max(0, box.bottom - y + reachY) * pairLength;
      const last = Math.min(2 * reachY + 1, box.top - y + reachY) * pairLength;
      for (let channel = 0, at = (8 * a + b) * channels; channel < channels; channel++, at++) {
        const upper = partialSums[high + last + at] - partialSums[high + first + at];
        out[channel] += factor * (upper - (partialSums[low + last + at] - partialSums[low + first + at]));
      }
    }
  }
}

function holdsCell({ left, right, bottom, top }: Box, x: number, y: number): boolean {
  return x >= left && x < right && y >= bottom && y < top;
}

/** E = 2∫ γ(z) Q(z) dz for each offset. The factor 2 stands for the pair taken in the other order. */
function pairMatrices(equation: Equation): Float64Array {
  const [reachX, reachY] = equation.axes.map(({ reach }) => reach);
  const channels = channelsOf(equation.components);
  const pairs = Matrix.zeros(channels, PAIR_ENTRIES * (2 * reachX + 1) * (2 * reachY + 1));
  const kernel = new KernelMoments(equation);
  for (let kx = -reachX; kx < reachX; kx++) {
    for (let ky = -reachY; ky < reachY; ky++) {
      // Around the singularity Q is expanded about it, where its lowest terms cancel.
      const central = kx >= -1 && kx <= 0 && ky >= -1 && ky <= 0;
      const centre: Point = central ? [0, 0] : [kx, ky];
      for (const [half, triangle] of TRIANGLES.entries()) {
        const moments = kernel.over(triangle, [kx, ky], centre);
        const polynomials = overlapPolynomials(half, [kx - centre[0], ky - centre[1]]);
        for (const step of [0, 1]) {
          const offset = (kx + step + reachX) * (2 * reachY + 1) + ky + reachY;
          const twoCells = polynomials.columns(2 * step * PAIR_ENTRIES, 2 * PAIR_ENTRIES);
          gemm(2, 'T', moments, 'N', twoCells, 1, pairs.columns(offset * PAIR_ENTRIES, 2 * PAIR_ENTRIES));
        }
      }
    }
  }
  return pairs.data;
}

function partialSums(pairs: Float64Array, rows: number, columns: number): Float64Array {
  const terms = new Matrix(pairs, pairs.length / (rows * columns), rows * columns);
  const sums = Matrix.zeros(terms.rows, (rows + 1) * (columns + 1));
  const alongRow = Matrix.zeros(terms.rows);
  for (let s = 0; s < rows; s++) {
    alongRow.clear();
    for (let t = 0; t < columns; t++) {
      axpy(1, terms.column(s * columns + t), alongRow);
      const sum = sums.column((s + 1) * (columns + 1) + t + 1).copyFrom(alongRow);
      axpy(1, sums.column(s * (columns + 1) + t + 1), sum);
    }
  }
  return sums.data;
}
