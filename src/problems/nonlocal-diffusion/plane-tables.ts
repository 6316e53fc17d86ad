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
  const momentsAt = quarterStrips(kernel, unit, [spacings[0] / unit, spacings[1] / unit], columns);
  // Weighed along y, and still moments along x.
  const halfway = BASES.map(() => [0, 1, 2].map(() => new Float64Array(rows * columns)));
  for (let k = 0; k < rows; k++) {
    for (const [degree, moments] of momentsAt(k).entries()) {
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

/**
 * Gives the moments ∬ s^a t^b K of the `count` quarter cells [k, k + 1] × [l, l + 1] that share one k, indexed by a, b
 * and l, for k = 0, 1, … in turn. Each call overwrites the last. `sides` are the node spacings, in `unit`.
 */
function quarterStrips(kernel: Kernel, unit: number, sides: number[], count: number): (k: number) => Float64Array[][] {
  const moments = [0, 1, 2].map(() => [0, 1, 2].map(() => new Float64Array(count)));
  const rules = { near: quarterRule(POINTS.near), usual: quarterRule(POINTS.usual), far: quarterRule(POINTS.far) };
  const integrate = (k: number, from: number, to: number, { points, powers }: QuarterRule): void => {
    const n = points.length;
    const [width, height] = sides;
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
      evaluateKernel(kernel, unit, values.data);
      const integrals = multiply(values, powers, 'T');
      for (const [moment, list] of moments.flat().entries()) {
        list.set(integrals.column(moment).data, first);
      }
    }
  };
  return (k) => {
    const within = (distance: number): number =>
      k * sides[0] < distance ? Math.min(count, Math.ceil(distance / sides[1])) : 0;
    const near = within(NEAR);
    const far = kernel.profile.constant === undefined ? count : within(FAR);
    integrate(k, k === 0 ? 1 : 0, near, rules.near);
    integrate(k, near, far, rules.usual);
    integrate(k, far, count, rules.far);
    if (k === 0) {
      integrateSingular(kernel, unit, sides, moments.flat());
    }
    return moments;
  };
}

/** Duffy's two triangles, (s, t) = ρ(1, v) and ρ(v, 1), leave ρ^(1 − γ) times a smooth function. */
function integrateSingular(kernel: Kernel, unit: number, sides: number[], moments: Float64Array[]): void {
  const { exponent } = kernel;
  const radial = gradedRule(1 - exponent);
  const across = gaussLegendre(POINTS.near);
  for (const [index, v] of across.points.entries()) {
    for (const [s, t] of [
      [1, v],
      [v, 1],
    ]) {
      const length = Math.hypot(s * sides[0], t * sides[1]);
      const profile = radial.points.slice();
      evaluateKernel(kernel, unit * length, profile, 0);
      const alongRay = [0, 1, 2, 3, 4].map((degree) =>
        profile.reduce((sum, value, i) => sum + radial.weights[i] * value * radial.points[i] ** degree, 0),
      );
      for (let moment = 0; moment < 9; moment++) {
        const [a, b] = [Math.floor(moment / 3), moment % 3];
        moments[moment][0] += across.weights[index] * length ** -exponent * s ** a * t ** b * alongRay[a + b];
      }
    }
  }
}
