import { Matrix } from '../../dense/matrix.js';
import { axpy, scale, scaleRows } from '../../dense/vector.js';
import { Grid } from '../../equations/grid.js';
import { Elements } from './elements.js';
import type { Equation } from './equation.js';

/**
 * Q1 elements and backward Euler: the blocks B, H and R of the optimality system, which do not depend on the iterate.
 * A vector holds the inner nodes of one step after another. Step j, from 0, ends at time level j + 1.
 */
export class Scheme {
  readonly equation: Equation;
  readonly grid: Grid;
  readonly inner: Elements;
  readonly whole: Elements;
  readonly nodes: number;
  readonly size: number;
  readonly tau: number;
  /** w, the weight of each step in the cost. */
  readonly weights: Float64Array;
  /** For boundary control: 1/a on the walls, and 0 inside. */
  readonly wallWeights: Matrix | undefined;
  private readonly padded: Matrix;

  constructor(equation: Equation) {
    const { steps, spacings, lumped } = equation;
    this.equation = equation;
    this.grid = Grid.uniform(equation.domain, equation.cells);
    this.inner = new Elements(equation.innerShape, spacings, lumped);
    this.whole = new Elements(equation.shape, spacings, lumped);
    this.nodes = this.grid.inner.size;
    this.size = steps * this.nodes;
    this.tau = equation.end / steps;
    const atEnd = (j: number): boolean => j === 0 || j === steps - 1;
    this.weights = Float64Array.from({ length: steps }, (_, j) => (equation.trapezoid && atEnd(j) ? 0.5 : 1));
    this.padded = Matrix.zeros(this.grid.all.size);
    this.wallWeights = equation.distributed ? undefined : this.reciprocalMeasures();
  }

  /** A view of one step of a vector. */
  step(x: Matrix, j: number): Matrix {
    return x.rowRange(j * this.nodes, this.nodes);
  }

  /** Fills one step of x after another from the inner nodes of values on the whole grid. */
  gather(levels: Float64Array, x: Matrix): Matrix {
    for (let j = 0; j * this.nodes < x.rows; j++) {
      this.grid.inner.gather(levels.subarray(j * this.grid.all.size), this.step(x, j).data);
    }
    return x;
  }

  /** ȳ, the target at the inner nodes. */
  target(): Matrix {
    const target = Matrix.zeros(this.size);
    for (let j = 0; j < this.weights.length; j++) {
      this.equation.target(j + 1).on(this.grid.inner, this.timeAt(j + 1), this.step(target, j).data);
    }
    return target;
  }

  /** d: the inner rows of M(τ·source − g + g_before) − τKg, where g is what is known of a level. */
  load(): Matrix {
    const { grid, equation, tau } = this;
    const load = Matrix.zeros(this.size);
    const sampled = equation.lumped ? grid.inner : grid.all;
    const source = Matrix.zeros(sampled.size);
    const [known, sum] = [this.padded.like(), this.padded.like()];
    equation.initial.on(grid.all, 0, known.data);
    for (let j = 0; j < this.weights.length; j++) {
      const t = this.timeAt(j + 1);
      sampled.scatter(equation.source(j + 1).on(sampled, t, source.data), sum.clear().data);
      axpy(1, known, scale(tau, sum));
      equation.boundary.fillBoundary(grid, t, known.clear().data);
      axpy(-1, known, sum);
      this.whole.mass(1, sum, sum);
      axpy(-tau, this.whole.products(known).stiffness, sum);
      grid.inner.gather(sum.data, this.step(load, j).data);
    }
    return load;
  }

  /** y = Bx or Bᵀx, where (Bx)_j = (M + τK)x_j − Mx_{j−1}. */
  evolve(x: Matrix, y: Matrix, transposed = false): void {
    const steps = this.weights.length;
    for (let done = 0; done < steps; done++) {
      const j = transposed ? done : steps - 1 - done;
      const { mass, stiffness } = this.inner.products(this.step(x, j));
      axpy(this.tau, stiffness, this.step(y, j).copyFrom(mass));
      if (done > 0) {
        axpy(-1, mass, this.step(y, transposed ? j - 1 : j + 1));
      }
    }
  }

  /** y = Hx, where H = diag(τ w_j M). y may be x. */
  track(x: Matrix, y: Matrix): void {
    this.weights.forEach((weight, j) => void this.inner.mass(this.tau * weight, this.step(x, j), this.step(y, j)));
  }

  /** y = diag(τM)·x. */
  heat(x: Matrix, y: Matrix): void {
    this.weights.forEach((_, j) => void this.inner.mass(this.tau, this.step(x, j), this.step(y, j)));
  }

  /** y = Rp: what the control that belongs to the adjoint p adds to the state equation. */
  penalize(p: Matrix, y: Matrix): void {
    for (const [j, weight] of this.weights.entries()) {
      if (this.wallWeights) {
        const { stiffness } = this.whole.products(this.control(p, j));
        this.grid.inner.gather(scale(-this.tau, stiffness).data, this.step(y, j).data);
      } else {
        this.inner.mass(this.tau / (this.equation.regularization * weight), this.step(p, j), this.step(y, j));
      }
    }
  }

  /** The control of step j at all nodes: p/(βw) inside, or −K_BI p/(aβw) on the walls. It lasts until the next call. */
  control(p: Matrix, j: number): Matrix {
    const { padded, wallWeights } = this;
    this.grid.inner.scatter(this.step(p, j).data, padded.clear().data);
    if (wallWeights) {
      scaleRows(wallWeights, this.whole.products(padded).stiffness, padded);
    }
    return scale((wallWeights ? -1 : 1) / (this.equation.regularization * this.weights[j]), padded);
  }

  timeAt(level: number): number {
    return (this.equation.end * level) / this.equation.steps;
  }

  /** By volume, a = V/2^(the node's walls). By surface, that times Σ 2/h over the normals of those walls. */
  private reciprocalMeasures(): Matrix {
    const { shape, spacings, bySurface } = this.equation;
    return Matrix.tabulate(this.grid.all.size, 1, (node) => {
      let volume = this.whole.volume;
      let perLength = 0;
      for (let axis = shape.length - 1, rest = node; axis >= 0; rest = Math.floor(rest / shape[axis--])) {
        const index = rest % shape[axis];
        if (index === 0 || index === shape[axis] - 1) {
          volume /= 2;
          perLength += 2 / spacings[axis];
        }
      }
      return perLength === 0 ? 0 : 1 / (bySurface ? volume * perLength : volume);
    });
  }
}
