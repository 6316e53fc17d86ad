/** What it takes to vouch for x, and not just for its residual: the caller's units, a condition number, and more steps. */
import { largest } from '../core/extremes.js';
import type { Matrix } from '../dense/matrix.js';
import { columnNorms, maxAbs, reciprocals, relativeTo, scale, scaled, worstRatio } from '../dense/vector.js';
import type { Facts } from '../methods/facts.js';
import { type Scales, spreadOf } from '../operators/balance.js';
import { type AdjointableOperator, residualOf } from '../operators/operator.js';
import { OperatorSum } from '../operators/sum.js';
import { measureFit } from './composite/least-squares.js';
import { type Conditioning, conditionOf } from './condition.js';
import type { Solver, Task } from './system.js';
import { promisedError, stands } from './verdict.js';

/** A condition estimate may be low by this factor. */
const MARGIN = 3;
const MOST_ROUNDS = 3;
/** How many multiples of x and b are tried, whose residuals are rounded in other ways. Few terms cancel more often. */
const REDRAWS = { most: 24, least: 3, entries: 2 ** 14 };

export function assured(solver: Solver, task: Task): Solver {
  const { options, shape, why, after } = task;
  const line = promisedError(options.tolerance);
  let known: Conditioning | undefined = after === 'singular' ? { sound: false, singular: true } : undefined;
  const conditioning = (): Conditioning => {
    known ??= conditionOf(task);
    return known;
  };
  /** What a guess holds along a weak direction of a fit would stay in x unseen, and so change the answer. */
  const harmless = (start: Matrix): Matrix => {
    if (shape.goal !== 'fit' || maxAbs(start) === 0) {
      return start;
    }
    const { conditionEstimate = Number.POSITIVE_INFINITY } = conditioning();
    return conditionEstimate ** 2 * options.tolerance <= line / 100 ? start : start.clear();
  };
  const solve = (b: Matrix, guess: () => Matrix): Facts => {
    let own = solver.solve(b, () => harmless(guess()));
    for (let round = 0; ; round++) {
      const iterated = own.conditionEstimate === undefined;
      // x = 0 solves b = 0 exactly, but whether it is the only solution is still to be said.
      const facts = assess(iterated && (stands(own) || round > 0) ? { ...own, ...conditioning() } : own, b, task);
      const { normalResidual, relativeResidual, errorBound = 0 } = facts;
      // A method that was named stops where it was told to. auto goes on until x is safe, or rounding is reached.
      const shortfall = Math.max(
        (normalResidual ?? relativeResidual) / options.tolerance,
        why && facts.sound ? errorBound / line : 0,
      );
      if (!iterated || own.stop !== 'converged' || !(shortfall > 1) || round === MOST_ROUNDS) {
        return facts;
      }
      const tolerance = Math.max(Number.EPSILON / 4, (own.normalResidual ?? own.relativeResidual) / (2 * shortfall));
      const next = solver.solve(b, () => own.x, { tolerance, iterations: own.iterations });
      own = { ...own, ...next, rhsRank: own.rhsRank, products: next.products && next.products + (own.products ?? 0) };
    }
  };
  return { ...solver, solve };
}

/** Restates the facts in the caller's units, and bounds the error of x. */
function assess(own: Facts, b: Matrix, task: Task): Facts {
  const { system, options, shape } = task;
  const { x, conditionEstimate: condition } = own;
  const facts = { ...own, ...(system.scales && callersResiduals(x, b, task, system.scales)) };
  if (shape.goal !== 'fit' && facts.relativeResidual <= options.tolerance) {
    facts.relativeResidual = Math.max(facts.relativeResidual, hiddenResidual(x, b, task));
  }
  // A direct fit has no more to give, and is only warned of if it falls short.
  if (own.sensitivity === undefined && (facts.normalResidual ?? facts.relativeResidual) <= options.tolerance) {
    facts.stop = 'converged';
  } else if (shape.goal !== 'fit' && own.stop === 'converged') {
    const backwardError = own.backwardError ?? perturbation(own, b, task);
    Object.assign(facts, { stop: 'stalled', backwardError, settled: own.sound === false ? own.settled : true });
  }
  if (condition === undefined) {
    return facts;
  }
  // The error is bounded among the balanced unknowns, and may lie wholly in those that are then multiplied the most.
  const inner = own.scales?.cols;
  const outer = system.scales?.cols;
  const cols = inner && outer ? scaled(inner, outer) : (inner ?? outer);
  const spread = cols
    ? maxAbs(cols) * worstRatio(inner ? scaled(reciprocals(inner), x) : x, outer ? scaled(outer, x) : x)
    : 1;
  const units = [own.scales?.rows, inner, system.scales?.rows, outer].reduce(
    (all, each) => all * (each ? spreadOf(each) : 1),
    1,
  );
  const givenCondition = Math.min(Number.MAX_VALUE, condition * units);
  return { ...facts, givenCondition, errorBound: MARGIN * spread * balancedError(own, condition, b, task) };
}

/**
 * Where the rounding of Ax exceeds the tolerance, a computed residual can cancel by luck. Returns that of a multiple of
 * x and b if it is well above the tolerance, and otherwise 0. An x of short numbers is taken to be exact.
 */
function hiddenResidual(x: Matrix, b: Matrix, task: Task): number {
  const { a, system, options } = task;
  const units = system.scales && reciprocals(system.scales.rows);
  const inUnits = (vectors: Matrix): Matrix => (units ? scaled(units, vectors) : vectors);
  const rounding = Number.EPSILON * system.norm() * (units ? maxAbs(units) : 1) * worstRatio(x, inUnits(b));
  if (rounding <= MARGIN * options.tolerance || x.data.every(isShort)) {
    return 0;
  }
  const length = Math.min(REDRAWS.most, Math.max(REDRAWS.least, REDRAWS.entries / x.data.length));
  const redrawn = Array.from({ length }, (_, draw) => {
    const factor = 0.7 + draw / (10 * Math.PI);
    const multiple = scale(factor, b.clone());
    return worstRatio(inUnits(residualOf(a, multiple, scale(factor, x.clone()))), inUnits(multiple));
  });
  return largest(redrawn) > MARGIN * options.tolerance ? largest(redrawn) : 0;
}

/** Whether its last eight bits are zero, by Veltkamp's splitting. */
function isShort(value: number): boolean {
  const spread = 257 * value;
  return spread - (spread - value) === value;
}

/** ‖A⁻¹‖‖r‖/‖x‖, or its like for a fit. No residual is known to better than rounding. */
function balancedError(facts: Facts, condition: number, b: Matrix, task: Task): number {
  const { sensitivity, slope } = facts;
  if (sensitivity !== undefined) {
    return sensitivity * Number.EPSILON;
  }
  if (slope !== undefined) {
    return condition * (condition * slope + Number.EPSILON);
  }
  return (
    condition * Math.max(Number.EPSILON, facts.factors ? 2 * (facts.backwardError ?? 0) : perturbation(facts, b, task))
  );
}

/** A bound on ‖r‖/(‖A‖‖x‖) in every column. */
function perturbation({ x, relativeResidual }: Facts, b: Matrix, { system }: Task): number {
  const lengths = columnNorms(x);
  return largest(columnNorms(b).map((size, j) => relativeTo(relativeResidual * size, system.norm() * lengths[j])));
}

function callersResiduals(y: Matrix, balanced: Matrix, { a, shape }: Task, { rows, cols }: Scales): Partial<Facts> {
  const left = reciprocals(rows);
  const given = new OperatorSum([{ left, matrix: a as AdjointableOperator, right: reciprocals(cols) }]);
  const [b, x] = [scaled(left, balanced), scaled(cols, y)];
  if (shape.goal !== 'fit') {
    return { relativeResidual: worstRatio(residualOf(given, b, x), b) };
  }
  const { relativeResidual, normalResidual } = measureFit(given, 0, b, x);
  return { relativeResidual, normalResidual };
}
