/** Turns a method's facts into a success, a warning or a failure, and words them. */

import type { Warning } from '../core/context.js';
import { type ErrorCode, figure, ProblemError } from '../core/errors.js';
import { largest } from '../core/extremes.js';
import type { Facts, Halt, Stop } from '../methods/facts.js';
import { DEFAULT_TOLERANCE } from '../schema/solver.js';
import type { Attempt } from './plan/attempt.js';
import type { Method, SystemShape } from './plan/system.js';
import { isPromised } from './plan/system.js';

export interface Failure {
  stop: Stop;
  code: ErrorCode;
  /** What happened, which is also what `auto` says of an attempt that it left behind. */
  finding: string;
  advice: string;
  pointer?: string;
}

/** An answer with a `doubt` stands only if no later attempt has one. */
export type Verdict = { warnings: Warning[]; doubt?: Failure } | { failure: Failure };

/** A residual above the tolerance is put down to rounding if the backward error is at most this. */
export const ROUNDING_BACKWARD_ERROR = 1e-13;
/** What is asked of a method that a surer one follows. */
const STRICT_BACKWARD_ERROR = 1e-14;
/** With a residual above this, a tiny backward error shows only that x has blown up along a null vector. */
const MEANINGLESS_RESIDUAL = 1e-2;
/** From this condition estimate up, even a passing answer is warned of. */
const WARNED_CONDITION = 1e10;
/** The relative error of an answer that has no warning, at the default tolerance or a tighter one. */
const PROMISED_ERROR = 1e-4;
/** How much more a determinant may be off than a solve, and how much for each row if its pivots drift. Both are measured. */
const DETERMINANT_MARGIN = 100;
const DRIFT = 0.25;

const ADVICE: Record<ErrorCode, string> = {
  'not-converged':
    'Use auto or another preconditioner. If the matrix is singular and b is outside its range, use least-squares',
  breakdown: 'The matrix may still be regular: use auto',
  'not-positive-definite': 'Method auto takes an indefinite matrix',
  'singular-matrix':
    'If b is outside its range there is no solution. For the best fit, use the type least-squares with damping',
  'invalid-request': 'Use auto',
  'too-large': 'The limit is MAX_JOB_MEMORY',
};

const ENDINGS: Record<Exclude<Stop, 'converged'>, [verb: string, code: ErrorCode]> = {
  spent: ['stopped', 'not-converged'],
  stalled: ['stalled', 'not-converged'],
  'too-slow': ['was too slow', 'not-converged'],
  unproved: ['could not vouch for its answer', 'not-converged'],
  diverged: ['diverged', 'not-converged'],
  'broke-down': ['broke down', 'breakdown'],
  indefinite: ['found that the matrix is not positive definite', 'not-positive-definite'],
  singular: ['found the matrix singular to working precision', 'singular-matrix'],
  unsuited: ['cannot take the matrix,', 'invalid-request'],
  'too-large': ['outgrew the memory limit', 'too-large'],
};

function failure(method: Method, stop: Stop, circumstances: string): { failure: Failure } {
  const [verb, usual] = ENDINGS[stop as keyof typeof ENDINGS];
  const code = usual === 'breakdown' ? (method.breakdownCode ?? usual) : usual;
  const general =
    stop === 'spent' ? 'Raise solver.maxIterations, or choose another method or preconditioner' : ADVICE[code];
  const pointer = stop === 'unsuited' ? '/problem/matrix' : undefined;
  const finding = `${method.name} ${verb} ${circumstances}`;
  return { failure: { stop, code, finding, advice: method.advice?.[code] ?? general, pointer } };
}

export function judgeHalt({ stop, place }: Halt, { method }: Attempt): { failure: Failure } {
  return failure(method, stop, `${stop === 'unsuited' ? 'since' : 'at'} ${place}`);
}

export function tooLarge({ method, cost }: Attempt): Failure {
  const finding = `${method.name} was skipped, as its ${Math.ceil(cost.bytes / 2 ** 20)} MiB exceed the memory limit`;
  return { stop: 'too-large', code: 'too-large', finding, advice: ADVICE['too-large'] };
}

/** A looser tolerance moves the line in proportion. */
export function promisedError(tolerance: number): number {
  return PROMISED_ERROR * Math.max(1, tolerance / DEFAULT_TOLERANCE);
}

export const ZERO_SYSTEM: Warning = {
  code: 'ill-conditioned',
  message: 'The matrix and the right-hand side are zero, so x = 0 is one solution of many',
};

export function zeroMatrix(): ProblemError {
  return new ProblemError('singular-matrix', `The matrix is singular: it is zero. ${ADVICE['singular-matrix']}`);
}

/** Whether it is rounding alone that holds up a residual. An iteration stops on this too. */
export function atRounding(facts: Pick<Facts, 'stop' | 'relativeResidual' | 'backwardError' | 'settled'>): boolean {
  const { stop, relativeResidual, backwardError = 1, settled = relativeResidual <= MEANINGLESS_RESIDUAL } = facts;
  // One that was cut off while it still gained has no excuse until it is at the very floor.
  return settled && backwardError <= (stop === 'spent' ? 4 * Number.EPSILON : ROUNDING_BACKWARD_ERROR);
}

/** Whether one column of many leaves it worth going on to the next. */
export function stands(facts: Facts): boolean {
  return facts.stop === 'converged' || atRounding(facts);
}

/** The facts of columns that were solved one by one: the last that fell short speaks for them all. */
export function worstOf(columns: readonly Facts[]): Facts {
  const most = (field: 'iterations' | 'relativeResidual'): number => largest(columns.map((facts) => facts[field]));
  const speaker = columns.findLast(({ stop }) => stop !== 'converged') ?? columns[0];
  return { ...speaker, iterations: most('iterations'), relativeResidual: most('relativeResidual') };
}

export function roundingWarning(residual: number, tolerance: number, backwardError: number): Warning {
  return {
    code: 'ill-conditioned',
    message:
      `Rounding keeps the relative residual at ${figure(residual)}, above the tolerance ${figure(tolerance)}. ` +
      `The answer solves a system within ${figure(backwardError)} of this one, but may have few correct digits`,
  };
}

/** With `strict` a surer attempt stands behind this one, so an answer that it could better is put in doubt. */
export function judge(facts: Facts, attempt: Attempt, system: SystemShape, strict: boolean): Verdict {
  const { method, options } = attempt;
  const { stop, factors, sound, backwardError = 0, normalResidual, relativeResidual } = facts;
  const lostDigits = (): { failure: Failure } =>
    failure(method, 'broke-down', `with too few digits left, at ${stateOf(facts)}`);
  if (factors?.squaresCondition && !sound) {
    return lostDigits();
  }
  if (stop === 'converged' || atRounding(facts)) {
    const held = (): Warning[] => [
      roundingWarning(normalResidual ?? relativeResidual, options.tolerance, backwardError),
    ];
    const loose = looseFactors(facts, system);
    const warnings = [
      ...remarks(facts),
      ...loose,
      ...(stop === 'converged' ? doubts(facts, options.tolerance, system) : held()),
    ];
    if (!(strict && isPromised(system) && (mayBeBettered(facts, attempt) || loose.length > 0))) {
      return { warnings };
    }
    const unproved = (): { failure: Failure } =>
      failure(method, facts.singular ? 'singular' : 'unproved', `at ${stateOf(facts)}`);
    return { warnings, doubt: (factors ? lostDigits() : unproved()).failure };
  }
  if (factors && !Number.isFinite(relativeResidual) && system.triangular === 'regular') {
    return failure(
      { ...method, advice: { breakdown: 'Rescale the problem, or take fewer terms' } },
      'broke-down',
      'as x left the range of double precision',
    );
  }
  if (factors && sound === false) {
    // A triangular matrix with no zero on its diagonal is never singular.
    const singular = factors.stable && system.triangular !== 'regular';
    return failure(method, singular ? 'singular' : 'broke-down', `at ${stateOf(facts)}`);
  }
  const steps = factors ? `${facts.refinements} refinement steps` : `${facts.iterations} iterations`;
  const short =
    stop === 'indefinite' ? '' : `, at ${stateOf(facts)}, short of the tolerance ${figure(options.tolerance)}`;
  const failed = failure(method, stop, `after ${steps}${short}`);
  // To an iteration that was named, a singular matrix is a reason why it did not converge.
  return stop === 'singular' && attempt.why === undefined
    ? { failure: { ...failed.failure, code: 'not-converged' } }
    : failed;
}

function mayBeBettered(facts: Facts, { given, options }: Attempt): boolean {
  const { stop, factors, sound, backwardError = 0, errorBound = 0 } = facts;
  if (factors) {
    // A caller who counts the refinements has said how much work an answer is worth.
    return (
      !sound || !(backwardError <= STRICT_BACKWARD_ERROR || (stop === 'converged' && given.includes('refinements')))
    );
  }
  // A direct fit, which has a sensitivity, is as good as any.
  return facts.sensitivity === undefined && (sound === false || !(errorBound <= promisedError(options.tolerance)));
}

/** Refinement mends x, but not the factors. */
function looseFactors({ factors, contraction = 0 }: Facts, { goal, matrix }: SystemShape): Warning[] {
  const share = factors?.drifts ? DRIFT * matrix.rows : 0;
  const error = contraction * Math.max(DETERMINANT_MARGIN, share);
  if (goal !== 'factors' || factors?.stable || !(error > PROMISED_ERROR)) {
    return [];
  }
  const cause = `Without pivoting, the factors solve with a relative error near ${figure(contraction)}`;
  const message = `${cause}, so the logarithm of the determinant may be off by ${figure(error)}`;
  return [{ code: 'ill-conditioned', message }];
}

function stateOf({ relativeResidual, normalResidual, conditionEstimate }: Facts): string {
  const [kind, residual] = normalResidual === undefined ? ['relative', relativeResidual] : ['normal', normalResidual];
  const condition = conditionEstimate === undefined ? '' : ` and a condition estimate of ${figure(conditionEstimate)}`;
  return Number.isFinite(residual)
    ? `a ${kind} residual of ${figure(residual)}${condition}`
    : 'a residual that is no longer finite';
}

/** What did not go as it was asked to. */
function remarks({ replaced, preconditioner, deflationDropped }: Facts): Warning[] {
  const standIn = `The ${replaced} preconditioner is singular for this matrix, so ${preconditioner} took its place`;
  const dropped = 'The matrix is singular on the span of the deflation vectors, so the iteration ran without them';
  return [
    ...(replaced ? [{ code: 'preconditioner-replaced', message: standIn }] : []),
    ...(deflationDropped ? [{ code: 'deflation-dropped', message: dropped }] : []),
  ];
}

/** Why an answer that met its goal may still be far from the true x. */
function doubts(facts: Facts, tolerance: number, { goal, triangular }: SystemShape): Warning[] {
  const { normalResidual = 0, conditionEstimate = 0, sensitivity = conditionEstimate, errorBound = 0 } = facts;
  const doubt = (cause: string, effect = 'x may have few correct digits'): Warning[] => [
    { code: 'ill-conditioned', message: `${cause}, so ${effect}` },
  ];
  if (!(normalResidual <= tolerance)) {
    return doubt(`The normal residual stays at ${figure(normalResidual)}, above the tolerance ${figure(tolerance)}`);
  }
  if (facts.sound === false && triangular === 'regular') {
    return doubt('The residual is small, but the inverse of this triangular matrix grows beyond working precision');
  }
  if (facts.sound === false) {
    const cause =
      facts.factors || facts.singular
        ? 'is singular to working precision'
        : 'may be singular: no iteration converged on a random vector';
    return doubt(`The residual is small, but the matrix ${cause}`);
  }
  if (sensitivity >= WARNED_CONDITION) {
    const subject = goal === 'fit' ? 'The fit' : 'The residual is small, but the matrix';
    return doubt(`${subject} has a condition number near ${figure(sensitivity)}`);
  }
  if (!(errorBound <= promisedError(tolerance))) {
    return doubt(
      `At a condition number near ${figure(conditionEstimate)}, the residual bounds the relative error only by ${figure(errorBound)}`,
    );
  }
  return [];
}
