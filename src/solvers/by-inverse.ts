import type { SolveContext } from '../core/context.js';
import type { Matrix } from '../dense/matrix.js';
import { norm } from '../dense/vector.js';
import type { StepOutcome } from '../equations/time-stepper.js';
import { denseSolver } from '../methods/direct/dense.js';
import { probeVector } from '../methods/direct/probe.js';
import type { Cycle } from '../methods/krylov/cycle.js';
import { denseOperator, estimateNorm, type Operator } from '../operators/operator.js';
import { IterativeSolver } from './iterative.js';
import { figure, WARNED_CONDITION } from './verdict.js';

/** Overwrites the guess x with the checked solution of Ax = b, or throws. */
export type Solve = (b: Matrix, x: Matrix) => StepOutcome;

/** An operator from a solve in place. */
export function inverseOperator(order: number, factors: { solve(b: Matrix): unknown }): Operator {
  return { rows: order, cols: order, complex: false, apply: (x, y) => void factors.solve(y.copyFrom(x)) };
}

/** Solves by pivoted LU, which overwrites `matrix`, the entries of A. */
export function denseSolve(a: Operator, matrix: Matrix, tolerance: number | undefined, context: SolveContext): Solve {
  const size = estimateNorm(denseOperator(matrix));
  const lu = denseSolver(matrix, size);
  // A random vector with entries in (−1, 1) has about 1/√3 of its own along the smallest singular vector.
  const condition = Math.sqrt(3) * size * norm(lu.solve(probeVector(matrix.rows, false)));
  if (condition >= WARNED_CONDITION) {
    const cause = `The matrix has a condition number near ${figure(condition)}`;
    context.warn('ill-conditioned', `${cause}, so the answer may have few correct digits`);
  }
  return directSolve('dense', a, inverseOperator(matrix.rows, lu), tolerance, context);
}

/** Solves by an inverse, checks against A itself, and refines while the residual is above the tolerance. */
export function directSolve(
  name: string,
  a: Operator,
  inverse: Operator,
  tolerance: number | undefined,
  context: SolveContext,
): Solve {
  const cycle = (): Cycle => ({ groupSize: 1, run: (r, x) => inverse.apply(r, x) });
  const solver = new IterativeSolver(a, { method: { name, cycle }, tolerance }, context);
  return (b, x) => solver.solve(b, x.clear());
}
