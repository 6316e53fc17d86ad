import { product } from '../../core/ndarray.js';
import { Matrix } from '../../dense/matrix.js';
import { multiply } from '../../dense/multiply.js';
import { hermitianEigen } from '../../dense/spectral.js';
import { columnNorms, scale } from '../../dense/vector.js';
import { Lines } from '../../transforms/lines.js';
import { SineTransform, sineRoundTrip } from '../../transforms/sine-transform.js';
import type { Equation } from './equation.js';

/** An orthonormal basis of one axis. With L = (−1, 2, −1)/h², each vector v has k = ‖Lv‖ and e = vᵀGv. */
interface AxisModes {
  k: number[];
  e: number[];
  /** Undefined for the sines. */
  vectors?: Matrix;
}

/**
 * A tensor basis of the inner nodes in which M, K and N are diagonal: exactly so for distributed control, and nearly
 * so for boundary control, where N = K_IB·diag(1/a)·K_BI.
 */
export class Modes {
  /** M̂, K̂ and N̂. */
  readonly mass: Float64Array;
  readonly stiffness: Float64Array;
  readonly penalty: Float64Array;
  private readonly shape: readonly number[];
  private readonly bases: Matrix[];
  private readonly sines: SineTransform | undefined;
  private readonly spare: Matrix;

  constructor(equation: Equation) {
    const { innerShape: shape, spacings, distributed, lumped } = equation;
    const axes = shape.map((size, axis) => (distributed ? sineModes : wallModes)(size, spacings[axis], equation));
    const [size, volume] = [product(shape), product(spacings)];
    this.shape = shape;
    this.bases = axes.flatMap((axis) => axis.vectors ?? []);
    this.sines = distributed ? new SineTransform(shape) : undefined;
    this.spare = Matrix.zeros(size);
    this.mass = new Float64Array(size);
    this.stiffness = new Float64Array(size);
    this.penalty = distributed ? this.mass : new Float64Array(size);
    for (let mode = 0; mode < size; mode++) {
      let [mass, stiffness, penalty] = [volume, 0, 0];
      for (let axis = shape.length - 1, rest = mode; axis >= 0; rest = Math.floor(rest / shape[axis--])) {
        const k = axes[axis].k[rest % shape[axis]];
        const mu = 1 - (spacings[axis] ** 2 * k) / 6;
        stiffness = mu * stiffness + k * mass;
        mass *= mu;
        penalty += volume * axes[axis].e[rest % shape[axis]];
      }
      this.penalty[mode] = penalty;
      this.mass[mode] = lumped ? volume : mass;
      this.stiffness[mode] = stiffness;
    }
  }

  /** Takes every step of a vector, in place, from nodes to modes or back. */
  transform(x: Matrix, toModes: boolean): Matrix {
    const size = this.spare.rows;
    for (let first = 0; first < x.rows; first += size) {
      const step = x.rowRange(first, size);
      if (this.sines) {
        this.sines.run(step.data);
        scale(1 / Math.sqrt(sineRoundTrip(this.shape)), step);
      } else {
        this.multiplyAxes(this.bases, toModes, step);
      }
    }
    return x;
  }

  /** Overwrites the eigenvalues of a matrix that the sines diagonalize, for each step, with its diagonal. */
  diagonalFrom(values: Matrix): Matrix {
    const squares = this.shape.map((n) =>
      Matrix.tabulate(n, n, (i, j) => (2 / (n + 1)) * Math.sin((Math.PI * (i + 1) * (j + 1)) / (n + 1)) ** 2),
    );
    for (let first = 0; first < values.rows; first += this.spare.rows) {
      this.multiplyAxes(squares, false, values.rowRange(first, this.spare.rows));
    }
    return values;
  }

  private multiplyAxes(factors: Matrix[], transposed: boolean, step: Matrix): void {
    for (const [axis, factor] of factors.entries()) {
      new Lines(this.shape, axis).multiply(factor, transposed, this.spare.copyFrom(step).data, 0, step.data);
    }
  }
}

function sineModes(size: number, h: number): AxisModes {
  const k = Array.from({ length: size }, (_, i) => ((2 / h) * Math.sin((Math.PI * (i + 1)) / (2 * size + 2))) ** 2);
  return { k, e: k.map(() => 0) };
}

/** The eigenvectors of L² + G/β, where G is the part of N at the two nodes next to the walls. */
function wallModes(size: number, h: number, { regularization, bySurface }: Equation): AxisModes {
  const laplacian = Matrix.tabulate(size, size, (i, j) => ([2, -1][Math.abs(i - j)] ?? 0) / h ** 2);
  const corner = bySurface ? 1 / h ** 3 : 2 / h ** 4;
  const sum = multiply(laplacian, laplacian);
  for (const end of [0, size - 1]) {
    sum.set(end, end, sum.re(end, end) + corner / regularization);
  }
  const { vectors } = hermitianEigen(sum);
  const k = columnNorms(multiply(laplacian, vectors));
  return { vectors, k, e: k.map((_, j) => corner * (vectors.re(0, j) ** 2 + vectors.re(size - 1, j) ** 2)) };
}
