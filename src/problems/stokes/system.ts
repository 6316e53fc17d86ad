import { Matrix } from '../../dense/matrix.js';
import { axpy, dot } from '../../dense/vector.js';
import type { Grid } from '../../equations/grid.js';
import { spacingsOf } from '../../equations/schema.js';
import { SaddlePoint } from '../../methods/multigrid/saddle-point.js';
import { kroneckerTimes } from '../../operators/operator.js';
import { Sparse } from '../../operators/sparse.js';
import { derivative, interpolation, loadRule, mass, selection, stiffness } from './axis.js';
import { type Flow, freeNodes } from './setup.js';

/**
 * Q1-iso-Q2/Q1 elements: a bilinear pressure, and a bilinear velocity on a grid twice as fine. The unknowns are
 * (ux, uy, pH/ν), where H is the root of a pressure cell's area, which frees the system of ν and of the unit of length.
 */
export interface StokesSystem {
  matrix: SaddlePoint;
  rhs: Matrix;
  /** Each component at all velocity nodes: its given values, and 0 elsewhere. */
  given: Float64Array[];
  /** The factors of the pressure's mass matrix, one for each axis. */
  pressureMass: Sparse[];
  /** The row sums of that matrix, which weigh the pressure's mean. */
  pressureWeights: Matrix;
  scale: number;
}

export function assembleStokes(flow: Flow, grid: Grid): StokesSystem {
  const lengths = spacingsOf(flow.domain, flow.cells);
  const scale = Math.sqrt(lengths[0] * lengths[1]);
  const free = freeNodes(flow, flow.cells);
  // Each matrix has the rows of its equations, and a column for every velocity node.
  const [x, y] = flow.cells.map((cells, axis) => {
    const width = lengths[axis] / 2;
    const keep = selection(free.first[axis], free.shape[axis], 2 * cells + 1);
    const spread = interpolation(2 * cells, cells);
    const pressureMass = spread
      .transposed()
      .times(mass(2 * cells, width))
      .scaled(1 / scale);
    return {
      keep,
      stiffness: keep.times(stiffness(2 * cells, width)),
      mass: keep.times(mass(2 * cells, width)),
      slope: spread
        .transposed()
        .times(derivative(2 * cells))
        .scaled(-1),
      mean: pressureMass,
      pressureMass: pressureMass.times(spread),
    };
  });
  type Pair = readonly [Sparse, Sparse];
  const laplacian: Pair[] = [
    [x.stiffness, y.mass],
    [x.mass, y.stiffness],
  ];
  const divergence: Pair[] = [
    [x.slope, y.mean],
    [x.mean, y.slope],
  ];
  const onFree = ([left, right]: Pair): Pair => [left.times(x.keep.transposed()), right.times(y.keep.transposed())];
  const matrix = new SaddlePoint(
    Sparse.kronecker(...laplacian.map(onFree)),
    divergence.map((pair) => Sparse.kronecker(onFree(pair))),
  );

  const given = givenVelocity(flow, grid);
  const rhs = Matrix.zeros(matrix.rows);
  const parts = matrix.split(rhs);
  const add = (factor: number, [left, right]: Pair, values: Float64Array, target: Float64Array): void =>
    axpy(factor, new Matrix(kroneckerTimes(left, right, values)), new Matrix(target));
  const [ruleX, ruleY] = grid.nodes.map(loadRule);
  for (const [component, force] of flow.source.entries()) {
    if (force.constant !== 0) {
      const samples = force.at({ axes: [{ x: ruleX.points }, { y: ruleY.points }] });
      add(
        1 / flow.viscosity,
        [x.keep.times(ruleX.weights), y.keep.times(ruleY.weights)],
        samples,
        parts.velocity[component],
      );
    }
    for (const pair of laplacian) {
      add(-1, pair, given[component], parts.velocity[component]);
    }
    add(-1, divergence[component], given[component], parts.pressure);
  }
  const ones = new Matrix(new Float64Array(parts.pressure.length).fill(1));
  const pressureWeights = new Matrix(kroneckerTimes(x.pressureMass, y.pressureMass, ones.data), ones.rows);
  if (flow.enclosed) {
    // Sampled boundary data miss a zero net flux by O(h²), and the system would have no solution.
    const sources = new Matrix(parts.pressure, ones.rows);
    axpy(-dot(ones, sources).re / dot(ones, pressureWeights).re, pressureWeights, sources);
  }
  return { matrix, rhs, given, pressureMass: [x.pressureMass, y.pressureMass], pressureWeights, scale };
}

function givenVelocity({ sides }: Flow, grid: Grid): Float64Array[] {
  return [0, 1].map((component) => {
    const values = new Float64Array(grid.all.size);
    // Left and right come last and so take the corners, which keeps a driven lid from leaking.
    for (const axis of [1, 0]) {
      for (const [end, face] of grid.faces(axis).entries()) {
        const field = sides[axis][end]?.[component];
        if (field) {
          face.scatter(field.on(face), values);
        }
      }
    }
    return values;
  });
}
