import { copyScaled } from '../../dense/entrywise.js';
import { Matrix } from '../../dense/matrix.js';
import type { Sides } from '../../equations/fractional/fields.js';
import type { ModelProblem } from '../../equations/fractional/preconditioner.js';
import { type Coefficient, TwoSidedProduct } from '../../equations/fractional/two-sided-product.js';
import { grunwaldWeights, type OneSided, oneSided } from '../../equations/fractional/weights.js';
import { Grid } from '../../equations/grid.js';
import type { Field } from '../../equations/sampling.js';
import { Lines } from '../../transforms/lines.js';
import { diffusivityFields, type Equation } from './equation.js';
import type { Faces, Scheme } from './scheme.js';

interface Axis {
  lines: Lines;
  weights: Float64Array;
  t: OneSided;
  product: TwoSidedProduct;
}

/** Grünwald differences along every line of a uniform grid. M is the identity. */
export class GrunwaldScheme implements Scheme {
  readonly grid: Grid;
  private readonly equation: Equation;
  private readonly axes: Axis[];
  private readonly sampled = new Map<Field, Coefficient>();
  private source: Float64Array | undefined;

  constructor(equation: Equation) {
    const { domain, cells, orders, discretization } = equation;
    this.equation = equation;
    this.grid = Grid.uniform(domain, cells);
    this.axes = domain.map(([a, b], axis) => {
      const lines = new Lines(this.grid.inner.shape, axis);
      const h = (b - a) / cells[axis];
      const weightsFor = (size: number): Float64Array =>
        grunwaldWeights(orders[axis], h, size + 1, discretization === 'weighted-grunwald');
      const weights = weightsFor(lines.length);
      const product = new TwoSidedProduct(lines, (size) => oneSided(weightsFor(size), size));
      return { lines, weights, t: oneSided(weights, lines.length), product };
    });
  }

  freeze(t: number): void {
    const { inner } = this.grid;
    for (const field of diffusivityFields(this.equation)) {
      const before = this.sampled.get(field);
      if (!field.variesInSpace) {
        this.sampled.set(field, field.at({ axes: [], fixed: { t } })[0]);
      } else if (before === undefined || field.variesInTime) {
        this.sampled.set(field, field.on(inner, t, before as Float64Array | undefined));
      }
    }
    for (const [axis, { product }] of this.axes.entries()) {
      product.setCoefficients(this.coefficients(axis));
    }
  }

  apply(sigma: number, x: Float64Array, y: Float64Array): void {
    copyScaled(sigma, new Matrix(x), false, new Matrix(y));
    for (const { product } of this.axes) {
      product.addTo(x, y);
    }
  }

  applyMass(x: Float64Array, y: Float64Array): void {
    y.set(x);
  }

  addBoundary(_: Faces, values: Faces, y: Float64Array): void {
    for (const [axis, { lines, weights }] of this.axes.entries()) {
      const { left, right } = this.coefficients(axis);
      const [lower, upper] = values[axis];
      const { length, stride } = lines;
      for (let line = 0; line < lines.count; line++) {
        const first = lines.start(line);
        const last = first + (length - 1) * stride;
        // A derivative sees the face where it starts from every node, and the other face only through its shift.
        for (let i = 0, at = first; i < length && (lower[line] !== 0 || upper[line] !== 0); i++, at += stride) {
          y[at] -= valueAt(left, at) * weights[i + 2] * lower[line];
          y[at] -= valueAt(right, at) * weights[length + 1 - i] * upper[line];
        }
        y[first] -= valueAt(right, first) * weights[0] * lower[line];
        y[last] -= valueAt(left, last) * weights[0] * upper[line];
      }
    }
  }

  load(t: number): Float64Array {
    this.source = this.equation.source.on(this.grid.inner, t, this.source);
    return this.source;
  }

  model(sigma: number): ModelProblem {
    return { shift: sigma, axes: this.axes.map(({ t }, axis) => ({ t, ...this.coefficients(axis) })) };
  }

  private coefficients(axis: number): Sides<Coefficient> {
    const { left, right } = this.equation.diffusivities[axis];
    return { left: this.sampled.get(left) as Coefficient, right: this.sampled.get(right) as Coefficient };
  }
}

function valueAt(coefficient: Coefficient, at: number): number {
  return typeof coefficient === 'number' ? coefficient : coefficient[at];
}
