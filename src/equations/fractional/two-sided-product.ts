import { multiplyEntries } from '../../dense/entrywise.js';
import { Matrix } from '../../dense/matrix.js';
import { Scratch } from '../../dense/scratch.js';
import { axpy } from '../../dense/vector.js';
import type { Lines } from '../../transforms/lines.js';
import type { Coefficient } from './coefficient.js';
import type { Sides } from './fields.js';
import { type LineProducts, lineProducts } from './line-products.js';
import type { OneSided } from './weights.js';

/** diag(weights) · (left·T + right·Tᵀ) */
interface Term extends Sides {
  readonly weights?: Float64Array;
}

const scratch = new Scratch();

/** As few Toeplitz products as the coefficients allow. */
function termsOf({ left, right }: Sides<Coefficient>): Term[] {
  if (typeof left !== 'number' && left === right) {
    return [{ left: 1, right: 1, weights: left }];
  }
  const constant = { left: typeof left === 'number' ? left : 0, right: typeof right === 'number' ? right : 0 };
  return [
    ...(constant.left + constant.right > 0 ? [constant] : []),
    ...(typeof left === 'number' ? [] : [{ left: 1, right: 0, weights: left }]),
    ...(typeof right === 'number' ? [] : [{ left: 0, right: 1, weights: right }]),
  ];
}

/** diag(l)·T + diag(r)·Tᵀ along every line of a box. */
export class TwoSidedProduct {
  private readonly products: LineProducts;
  private terms: Term[] = [];
  private multiply: ReturnType<LineProducts> | undefined;

  /** `t` gives T at any order, which may be a little more than the length of a line. */
  constructor(lines: Lines, t: (order: number) => OneSided) {
    this.products = lineProducts(lines, t);
  }

  /** The arrays are kept, not copied. Pass the very same array for both sides where they are equal. */
  setCoefficients(coefficients: Sides<Coefficient>): void {
    this.terms = termsOf(coefficients);
    this.multiply = this.terms.length > 0 ? this.products(this.terms) : undefined;
  }

  /** y += A·x */
  addTo(x: Float64Array, y: Float64Array): void {
    const size = y.length;
    const work = scratch.take(this.terms.length * size);
    const results = this.terms.map((_, k) => work.subarray(k * size, (k + 1) * size));
    this.multiply?.(x, results);
    for (const [k, { weights }] of this.terms.entries()) {
      if (weights) {
        multiplyEntries(weights, results[k], y, true);
      } else {
        axpy(1, new Matrix(results[k], size), new Matrix(y, size));
      }
    }
  }
}
