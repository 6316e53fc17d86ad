import { realArray } from '../../core/ndarray.js';
import { AXIS_NAMES, Grid, uniformNodes } from '../../equations/grid.js';
import { meshNorm } from '../../equations/norms.js';
import type { Field } from '../../equations/sampling.js';
import { perAxis } from '../../equations/schema.js';
import type { Solution } from '../definition.js';
import type { Count, Resolution } from '../resolution.js';

interface OnGrid {
  cells: number | number[];
  time?: { steps: number; saveEvery?: number; scheme?: string };
}

/** A field counts as rounding below this share of what drives it. */
export const ROUNDING_SHARE = 1e-6;

/** The nodes of a result, axis by axis. */
export function nodesOf({ arrays }: Solution): Float64Array[] {
  return AXIS_NAMES.flatMap((name) => (arrays[name] ? [arrays[name].data] : []));
}

/** For an equation whose `u` lies on equal cells, with one node or more to a cell. The steps are its last count. */
export function gridResolution<Problem extends OnGrid>(
  problem: Problem,
  solution: Solution,
  leastSteps: number = problem.time?.scheme === 'bdf4' ? 4 : 1,
): Resolution<Problem> & Required<Pick<Resolution<Problem>, 'nodes'>> {
  const { time } = problem;
  const axes = nodesOf(solution);
  const cells = perAxis(problem.cells, axes.length, '/problem/cells');
  const steps: Count[] = time ? [{ field: 'time.steps', value: time.steps, least: leastSteps }] : [];
  return {
    counts: [...cells.map((value): Count => ({ field: 'cells', value, least: 2 })), ...steps],
    compared: 'u',
    resized: (counts) => ({
      ...problem,
      cells: axes.length === 1 ? counts[0] : counts.slice(0, axes.length),
      time: time && { ...time, steps: counts[axes.length], saveEvery: undefined },
    }),
    nodes: (counts) =>
      axes.map((nodes, axis) => {
        const gaps = nodes.length - 1;
        return uniformNodes([nodes[0], nodes[gaps]], (counts[axis] * gaps) / cells[axis]);
      }),
  };
}

/** The floor of a diffusion, which may have decayed to nothing. */
export function decayFloor(equation: { steady: boolean; initial: Field }, solution: Solution): number {
  if (equation.steady) {
    return 0;
  }
  const grid = new Grid(nodesOf(solution));
  const start = new Float64Array(grid.all.size);
  grid.inner.scatter(equation.initial.on(grid.inner), start);
  return ROUNDING_SHARE * meshNorm(realArray(start, grid.all.shape), grid.nodes);
}
