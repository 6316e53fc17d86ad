import { invalid } from '../../core/errors.js';
import { realArray } from '../../core/ndarray.js';
import { AXIS_NAMES, Grid, uniformNodes } from '../../equations/grid.js';
import { MaskedGrid } from '../../equations/masked-grid.js';
import { meshNorm } from '../../equations/norms.js';
import type { Field } from '../../equations/sampling.js';
import { perAxis } from '../../equations/schema.js';
import type { Solution } from '../definition.js';
import type { Count, Resolution } from '../resolution.js';

interface OnGrid {
  cells: number | number[];
  region?: unknown;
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
  const { time, region } = problem;
  if (typeof region === 'object') {
    throw invalid('/problem/region', 'is given by samples, which do not say what it is on another grid');
  }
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

/** For u′ + Au = f, whose u may have decayed to nothing, and is then set against its start. */
export function diffusionResolution<Problem extends OnGrid>(
  problem: Problem,
  solution: Solution,
  { initial, region }: { initial: Field; region?: Field },
): Resolution<Problem> {
  const onGrid = gridResolution(problem, solution);
  if (problem.time === undefined) {
    return onGrid;
  }
  const box = new Grid(nodesOf(solution));
  const { inner, all } = region ? new MaskedGrid(region, box.inner) : box;
  const start = realArray(new Float64Array(all.size), all.shape);
  inner.scatter(initial.on(inner), start.data);
  return { ...onGrid, floor: ROUNDING_SHARE * meshNorm(start, box.nodes) };
}
