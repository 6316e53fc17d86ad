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
/** A cut makes at most this many triangles of one. */
const PIECES = 3;
const TRIANGLE_BYTES = 120;
const TRIANGLE_FLOPS = 4000;
/** For each cell, in one pass over the mesh. */
const CELL_FLOPS = 100;

/** How many triangles may be examined, over all switching functions: enough for some dozen curves across the mesh. */
export function triangleBudget(axes: readonly Axis[]): number {
  return 2 ** 17 + 256 * (axes[0].cells + axes[1].cells);
}

function roughFields({ source }: Equation): { field: Field; switches: Expression[] }[] {
  return [...new Set(Array.isArray(source) ? source : [])]
    .map((field) => ({ field, switches: switchesOf(field) }))
    .filter(({ switches }) => switches.length > 0);
}

/** The evaluations and the geometry. One field is done after another, and so is each switching function. */
export function roughLoadCost(equation: Equation): Cost {
  const nodes = equation.shape.slice(0, 2);
  const budget = triangleBudget(equation.axes);
  const total = { bytes: 0, flops: 0 };
  for (const { field, switches } of roughFields(equation)) {
    const onBatch = (expression: Expression): Cost => evaluationCost(expression, [POINTS * BATCH], true);
    const load = onBatch(field.expression as Expression);
    const dearest = switches.reduce((most, each) => Math.max(most, onBatch(each).flops), 0);
    const searches = switches.reduce(
      (sum, each) => sum + 2 * evaluationCost(each, nodes).flops + CELL_FLOPS * product(nodes),
      0,
    );
    const onCells = GRIDS * evaluationCost(field.expression as Expression, nodes).flops;
    total.flops +=
      searches +
      onCells +
      TRIANGLE_FLOPS * budget +
      GRIDS * CELL_FLOPS * product(nodes) +
      (budget / BATCH) * (dearest + PIECES * load.flops);
    total.bytes = Math.max(total.bytes, load.bytes + PIECES * TRIANGLE_BYTES * budget + 48 * product(nodes));
  }
  return total;
}
