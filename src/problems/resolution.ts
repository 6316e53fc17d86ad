/** What a problem type tells the error estimate, which is in src/request/error-estimate.ts. */
import type { NdArray } from '../core/ndarray.js';

/** A number of the request that makes the answer more exact as it grows. */
export interface Count {
  field: 'cells' | 'degree' | 'time.steps';
  value: number;
  /** The least that the type accepts. */
  least: number;
}

/** Lists of numbers are in the order of `counts`. */
export interface Resolution<Problem> {
  counts: Count[];
  /** The result array that is compared. */
  compared: 'u' | 'price';
  /** The same problem with other counts, and without `saveEvery`. Its samples are moved for it. It may refuse. */
  resized?(counts: readonly number[]): Problem;
  /** The nodes of the leading axes of the compared array and of samples. Without them, every entry weighs the same. */
  nodes?(counts: readonly number[]): Float64Array[];
  /** The least norm to measure the error against, so that an answer of pure rounding does not warn. */
  floor?: number;
  /** The right values, where a formula gives them. They stand in place of `resized`. */
  truth?: NdArray;
  /** A sentence on what may help more than a finer grid in space. */
  hint?: string;
}
