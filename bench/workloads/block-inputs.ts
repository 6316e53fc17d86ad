/** Block Toeplitz systems for the direct methods. Each takes the number of blocks, their size and a seed. */
import { type NdArray, realArray } from '../../src/core/ndarray.js';
import type { BenchRequest } from '../harness/workload.js';
import { randomArray } from './inputs.js';

export type BlockSystem = (n: number, p: number, seed: number) => BenchRequest;

function system(matrix: Record<string, unknown>, rhs: NdArray): BenchRequest {
  return { problem: { type: 'linear-system', matrix, rhs } };
}

/** Complex symmetric: Foldy's equations for a row of tilted rings, each of p point scatterers. */
export const scatterers: BlockSystem = (n, p, seed) => {
  const wavenumber = 6 + 0.01 * seed;
  const points = Array.from({ length: p }, (_, a) => {
    const angle = (2 * Math.PI * a) / p;
    return [0.3 * Math.cos(angle), 0.4 * Math.sin(angle), 0.2 * Math.cos(angle)];
  });
  const data = new Float64Array(2 * n * p * p);
  for (let at = 0; at < n * p * p; at++) {
    const [target, source] = [points[Math.floor(at / p) % p], points[at % p]];
    const distance = Math.hypot(
      Math.floor(at / (p * p)) + target[0] - source[0],
      target[1] - source[1],
      target[2] - source[2],
    );
    data[2 * at] = distance === 0 ? p : Math.cos(wavenumber * distance) / distance;
    data[2 * at + 1] = distance === 0 ? wavenumber : Math.sin(wavenumber * distance) / distance;
  }
  const column: NdArray = { dtype: 'complex128', shape: [n, p, p], data };
  return system({ structure: 'toeplitz', column, symmetry: 'symmetric' }, randomArray([n * p], seed, true));
};

/** Real positive definite: a rational quadratic covariance on a sheared grid of n × p points, with a nugget. */
export const covariance: BlockSystem = (n, p, seed) => {
  const data = Float64Array.from({ length: n * p * p }, (_, at) => {
    const along = Math.floor(at / (p * p));
    const across = (Math.floor(at / p) % p) - (at % p) + 0.3 * along;
    const squared = along ** 2 + across ** 2;
    return 1 / Math.sqrt(1 + squared / (9 + 0.1 * seed)) + (squared === 0 ? 0.01 : 0);
  });
  return system({ structure: 'toeplitz', column: realArray(data, [n, p, p]) }, randomArray([n * p], seed));
};

/** No symmetry and no decay, so that no iteration converges. */
export const noise: BlockSystem = (n, p, seed) => {
  const [column, row] = [1, 2].map((side) => randomArray([n, p, p], 3 * seed + side));
  row.data.set(column.data.subarray(0, p * p));
  return system({ structure: 'toeplitz', column, row }, randomArray([n * p], 3 * seed));
};

/** Block tridiagonal, with full blocks and no symmetry. */
export const chain: BlockSystem = (n, p, seed) => {
  const [diagonal, upper, lower] = [1, 2, 3].map((side) => randomArray([p, p], 4 * seed + side));
  for (let i = 0; i < p; i++) {
    diagonal.data[i * (p + 1)] += 3 * Math.sqrt(p);
  }
  return system({ structure: 'block-tridiagonal', diagonal, upper, lower, blocks: n }, randomArray([n * p], 4 * seed));
};

/** A scalar band of n rows with `reach` diagonals on each side. It has no symmetry, and its main diagonal dominates. */
export function dominantBand(n: number, reach: number, seed: number): BenchRequest {
  const [column, row] = [1, 2].map((side) => randomArray([reach + 1], 3 * seed + side));
  const others = [...column.data.subarray(1), ...row.data.subarray(1)];
  column.data[0] = 1.1 * others.reduce((sum, entry) => sum + Math.abs(entry), 0);
  row.data[0] = column.data[0];
  return system({ structure: 'toeplitz', column, row, blocks: n }, randomArray([n], 3 * seed));
}
