import { type ErrorNorms, errorNorms } from '../../equations/norms.js';
import { gaussLegendre } from '../../equations/quadrature.js';
import type { Field } from '../../equations/sampling.js';
import type { Basis } from './basis.js';
import type { ElementSystem } from './system.js';

/** A solution as a function of x. */
export class Profile {
  private readonly basis: Basis;
  /** Unscaled, with the boundary values and the line through them taken into the hats. */
  private readonly coefficients: Float64Array;
  private readonly shapes: Float64Array;

  constructor(system: ElementSystem, solution: Float64Array) {
    this.basis = system.basis;
    this.shapes = new Float64Array(this.basis.maxDegree + 1);
    this.coefficients = new Float64Array(solution.length + 2);
    this.coefficients.set(
      solution.map((value, i) => value * system.scales[i]),
      1,
    );
    for (const [node, at] of this.basis.start.entries()) {
      this.coefficients[at] += lineAt(system, node);
    }
  }

  atNodes(): Float64Array {
    return Float64Array.from(this.basis.start, (at) => this.coefficients[at]);
  }

  at(points: Float64Array): Float64Array {
    return points.map((x) => {
      const { cell, t } = this.basis.mesh.locate(x);
      return this.inCell(cell, t);
    });
  }

  /** The 2-norm takes P + 4 Gauss points a cell, and the maximum takes those and the nodes. */
  errors(exact: Field): ErrorNorms {
    const { mesh, maxDegree } = this.basis;
    const count = maxDegree + 4;
    const rule = gaussLegendre(count);
    const size = mesh.cells * count;
    const [x, u, weights] = [0, 1, 2].map(() => new Float64Array(size + mesh.cells + 1));
    for (let at = 0; at < size; at++) {
      const cell = Math.floor(at / count);
      const t = rule.points[at % count];
      x[at] = mesh.pointIn(cell, t, 1 - t);
      u[at] = this.inCell(cell, t);
      weights[at] = mesh.widths[cell] * rule.weights[at % count];
    }
    x.set(mesh.nodes, size);
    u.set(this.atNodes(), size);
    return errorNorms(u, exact.at({ axes: [{ x }], fixed: { t: 0 } }), [weights]);
  }

  private inCell(cell: number, t: number): number {
    const degree = this.basis.degrees[cell];
    this.basis.shapes(degree, t, 1 - t, this.shapes);
    let sum = 0;
    for (let k = 0; k <= degree; k++) {
      sum += this.coefficients[this.basis.start[cell] + k] * this.shapes[k];
    }
    return sum;
  }
}

/** The straight line through the boundary values, at a node. */
function lineAt({ basis: { mesh }, equation: { ends } }: ElementSystem, node: number): number {
  const length = mesh.domain[1] - mesh.domain[0];
  return ends[0] * (mesh.fromRight[node] / length) + ends[1] * (mesh.fromLeft[node] / length);
}

/** The unknowns of the piecewise linear function with these values at the inner nodes. */
export function unknownsFromNodes(system: ElementSystem, values: Float64Array): Float64Array {
  const { start, unknowns, mesh } = system.basis;
  const solution = new Float64Array(unknowns);
  for (let node = 1; node < mesh.cells; node++) {
    solution[start[node] - 1] = (values[node] - lineAt(system, node)) / system.scales[start[node] - 1];
  }
  return solution;
}
