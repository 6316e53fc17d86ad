import { invalid } from '../../core/errors.js';
import { Grid, NodeBox } from '../../equations/grid.js';
import { trapezoidWeights } from '../../equations/norms.js';
import { Field } from '../../equations/sampling.js';
import { type Interval, readCells, readDomain, spacingsOf } from '../../equations/schema.js';
import type { Stokes } from './schema.js';

/** A request, checked. Sides are indexed by axis and then by end. */
export interface Flow {
  domain: Interval[];
  /** Of the pressure. The velocity has twice as many on each axis. */
  cells: number[];
  viscosity: number;
  source: Field[];
  /** The two components on each side, or nothing for an outflow. */
  sides: (Field[] | undefined)[][];
  enclosed: boolean;
  exact?: Field[];
}

const SIDE_NAMES = [
  ['left', 'right'],
  ['bottom', 'top'],
] as const;

const COARSEST_CELLS = 4;
/** An axis whose cells are this much longer than the other's waits for that to catch up. */
const STRETCHED = 1.42;
const MOST_IMBALANCE = 0.1;

export function readFlow(problem: Stokes): Flow {
  const { boundary = [0, 0], constants } = problem;
  const domain = readDomain(problem.domain);
  if (domain.length !== 2) {
    throw invalid('/problem/domain', 'must be a rectangle, [[a, b], [c, d]]');
  }
  const fields = (values: (number | string)[], pointer: string): Field[] =>
    values.map((value, at) => new Field(value, `${pointer}/${at}`, { variables: ['x', 'y'], constants }));
  const sides = SIDE_NAMES.map((names) =>
    names.map((name) => {
      const given = Array.isArray(boundary) ? boundary : (boundary[name] ?? [0, 0]);
      return given === 'outflow'
        ? undefined
        : fields(given, Array.isArray(boundary) ? '/problem/boundary' : `/problem/boundary/${name}`);
    }),
  );
  if (sides.flat().every((side) => side === undefined)) {
    throw invalid('/problem/boundary', 'is an outflow on all four sides, which leaves the velocity undetermined');
  }
  return {
    domain,
    cells: readCells(problem.cells, domain),
    viscosity: problem.viscosity ?? 1,
    source: fields(problem.source ?? [0, 0], '/problem/source'),
    sides,
    enclosed: sides.flat().every((side) => side !== undefined),
    exact: problem.exact && fields(problem.exact, '/problem/exact'),
  };
}

export function velocityGrid({ domain, cells }: Flow): Grid {
  return Grid.uniform(
    domain,
    cells.map((count) => 2 * count),
  );
}

/** The velocity nodes that are not given, on a grid of these pressure cells: the first and their number on each axis. */
export function freeNodes({ sides }: Flow, cells: readonly number[]): { first: number[]; shape: number[] } {
  const first = sides.map(([low]) => (low ? 1 : 0));
  return { first, shape: sides.map(([, high], axis) => 2 * cells[axis] + 1 - first[axis] - (high ? 1 : 0)) };
}

export function freeRegion(flow: Flow, grid: Grid): NodeBox {
  const { first, shape } = freeNodes(flow, flow.cells);
  return new NodeBox(grid, first, shape);
}

export function unknownCount(flow: Flow, cells: readonly number[] = flow.cells): number {
  const { shape } = freeNodes(flow, cells);
  return 2 * shape[0] * shape[1] + (cells[0] + 1) * (cells[1] + 1);
}

/** The pressure cells of each grid of the hierarchy, finest first. */
export function gridSequence(flow: Flow, levels: number = Number.POSITIVE_INFINITY): number[][] {
  const grids = [flow.cells];
  for (let cells = flow.cells; Math.max(...cells) > COARSEST_CELLS && grids.length < levels; grids.push(cells)) {
    const lengths = spacingsOf(flow.domain, cells);
    cells = cells.map((count, axis, all) => {
      const waits = lengths[axis] >= STRETCHED * lengths[1 - axis] && all[1 - axis] > 2;
      return count > 2 && !waits ? Math.ceil(count / 2) : count;
    });
  }
  return grids;
}

/** The net outflow of an enclosed flow's boundary data, as a share of ∮|u| ds. Refuses one that is no mere sampling error. */
export function fluxImbalance({ sides }: Flow, grid: Grid): number {
  const values = sides.map((pair, axis) =>
    grid.faces(axis).map((face, end) => (pair[end] as Field[]).map((field) => field.on(face))),
  );
  let net = 0;
  let total = 0;
  for (const axis of [0, 1]) {
    const weights = trapezoidWeights(grid.nodes[1 - axis]);
    for (const [end, components] of values[axis].entries()) {
      // The corners belong to the left and the right side.
      for (const [component, along] of axis === 1 ? components.entries() : []) {
        along[0] = values[0][0][component].at(-end) as number;
        along[along.length - 1] = values[0][1][component].at(-end) as number;
      }
      for (const [at, weight] of weights.entries()) {
        net += (2 * end - 1) * weight * components[axis][at];
        total += weight * Math.hypot(components[0][at], components[1][at]);
      }
    }
  }
  const imbalance = total > 0 ? Math.abs(net) / total : 0;
  if (imbalance > MOST_IMBALANCE) {
    const cause = `has a net outflow of ${net.toPrecision(3)}, but the fluid is incompressible`;
    throw invalid('/problem/boundary', `${cause}. Balance it, or make a side an outflow`);
  }
  return imbalance;
}
