import { ProblemError } from '../core/errors.js';
import { type ArrayInfo, type Dtype, doubleCount, formatShape, type NdArray } from '../core/ndarray.js';

export const DEFAULT_MAX_BYTES = 2 ** 30;

/** The error for a file that cannot be read. `cause` is a sentence without its capital and full stop. */
export function unreadable(cause: string, line?: number): ProblemError {
  const place = line === undefined ? 'The file cannot be read' : `The file cannot be read at line ${line}`;
  return new ProblemError('invalid-request', `${place}: ${cause}.`);
}

export function checkSize(array: ArrayInfo, maxBytes: number): void {
  if (!(8 * doubleCount(array) <= maxBytes) || array.shape.some((size) => size > maxBytes)) {
    const message = `An array of shape ${formatShape(array.shape)} takes more than the limit of ${maxBytes} bytes.`;
    throw new ProblemError('too-large', message);
  }
}

/** A zero array of the shape that a file declares, unless it would take more than `maxBytes`. */
export function allocate(dtype: Dtype, shape: readonly number[], maxBytes: number): NdArray {
  checkSize({ dtype, shape }, maxBytes);
  return { dtype, shape, data: new Float64Array(doubleCount({ dtype, shape })) };
}

/** Collects numbers whose count is not known in advance. */
export class NumberList {
  length = 0;
  private data = new Float64Array(1024);
  private readonly maxBytes: number;

  constructor(maxBytes: number) {
    this.maxBytes = maxBytes;
  }

  push(value: number): void {
    if (8 * this.length >= this.maxBytes) {
      throw new ProblemError('too-large', `The array takes more than the limit of ${this.maxBytes} bytes.`);
    }
    if (this.length === this.data.length) {
      const grown = new Float64Array(Math.min(2 * this.length, Math.ceil(this.maxBytes / 8)));
      grown.set(this.data);
      this.data = grown;
    }
    this.data[this.length++] = value;
  }

  at(index: number): number {
    return this.data[index];
  }

  toArray(): Float64Array {
    return this.data.slice(0, this.length);
  }
}
