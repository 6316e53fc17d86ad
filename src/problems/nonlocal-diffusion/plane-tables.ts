import { Matrix } from '../../dense/matrix.js';
import { multiply } from '../../dense/multiply.js';
import { scale } from '../../dense/vector.js';
import { gaussLegendre, gradedRule } from '../../equations/quadrature.js';
import type { Equation, Kernel } from './equation.js';
import { addWeights, END, evaluateKernel, MIDPOINT, VERTEX } from './moments.js';
import { domainWeights } from './weights.js';

/**
 * `tables[p][q]` has the weight of a node at the distances (k, l), row-major over the gaps of the two axes. The node
 * is a vertex (0), a midpoint (1) or an end (2) along x as p says, and along y as q says.
 */
export type PlaneTables = Float64Array[][];

const BASES = [VERTEX, MIDPOINT, END];
/** Gauss points an axis on a quarter cell: near the singularity, elsewhere, and far out under a constant profile. */
const POINTS = { near: 20, usual: 6, far: 4 };
/** Where those zones end, in the longer of the node spacings. */
const NEAR = 4;
const FAR = 64;
/** The quarters whose points go to the profile together. */
const BATCH = 128;

export function planeTables(equation: Equation): PlaneTables {
  return equation.kernel.form === 'product' ? productTables(equation) : radialTables(equation);
}

function productTables({ kernel, spacings, gaps }: Equation): PlaneTables {
  const alongX = domainWeights(kernel, spacings[0], gaps[0], kernel.scale ?? 1);
  const alongY = domainWeights(kernel, spacings[1], gaps[1], 1);
  return alongX.map((x) => alongY.map((y) => multiply(new Matrix(y), new Matrix(x, 1, x.length)).data));
}

function radialTables({ kernel, spacings, gaps }: Equation): PlaneTables {
  const [rows, columns] = gaps;
  const unit = Math.max(...spacings);
  const strip = new QuarterStrip(kernel, unit, [spacings[0] / unit, spacings[1] / unit], columns);
  // Weighed along y, and still moments along x.
  const halfway = BASES.map(() => [0, 1, 2].map(() => new Float64Array(rows * columns)));
  for (let k = 0; k < rows; k++) {
    for (const [degree, moments] of strip.momentsAt(k).entries()) {
      for (const [q, basis] of BASES.entries()) {
        addWeights(basis, moments, halfway[q][degree].subarray(k * columns, (k + 1) * columns));
      }
    }
  }
  const factor = (kernel.scale ?? 1) * spacings[0] * spacings[1] * unit ** -kernel.exponent;
  return BASES.map((basis) =>
    halfway.map((moments) => {
      const table = addWeights(basis, moments, new Float64Array(rows * columns), columns);
      return scale(factor, new Matrix(table)).data;
    }),
  );
}

/** A tensor Gauss rule. `powers` has a column for each moment, with the weights times s^a t^b. */
interface QuarterRule {
  points: Float64Array;
  powers: Matrix;
}

function quarterRule(n: number): QuarterRule {
  const { points, weights } = gaussLegendre(n);
  const powers = Matrix.tabulate(n * n, 9, (point, moment) => {
    const [i, j] = [Math.floor(point / n), point % n];
    return weights[i] * weights[j] * points[i] ** Math.floor(moment / 3) * points[j] ** (moment % 3);
  });
  return { points, powers };
}

/** The moments ∬ s^a t^b K of the quarter cells [k, k + 1] × [l, l + 1] that share one k. */
class QuarterStrip {
  private readonly kernel: Kernel;
  private readonly unit: number;
  /** The node spacings, in `unit`. */
  private readonly sides: readonly number[];
  /** Indexed by a, b and l. */
  private readonly moments: Float64Array[][];
  private readonly rules = {
    near: quarterRule(POINTS.near),
    usual: quarterRule(POINTS.usual),
    far: quarterRule(POINTS.far),
  };

  constructor(kernel: Kernel, unit: number, sides: readonly number[], count: number) {
    this.kernel = kernel;
    this.unit = unit;
    this.sides = sides;
    this.moments = [0, 1, 2].map(() => [0, 1, 2].map(() => new Float64Array(count)));
  }

  /** Valid until the next call. */
  momentsAt(k: number): Float64Array[][] {
    const count = this.moments[0][0].length;
    const within = (distance: number): number =>
      k * this.sides[0] < distance ? Math.min(count, Math.ceil(distance / this.sides[1])) : 0;
    const near = within(NEAR);
    const far = this.kernel.profile.constant === undefined ? count : within(FAR);
    this.integrate(k, k === 0 ? 1 : 0, near, this.rules.near);
    this.integrate(k, near, far, this.rules.usual);
    this.integrate(k, far, count, this.rules.far);
    if (k === 0) {
      this.integrateSingular();
    }
    return this.moments;
  }

  private integrate(k: number, from: number, to: number, { points, powers }: QuarterRule): void {
    const n = points.length;
    const [width, height] = this.sides;
    for (let first = from; first < to; first += BATCH) {
      const values = Matrix.zeros(n * n, Math.min(BATCH, to - first));
      for (let l = first, at = 0; l < first + values.cols; l++) {
        for (let i = 0; i < n; i++) {
          const x = (k + points[i]) * width;
          for (let j = 0; j < n; j++) {
            const y = (l + points[j]) * height;
            values.data[at++] = Math.sqrt(x * x + y * y);
          }
        }
      }
      evaluateKernel(this.kernel, this.unit, values.data);
      const integrals = multiply(values, powers, 'T');
      for (const [moment, list] of this.moments.flat().entries()) {
        list.set(integrals.column(moment).data, first);
      }
    }
  }

  /** Duffy's two triangles, (s, t) = ρ(1, v) and ρ(v, 1), leave ρ^(1 − γ) times a smooth function. */
  private integrateSingular(): void {
    const { exponent } = this.kernel;
    const radial = gradedRule(1 - exponent);
    const across = gaussLegendre(POINTS.near);
    const sums = new Float64Array(9);
    for (const [index, v] of across.points.entries()) {
      for (const [s, t] of [
        [1, v],
        [v, 1],
      ]) {
        const length = Math.hypot(s * this.sides[0], t * this.sides[1]);
        const profile = radial.points.slice();
        evaluateKernel(this.kernel, this.unit * length, profile, 0);
        const alongRay = [0, 1, 2, 3, 4].map((degree) =>
          profile.reduce((sum, value, i) => sum + radial.weights[i] * value * radial.points[i] ** degree, 0),
        );
        for (let moment = 0; moment < 9; moment++) {
          const [a, b] = [Math.floor(moment / 3), moment % 3];
          sums[moment] += across.weights[index] * length ** -exponent * s ** a * t ** b * alongRay[a + b];
        }
      }
    }
    for (const [moment, list] of this.moments.flat().entries()) {
      list[0] = sums[moment];
    }
  }
}
