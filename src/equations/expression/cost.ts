/** What `evaluate` takes, worked out without running it. Time is given in flops, five to a nanosecond. */
import { product } from '../../core/ndarray.js';
import type { Cost } from '../../solvers/plan/system.js';
import { BLOCK, TABLE_BUDGET } from './evaluate.js';
import type { Operation } from './operations.js';
import { constantValue, type Expression, variablesOf } from './tree.js';

/** For one point, as timed on usual arguments. A `call` is any operation that is in no group. */
const FLOPS = { arithmetic: 10, call: 50, elementary: 125, power: 250, special: 600, polygamma: 7500 };
const GROUPS: [number, string][] = [
  [FLOPS.arithmetic, '+ - * / negate'],
  [FLOPS.elementary, 'sin cos tan asin acos atan atan2 sinh cosh tanh exp log log10'],
  [FLOPS.power, 'pow'],
  [FLOPS.special, 'gamma erf erfc'],
  [FLOPS.polygamma, 'polygamma'],
];
const FLOPS_OF = new Map(GROUPS.flatMap(([flops, names]) => names.split(' ').map((name) => [name, flops] as const)));
/** Repeating a table along the axes that it lacks, for one point. */
const SPREAD_FLOPS = 20;
/** Every evaluation compiles each node anew, into a step and a register. */
const COMPILE: Cost = { bytes: 500, flops: 1e4 };

/** The axis along which a variable runs. One that is not here, as t, has one value. */
const AXIS_OF: Record<string, number> = { x: 0, y: 1, z: 2, r: 0, u: 0 };

function operationFlops(operation: Operation, [, exponent]: readonly Expression[]): number {
  const isMultiplied = operation === 'pow' && [2, 3, 4].includes(constantValue(exponent) ?? 0);
  return isMultiplied ? 2 * FLOPS.arithmetic : (FLOPS_OF.get(operation) ?? FLOPS.call);
}

/**
 * One evaluation on a grid of this shape. A subexpression is paid for only along the axes that it depends on, unless
 * the points are `scattered`.
 */
export function evaluationCost(expression: Expression, shape: readonly number[], scattered = false): Cost {
  const pointsOf = (node: Expression): number =>
    product(scattered && node.kind !== 'number' ? shape : variablesOf(node).map((name) => shape[AXIS_OF[name]] ?? 1));
  let [flops, registers, tables] = [0, 0, 0];
  // The loop reaches the nodes that it adds, and a shared one only once.
  const nodes = new Set([expression]);
  for (const node of nodes) {
    if (node.kind === 'application') {
      const points = pointsOf(node);
      flops += points * operationFlops(node.operation, node.operands);
      for (const operand of node.operands) {
        const own = pointsOf(operand);
        nodes.add(operand);
        registers += own < points ? Math.min(BLOCK, points) : 0;
        if (own > 1 && own < points) {
          flops += points * SPREAD_FLOPS;
          tables += own;
        }
      }
      registers += Math.min(BLOCK, points);
    }
  }
  return {
    bytes: nodes.size * COMPILE.bytes + 8 * (registers + Math.min(tables, TABLE_BUDGET)),
    flops: nodes.size * COMPILE.flops + flops,
  };
}
