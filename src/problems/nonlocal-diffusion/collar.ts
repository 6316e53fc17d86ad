/** The lift of one collar of a symmetric scheme by FFT, as plain data that a team can share. */
import { Matrix } from '../../dense/matrix.js';
import { copyDirected, multiplyComplexEntries } from '../../dense/pairs.js';
import { scale } from '../../dense/vector.js';
import { alignedDoubles } from '../../native/aligned.js';
import { fastLength } from '../../transforms/fft-length.js';
import { Transform } from '../../transforms/transform.js';

export interface Collar {
  depth: number;
  /** The transform of w_1 … w_depth, over a period that holds their whole convolution with the collar. */
  symbol: Float64Array;
}

/** A shallower collar is lifted faster by its sums. */
const LEAST_DEPTH = 33;

/** Nothing for a collar that is too shallow. */
export function collarOf(weights: Float64Array): Collar | undefined {
  const depth = weights.length - 1;
  if (depth < LEAST_DEPTH) {
    return undefined;
  }
  const period = fastLength(2 * depth - 1);
  const symbol = alignedDoubles(period + 2);
  symbol.set(weights.subarray(1));
  scale(1 / period, new Matrix(symbol, depth));
  new Transform('real-forward', [[period, 1, 1]]).run(symbol);
  return { depth, symbol };
}

/**
 * Σ w_(i + c) g_c for the nodes i = 1 … depth inside an end, in a view of `work`, which is as long as the symbol.
 * `values` are the last of g_0 … g_(depth − 1), the others being 0, in that order or with a `step` of −1 in reverse.
 */
export function liftOf(
  { depth, symbol }: Collar,
  values: Float64Array,
  step: 1 | -1,
  work: Float64Array,
): Float64Array {
  const period = symbol.length - 2;
  // With the collar listed from its deepest node, the sum is a convolution.
  copyDirected(values, step === 1 ? -1 : 1, work.subarray(0, values.length));
  work.fill(0, values.length);
  new Transform('real-forward', [[period, 1, 1]]).run(work);
  multiplyComplexEntries(symbol, work);
  new Transform('real-backward', [[period, 1, 1]]).run(work);
  return work.subarray(depth - 1, 2 * depth - 1);
}
