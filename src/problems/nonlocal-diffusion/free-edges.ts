import { Matrix } from '../../dense/matrix.js';
import { axpy } from '../../dense/vector.js';
import { type Grid, NodeBox } from '../../equations/grid.js';
import { byColumns, type Operator } from '../../operators/operator.js';
import type { Equation } from './equation.js';
import type { Scheme } from './scheme.js';

const PARABOLA = [3, -3, 1];
const NEIGHBOUR = [1];
/** A profile is too narrow for the grid if it falls to this share between one node spacing and three. */
const NARROW = 0.01;

/**
 * Without a horizon the equation needs no boundary condition, and nodes that are held at 0 would drain it. So u at a
 * free end or edge is the parabola through the three nodes before it. A kernel that is too narrow for the inner nodes
 * to feel the edge would let mass flow down that parabola, and there the edge copies its neighbour.
 */
export class FreeEdges {
  /** Of the nodes before an edge, for each axis. */
  private readonly weights: number[][];

  constructor({ kernel, spacings }: Equation) {
    const r = Float64Array.from(spacings.flatMap((spacing) => [spacing, 3 * spacing]));
    const profile = kernel.profile.at({ axes: [{ r }] });
    this.weights = spacings.map((_, axis) =>
      profile[2 * axis + 1] > NARROW * profile[2 * axis] ? PARABOLA : NEIGHBOUR,
    );
  }

  /** Overwrites the faces of values at all nodes. The last axis sets the corners, from edges that are done by then. */
  fillBoundary(grid: Grid, _t: number, whole: Float64Array): void {
    for (const [axis, weights] of this.weights.entries()) {
      for (const [end, face] of grid.faces(axis).entries()) {
        const values = Matrix.zeros(face.size);
        for (const [k, weight] of weights.entries()) {
          const first = face.first.with(axis, face.first[axis] + (end === 0 ? k + 1 : -k - 1));
          axpy(weight, new Matrix(new NodeBox(grid, first, face.shape).gather(whole)), values);
        }
        face.scatter(values.data, whole);
      }
    }
  }

  /** From σI + A with the edges held at 0, the same with free edges. */
  release(held: Operator, scheme: Scheme): Operator {
    const { grid } = scheme;
    const whole = new Float64Array(grid.all.size);
    const lift = Matrix.zeros(held.rows);
    return byColumns(held.rows, held.cols, (x, y) => {
      grid.inner.scatter(x.data, whole);
      this.fillBoundary(grid, 0, whole);
      scheme.addLift((nodes) => nodes.gather(whole), lift.clear().data);
      held.apply(x, y);
      axpy(-1, lift, y);
    });
  }
}
