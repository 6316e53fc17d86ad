import { OPERATIONS, type Operation } from './operations.js';
import { binary } from './tree.js';

/** One operation on the first `count` entries of its operands. */
export type Kernel = (count: number, out: Float64Array, a: Float64Array, b: Float64Array, c: Float64Array) => void;

/** Arithmetic has loops of its own, since there a call for each entry would cost more than the work. */
const LOOPS: Partial<Record<Operation, Kernel>> = {
  '+': (count, out, a, b) => {
    for (let i = 0; i < count; i++) {
      out[i] = a[i] + b[i];
    }
  },
  '-': (count, out, a, b) => {
    for (let i = 0; i < count; i++) {
      out[i] = a[i] - b[i];
    }
  },
  '*': (count, out, a, b) => {
    for (let i = 0; i < count; i++) {
      out[i] = a[i] * b[i];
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
