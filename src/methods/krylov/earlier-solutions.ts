import { Matrix } from '../../dense/matrix.js';
import { gemm, multiply } from '../../dense/multiply.js';
import { axpby, norm, scale } from '../../dense/vector.js';
import type { Operator } from '../../operators/operator.js';
import { entryBytes } from '../../operators/shape.js';
import { orthogonalize } from './basis.js';
import { keptSolutions } from './kept-solutions.js';

/** A direction whose image is all but this share in the span of the others would bring in only rounding errors. */
const INDEPENDENT = 1e-6;

/**
 * First guesses for a sequence of systems with one matrix, such as time steps: the combination of the earlier solutions
 * that leaves the least residual. The latest is among them, so the guess is never worse than that.
 * Fischer, "Projection techniques for iterative solution of Ax = b with successive right-hand sides".
 */
export class EarlierSolutions {
  private readonly a: Operator;
  /** A·directions = images, whose columns are orthonormal. */
  private readonly directions: Matrix;
  private readonly images: Matrix;
  private count = 0;

  constructor(a: Operator) {
    this.a = a;
    this.directions = Matrix.zeros(a.rows, keptSolutions(a.rows * entryBytes(a.complex)), a.complex);
    this.images = this.directions.like();
  }

  /** Sets x to the guess for b, unless this is the first system, and learns from what `solve` then makes of x. */
  improving<Outcome>(b: Matrix, x: Matrix, solve: () => Outcome): Outcome {
    if (this.count > 0) {
      const weights = multiply(this.images.columns(0, this.count), b, 'C');
      gemm(1, 'N', this.directions.columns(0, this.count), 'N', weights, 0, x);
    }
    // A full store starts afresh. Otherwise only the change to the guess is new.
    this.count %= this.directions.cols;
    const direction = this.directions.column(this.count);
    if (this.count > 0) {
      direction.copyFrom(x);
    } else {
      direction.clear();
    }
    const outcome = solve();
    axpby(1, x, -1, direction);
    if (norm(direction) > 0) {
      this.keep(direction);
    }
    return outcome;
  }

  private keep(direction: Matrix): void {
    const image = this.images.column(this.count);
    this.a.apply(direction, image);
    const before = norm(image);
    const shares = orthogonalize(this.images.columns(0, this.count), image);
    gemm(-1, 'N', this.directions.columns(0, this.count), 'N', shares, 1, direction);
    const length = norm(image);
    if (length > INDEPENDENT * before && Number.isFinite(1 / length)) {
      scale(1 / length, image);
      scale(1 / length, direction);
      this.count++;
    }
  }
}
