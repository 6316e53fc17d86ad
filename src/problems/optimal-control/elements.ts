import { product } from '../../core/ndarray.js';
import { Matrix } from '../../dense/matrix.js';
import { scale } from '../../dense/vector.js';
import { Lines } from '../../transforms/lines.js';

/** M·x and K·x. */
export interface Products {
  mass: Matrix;
  stiffness: Matrix;
}

/**
 * The mass and stiffness matrices of Q1 elements on a box of nodes, with zeros beyond it. On the inner nodes that is
 * their II part. On all nodes every entry is right whose row or column is an inner node, and no other is needed.
 */
export class Elements {
  readonly volume: number;
  private readonly lines: Lines[];
  private readonly spacings: readonly number[];
  private readonly lumped: boolean;
  private readonly buffers: Products[];

  constructor(shape: readonly number[], spacings: readonly number[], lumped: boolean) {
    this.volume = product(spacings);
    this.lines = shape.map((_, axis) => new Lines(shape, axis));
    this.spacings = spacings;
    this.lumped = lumped;
    const size = product(shape);
    this.buffers = [0, 1].map(() => ({ mass: Matrix.zeros(size), stiffness: Matrix.zeros(size) }));
  }

  /** The results last until the next call. */
  products(x: Matrix): Products {
    let from: Products = { mass: x, stiffness: this.buffers[1].stiffness.clear() };
    for (const [axis, lines] of this.lines.entries()) {
      sweep(lines, this.spacings[axis], from, this.buffers[axis % 2]);
      from = this.buffers[axis % 2];
    }
    if (this.lumped) {
      scale(this.volume, from.mass.copyFrom(x));
    }
    return from;
  }

  /** y = factor·M·x. */
  mass(factor: number, x: Matrix, y: Matrix): void {
    scale(this.lumped ? factor * this.volume : factor, y.copyFrom(this.lumped ? x : this.products(x).mass));
  }
}

/** Takes in one more axis: M ← M₁ ⊗ M and K ← M₁ ⊗ K + K₁ ⊗ M, with M₁ = (1, 4, 1)·h/6 and K₁ = (−1, 2, −1)/h. */
function sweep({ length, stride, size }: Lines, h: number, from: Products, to: Products): void {
  const [mass, stiffness] = [from.mass.data, from.stiffness.data];
  const [newMass, newStiffness] = [to.mass.data, to.stiffness.data];
  const [sixth, reciprocal] = [h / 6, 1 / h];
  for (let start = 0; start < size; start += length * stride) {
    const end = start + length * stride;
    for (let at = start; at < end; at++) {
      let massBeside = 0;
      let stiffnessBeside = 0;
      if (at - stride >= start) {
        massBeside = mass[at - stride];
        stiffnessBeside = stiffness[at - stride];
      }
      if (at + stride < end) {
        massBeside += mass[at + stride];
        stiffnessBeside += stiffness[at + stride];
      }
      const here = mass[at];
      newMass[at] = sixth * (4 * here + massBeside);
      newStiffness[at] = sixth * (4 * stiffness[at] + stiffnessBeside) + reciprocal * (2 * here - massBeside);
    }
  }
}
