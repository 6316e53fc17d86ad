/** Inputs that several families share. */
import { type NdArray, product, realArray } from '../../src/core/ndarray.js';
import { uniformStream } from '../../src/core/random.js';
import type { BenchRequest } from '../harness/workload.js';

export function randomArray(shape: readonly number[], seed: number, isComplex = false): NdArray {
  const data = Float64Array.from({ length: product(shape) * (isComplex ? 2 : 1) }, uniformStream(seed));
  return { dtype: isComplex ? 'complex128' : 'float64', shape, data };
}

/** The autocovariance of fractional Gaussian noise, with a Hurst index near 0.8 that depends on the seed. */
export function fractionalNoise(n: number, seed: number): NdArray {
  const power = 2 * (0.8 + 0.0005 * seed);
  // (|k + 1|^2H − 2|k|^2H + |k − 1|^2H) / 2, in a form that does not cancel at large k.
  const covariance = (k: number): number =>
    (k ** power * (Math.expm1(power * Math.log1p(1 / k)) + Math.expm1(power * Math.log1p(-1 / k)))) / 2;
  return realArray(Float64Array.from({ length: n }, (_, k) => (k === 0 ? 1 : covariance(k))));
}

export function fractionalNoiseSystem(n: number, seed: number, method = 'auto', sides = 1): BenchRequest {
  const matrix = { structure: 'toeplitz', column: fractionalNoise(n, seed) };
  const rhs = randomArray(sides === 1 ? [n] : [n, sides], seed);
  return { problem: { type: 'linear-system', matrix, rhs }, solver: { method } };
}

/** For a peer that is our own request with other solver options. */
export function withSolver(solver: Record<string, unknown>): (request: BenchRequest) => BenchRequest {
  return (request: BenchRequest): BenchRequest => ({ ...request, solver: { ...request.solver, ...solver } });
}
