import { bytesOf } from '../core/ndarray.js';

const SYSTEMS = [
  { length: 16, method: 'auto' },
  { length: 512, method: 'cg' },
];
const ROUNDS = 10;

function binary(data: Float64Array): object {
  return { dtype: 'float64', base64: bytesOf(data).toString('base64') };
}

/**
 * Requests for a process to go through as it starts, and then forget. V8 compiles a function at its first call, which
 * would otherwise make the first caller wait ten times as long as the rest.
 */
export function* rehearsalRequests(): Generator<object> {
  for (let round = 0; round < ROUNDS; round++) {
    for (const { length, method } of SYSTEMS) {
      // Convex and falling, so positive definite (Pólya), and new in each round, so never in a cache.
      const column = new Float64Array(length).map((_, k) => 1 / (1 + (round + 1) * k));
      const rhs = new Float64Array(length).map((_, k) => Math.sin(k));
      const matrix = { structure: 'toeplitz', column: binary(column) };
      yield { problem: { type: 'linear-system', matrix, rhs: Array.from(rhs) }, solver: { method } };
    }
  }
}
