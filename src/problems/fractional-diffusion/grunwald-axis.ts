import type { Matrix } from '../../dense/matrix.js';
import { atEachNode, type Coefficient, valueAt } from '../../equations/fractional/coefficient.js';
import type { Sides } from '../../equations/fractional/fields.js';
import { axisMatrices, type ModelAxis, type ModelTerm } from '../../equations/fractional/preconditioner.js';
import { TwoSidedProduct } from '../../equations/fractional/two-sided-product.js';
import { driftWeights, grunwaldWeights, type OneSided, oneSided } from '../../equations/fractional/weights.js';
import type { Lines } from '../../transforms/lines.js';
import { downstreamParts } from './advection.js';
import type { Equation } from './equation.js';

/** diag(left)·T + diag(right)·Tᵀ along every line, where T[i, j] = −w[i − j + 1]. */
class Difference implements ModelTerm {
  readonly weights: Float64Array;
  readonly t: OneSided;
  readonly product: TwoSidedProduct;
  left: Coefficient = 0;
  right: Coefficient = 0;
  private readonly lines: Lines;

  /** `weightsFor` gives w₀ … w_cells. */
  constructor(lines: Lines, weightsFor: (cells: number) => Float64Array) {
    this.lines = lines;
    this.weights = weightsFor(lines.length + 1);
    this.t = oneSided(this.weights, lines.length);
    this.product = new TwoSidedProduct(lines, (size) => oneSided(weightsFor(size + 1), size));
  }

  set(coefficients: Sides<Coefficient>): void {
    this.left = coefficients.left;
    this.right = coefficients.right;
    this.product.setCoefficients(coefficients);
  }

  addBoundary([lower, upper]: Float64Array[], y: Float64Array): void {
    const { lines, weights, left, right } = this;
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

/** Up to this length, one dense matrix for several constant terms beats a product for each. */
const SHORT_LINE = 300;

/** The terms of A along one axis. */
export class GrunwaldAxis {
  readonly h: number;
  readonly terms: Difference[];
  private readonly main: Difference;
  /** The shifted part of a blend. Equal diffusivities need none. */
  private readonly blend: Difference | undefined;
  private readonly drift: Difference | undefined;
  private readonly lines: Lines;
  /** Whether all terms are constant, and better summed into a matrix. */
  private readonly summable: boolean;
  private sum: Matrix | undefined;
  private frozen: ModelAxis | undefined;

  constructor(
    lines: Lines,
    { domain, cells, orders, discretization, diffusivities, velocity }: Equation,
    axis: number,
  ) {
    const h = (domain[axis][1] - domain[axis][0]) / cells[axis];
    const grunwald = (weighted: boolean): Difference =>
      new Difference(lines, (count) => grunwaldWeights(orders[axis], h, count, weighted));
    const { left, right } = diffusivities[axis];
    this.h = h;
    this.main = grunwald(discretization !== 'shifted-grunwald');
    if (discretization === 'blended-grunwald' && left !== right) {
      this.blend = grunwald(false);
    }
    if (velocity[axis].constant !== 0) {
      this.drift = new Difference(lines, (count) => driftWeights(h, count, discretization === 'weighted-grunwald'));
    }
    this.terms = [this.main, this.blend, this.drift].filter((term) => term !== undefined);
    this.lines = lines;
    const constant = [left, right, velocity[axis]].every((field) => field.constant !== undefined);
    this.summable =
      constant && this.terms.length > 1 && orders[axis] < 2 && lines.length <= SHORT_LINE && lines.count > 1;
  }

  /** y += A·x */
  addTo(x: Float64Array, y: Float64Array): void {
    if (this.summable) {
      this.sum ??= axisMatrices({ shift: 0, axes: [this.model() as ModelAxis<number>] })[0].toDense();
      this.lines.multiply(this.sum, false, x, 1, y);
      return;
    }
    for (const { product } of this.terms) {
      product.addTo(x, y);
    }
  }

  setCoefficients(diffusivity: Sides<Coefficient>, velocity: Coefficient): void {
    const { main, blend, drift } = this;
    this.frozen = undefined;
    drift?.set(downstreamParts(velocity));
    if (!blend) {
      main.set(diffusivity);
      return;
    }
    const { left, right } = diffusivity;
    const share = atEachNode([left, right], (at) =>
      shiftedShare(valueAt(left, at), valueAt(right, at), main.weights, blend.weights),
    );
    const part = (whole: Coefficient, shifted: boolean): Coefficient =>
      atEachNode([whole, share], (at) => valueAt(whole, at) * (shifted ? valueAt(share, at) : 1 - valueAt(share, at)));
    main.set({ left: part(left, false), right: part(right, false) });
    blend.set({ left: part(left, true), right: part(right, true) });
  }

  /** One and the same object until the coefficients are set again. */
  model(): ModelAxis {
    const { t, left, right } = this.main;
    this.frozen ??= { t, left, right, blend: this.blend, drift: this.drift };
    return this.frozen;
  }
}

/**
 * The least share of the shifted difference, beside the weighted one, that leaves a row of an M-matrix. Only w₂ of the
 * weighted one can be negative, and it falls on the neighbour on which the other derivative puts its w₀.
 */
function shiftedShare(left: number, right: number, weighted: Float64Array, shifted: Float64Array): number {
  const onNeighbour = (w: Float64Array): number => Math.max(left, right) * w[2] + Math.min(left, right) * w[0];
  const lacking = -onNeighbour(weighted);
  return lacking > 0 ? lacking / (lacking + onNeighbour(shifted)) : 0;
}
