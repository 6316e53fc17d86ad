/** The most that a load with jumps or kinks may cost, which its integration keeps to and the estimate counts. */
import { product } from '../../../core/ndarray.js';
import { evaluationCost } from '../../../equations/expression/cost.js';
import type { Expression } from '../../../equations/expression/tree.js';
import type { Field } from '../../../equations/sampling.js';
import type { Cost } from '../../../solvers/plan/system.js';
import type { Axis, Equation } from '../equation.js';
import { switchesOf } from './switches.js';

/** The points of a triangle at which a switching function is looked at, and those at which the load is. */
const POINTS = 7;
/** The evaluations of the load on a grid: at three points in each half of a cell, or twice at the nodes. */
const GRIDS = 8;
/** Triangles are evaluated in batches of so many. */
export const BATCH = 4096;
/** A triangle, and what is noted of it while it is examined, on a heap that is not collected at once. */
const TRIANGLE_BYTES = 280;
const TRIANGLE_FLOPS = 3000;
/** For each cell, in one pass over the mesh. */
const CELL_FLOPS = 100;
/** Nested switching functions share their parts, so to price more of them one by one would itself be slow. */
const MOST_PRICED = 32;

/** How many triangles may be examined or added in all: enough for some dozen curves across the mesh. */
export function triangleBudget(axes: readonly Axis[]): number {
  return 400_000 + 800 * (axes[0].cells + axes[1].cells);
}

/** One component is done after another. */
export function roughLoadCost({ source, shape, axes }: Equation): Cost {
  const fields = [...new Set(Array.isArray(source) ? source : [])];
  const costs = fields.map((field) => fieldCost(field, shape.slice(0, 2), triangleBudget(axes)));
  return {
    bytes: Math.max(0, ...costs.map(({ bytes }) => bytes)),
    flops: costs.reduce((sum, { flops }) => sum + flops, 0),
  };
}

function fieldCost(field: Field, nodes: readonly number[], budget: number): Cost {
  const switches = switchesOf(field);
  if (switches.length === 0) {
    return { bytes: 0, flops: 0 };
  }
  const onGrid = (expression: Expression): number =>
    evaluationCost(expression, nodes).flops + CELL_FLOPS * product(nodes);
  const onBatch = (expression: Expression): Cost => evaluationCost(expression, [POINTS * BATCH], true);
  const load = field.expression as Expression;
  // A switching function is a part of the load, which stands for any that is not priced.
  const priced = switches.length > MOST_PRICED ? [load] : switches;
  const searching = (2 * switches.length * priced.reduce((sum, g) => sum + onGrid(g), 0)) / priced.length;
  const cutting = Math.max(...priced.map((g) => onBatch(g).flops)) + TRIANGLE_FLOPS * BATCH;
  const { bytes, flops } = onBatch(load);
  return {
    bytes: bytes + TRIANGLE_BYTES * budget + 48 * product(nodes),
    flops: searching + GRIDS * onGrid(load) + (budget / BATCH) * (cutting + flops),
  };
}
