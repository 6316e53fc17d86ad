/** Where a function of x jumps or has a kink, so that a quadrature rule can break there. */
import { differentiate } from './derivative.js';
import { evaluate } from './evaluate.js';
import { switchingFunctions } from './switches.js';
import type { Expression } from './tree.js';

/** The equal cells on which a search looks for changes of sign. */
const CELLS = 4096;
/** They narrow such a cell to the spacing of doubles. */
const BISECTIONS = 42;
/** The search ends when it has found this many. */
export const MOST_BREAKPOINTS = 1024;
/** Nested switching functions repeat their operands. Those that are searched have this many nodes together at most. */
const MOST_NODES = 20_000;

/** Points of an interval that are closer than this count as one. */
export function resolutionOf([a, b]: readonly number[]): number {
  return 2 ** -40 * Math.max(Math.abs(a), Math.abs(b));
}

/**
 * The roots of the expressions' switching functions inside an interval, at t = 0, in no order. Two roots in one cell
 * are found as well, since the samples include the function's turning points and both sides of every earlier root.
 */
export function breakpointsOf(
  expressions: readonly Expression[],
  interval: readonly number[],
): { breakpoints: number[]; complete: boolean } {
  const gap = resolutionOf(interval);
  const [low, high] = [interval[0] + gap, interval[1] - gap];
  const even = Array.from({ length: CELLS + 1 }, (_, i) => low + ((high - low) * i) / CELLS);
  const found: number[] = [];
  const { switches, complete } = affordableSwitches(expressions);
  for (const own of switches) {
    const beside = found.flatMap((x) => [x - gap, x + gap]).filter((x) => low < x && x < high);
    const samples = [...even, ...beside];
    const turns = rootsOf(differentiate(own, 'x'), samples);
    const isNew = (root: number): boolean => found.every((x) => Math.abs(x - root) > gap);
    found.push(...rootsOf(own, [...samples, ...turns]).filter(isNew));
    if (found.length >= MOST_BREAKPOINTS) {
      return { breakpoints: found.slice(0, MOST_BREAKPOINTS), complete: false };
    }
  }
  return { breakpoints: found, complete };
}

/** The most that `breakpointsOf` evaluates: which functions, at how many points, and how often. */
export function searchesOf(
  expressions: readonly Expression[],
): [expression: Expression, points: number, times: number][] {
  const points = MOST_BREAKPOINTS + (CELLS + 2 * MOST_BREAKPOINTS) / BISECTIONS;
  return affordableSwitches(expressions)
    .switches.flatMap((own) => [own, differentiate(own, 'x')])
    .map((searched) => [searched, Math.ceil(points), BISECTIONS + 1]);
}

function affordableSwitches(expressions: readonly Expression[]): { switches: Expression[]; complete: boolean } {
  const nodesOf = (node: Expression): number =>
    node.kind === 'application' ? node.operands.reduce((sum, operand) => sum + nodesOf(operand), 1) : 1;
  const switches: Expression[] = [];
  let nodes = 0;
  for (const own of expressions.flatMap(switchingFunctions)) {
    nodes += nodesOf(own);
    if (nodes > MOST_NODES) {
      return { switches, complete: false };
    }
    switches.push(own);
  }
  return { switches, complete: true };
}

/** Bisects all the changes of sign between neighbouring samples at once. */
function rootsOf(expression: Expression, samples: readonly number[]): Float64Array {
  const valuesAt = (x: Float64Array): Float64Array => evaluate(expression, { axes: [{ x }], fixed: { t: 0 } });
  const x = Float64Array.from(samples).sort();
  const values = valuesAt(x);
  const cells: number[] = [];
  for (let i = 0; i + 1 < x.length && cells.length < MOST_BREAKPOINTS; i++) {
    if (values[i] > 0 !== values[i + 1] > 0) {
      cells.push(i);
    }
  }
  const [lows, highs] = [0, 1].map((side) => Float64Array.from(cells, (i) => x[i + side]));
  for (let round = 0; round < BISECTIONS && cells.length > 0; round++) {
    const middles = lows.map((low, k) => (low + highs[k]) / 2);
    for (const [k, value] of valuesAt(middles).entries()) {
      (value > 0 === values[cells[k]] > 0 ? lows : highs)[k] = middles[k];
    }
  }
  return highs;
}
