import { OPERATIONS, type Operation } from './operations.js';
import { binary } from './tree.js';

/** One operation on the first `count` entries of its operands. */
export type Kernel = (count: number, out: Float64Array, a: Float64Array, b: Float64Array, c: Float64Array) => void;

/** V8 checks each array once a turn of a loop, which is half the time of a sum. Operands are padded to this many entries. */
export const STRIDE = 4;

/** Arithmetic has loops of its own, since there a call for each entry would cost more than the work. */
const LOOPS: Partial<Record<Operation, Kernel>> = {
  '+': (count, out, a, b) => {
    for (let i = 0; i < count; i += STRIDE) {
      out[i] = a[i] + b[i];
      out[i + 1] = a[i + 1] + b[i + 1];
      out[i + 2] = a[i + 2] + b[i + 2];
      out[i + 3] = a[i + 3] + b[i + 3];
    }
  },
  '-': (count, out, a, b) => {
    for (let i = 0; i < count; i += STRIDE) {
      out[i] = a[i] - b[i];
      out[i + 1] = a[i + 1] - b[i + 1];
      out[i + 2] = a[i + 2] - b[i + 2];
      out[i + 3] = a[i + 3] - b[i + 3];
    }
  },
  '*': (count, out, a, b) => {
    for (let i = 0; i < count; i += STRIDE) {
      out[i] = a[i] * b[i];
      out[i + 1] = a[i + 1] * b[i + 1];
      out[i + 2] = a[i + 2] * b[i + 2];
      out[i + 3] = a[i + 3] * b[i + 3];
    }
  },
  '/': (count, out, a, b) => {
    for (let i = 0; i < count; i++) {
      out[i] = a[i] / b[i];
    }
  },
  negate: (count, out, a) => {
    for (let i = 0; i < count; i++) {
      out[i] = -a[i];
    }
  },
  exp: (count, out, a) => {
    for (let i = 0; i < count; i++) {
      out[i] = Math.exp(a[i]);
    }
  },
  pow: (count, out, a, b) => {
    for (let i = 0; i < count; i++) {
      const x = a[i];
      const power = b[i];
      out[i] = power === 2 ? x * x : power === 3 ? x * x * x : power === 4 ? x * x * (x * x) : x ** power;
    }
  },
  choose: (count, out, a, b, c) => {
    for (let i = 0; i < count; i++) {
      out[i] = OPERATIONS.choose(a[i], b[i], c[i]);
    }
  },
};

export function kernelOf(operation: Operation): Kernel {
  const scalar = binary(operation);
  const generic: Kernel = (count, out, a, b) => {
    for (let i = 0; i < count; i++) {
      out[i] = scalar(a[i], b[i]);
    }
  };
  return LOOPS[operation] ?? generic;
}
