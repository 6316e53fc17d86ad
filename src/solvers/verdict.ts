/** Turns a method's facts into a success, a warning or a failure, and words them. */
import type { Warning } from '../core/context.js';
import { type ErrorCode, figure, ProblemError } from '../core/errors.js';
import type { Facts, Halt, Stop } from '../methods/facts.js';
import type { Attempt } from './plan/attempt.js';
import type { Method, SystemShape } from './plan/system.js';

export interface Failure {
  stop: Stop;
  code: ErrorCode;
  /** What happened, which is also what `auto` says of an attempt that it left behind. */
  finding: string;
  advice: string;
  pointer?: string;
}

export type Verdict = { warnings: Warning[] } | { failure: Failure };

/** A residual above the tolerance is put down to rounding if the backward error is at most this. */
export const ROUNDING_BACKWARD_ERROR = 1e-13;
/** What is asked of a method that a surer one follows. */
const STRICT_BACKWARD_ERROR = 1e-14;
/** With a residual above this, a tiny backward error shows only that x has blown up along a null vector. */
const MEANINGLESS_RESIDUAL = 1e-2;
/** From this condition estimate up, even a passing answer is warned of. */
const WARNED_CONDITION = 1e10;
/** Refinement mends x, but not L. A stable factorization contracts this little at that condition number. */
const WARNED_CONTRACTION = 1e-6;

const ADVICE: Record<ErrorCode, string> = {
  'not-converged': 'The matrix may be singular, or need another method or preconditioner',
  breakdown: 'The matrix may still be regular: use auto',
  'not-positive-definite': 'Method auto takes an indefinite matrix',
  'singular-matrix': 'For a regularized answer, use the type least-squares with damping',
  'invalid-request': 'Use auto',
  'too-large': 'The limit is MAX_JOB_MEMORY',
};

const ENDINGS: Record<Exclude<Stop, 'converged'>, [verb: string, code: ErrorCode]> = {
  spent: ['stopped', 'not-converged'],
  stalled: ['stalled', 'not-converged'],
  'too-slow': ['was too slow', 'not-converged'],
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

export function zeroMatrix(): ProblemError {
  return new ProblemError('singular-matrix', `The matrix is singular: it is zero. ${ADVICE['singular-matrix']}`);
}

/** Whether it is rounding alone that holds up a residual. An iteration stops on this too. */
export function atRounding(facts: Pick<Facts, 'stop' | 'relativeResidual' | 'backwardError' | 'sound'>): boolean {
  const { stop, relativeResidual, backwardError = 1, sound = relativeResidual <= MEANINGLESS_RESIDUAL } = facts;
  // One that was cut off while it still gained has no excuse until it is at the very floor.
  return sound && backwardError <= (stop === 'spent' ? 4 * Number.EPSILON : ROUNDING_BACKWARD_ERROR);
}

/** Whether one column of many leaves it worth going on to the next. */
export function stands(facts: Facts): boolean {
  return facts.stop === 'converged' || atRounding(facts);
}

/** The facts of columns that were solved one by one: the last that fell short speaks for them all. */
export function worstOf(columns: readonly Facts[]): Facts {
  const most = (field: 'iterations' | 'relativeResidual'): number =>
    columns.reduce((worst, facts) => Math.max(worst, facts[field]), 0);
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

/** With `strict`, a direct method's answer counts only if it is sound and its backward error is near rounding. */
export function judge(facts: Facts, attempt: Attempt, system: SystemShape, strict: boolean): Verdict {
  const { method, options } = attempt;
  const { stop, factors, sound, backwardError = 0, normalResidual, relativeResidual } = facts;
  const converged = stop === 'converged';
  // A caller who counts the refinements has said how much work an answer is worth.
  const accurate = backwardError <= STRICT_BACKWARD_ERROR || (converged && attempt.given.includes('refinements'));
  if ((strict && !(sound && accurate)) || (factors?.squaresCondition && !sound)) {
    return failure(method, 'broke-down', `with too few digits left, at ${stateOf(facts)}`);
  }
  if (converged) {
    return { warnings: [...remarks(facts), ...doubts(facts, options.tolerance, system)] };
  }
  // The rows of an equation may differ so in size that no probe passes, though the solve is good.
  if (atRounding(facts) || (system.inner && atRounding({ ...facts, sound: undefined }))) {
    const held = roundingWarning(normalResidual ?? relativeResidual, options.tolerance, backwardError);
    return { warnings: [...remarks(facts), held] };
  }
  if (sound === false) {
    return failure(method, factors?.stable ? 'singular' : 'broke-down', `at ${stateOf(facts)}`);
  }
  const steps = factors ? `${facts.refinements} refinement steps` : `${facts.iterations} iterations`;
  const short =
    stop === 'indefinite' ? '' : `, at ${stateOf(facts)}, short of the tolerance ${figure(options.tolerance)}`;
  return failure(method, stop, `after ${steps}${short}`);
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
function doubts(facts: Facts, tolerance: number, { goal }: SystemShape): Warning[] {
  const { normalResidual = 0, contraction = 0, conditionEstimate = 0, sensitivity = conditionEstimate } = facts;
  const doubt = (cause: string, effect = 'x may have few correct digits'): Warning[] => [
    { code: 'ill-conditioned', message: `${cause}, so ${effect}` },
  ];
  if (!(normalResidual <= tolerance)) {
    return doubt(`The normal residual stays at ${figure(normalResidual)}, above the tolerance ${figure(tolerance)}`);
  }
  if (facts.sound === false) {
    return doubt('The residual is small, but the matrix is singular to working precision');
  }
  if (sensitivity >= WARNED_CONDITION) {
    const subject = goal === 'fit' ? 'The fit' : 'The residual is small, but the matrix';
    return doubt(`${subject} has a condition number near ${figure(sensitivity)}`);
  }
  if (goal === 'factors' && !facts.factors?.stable && contraction > WARNED_CONTRACTION) {
    const cause = `Without pivoting, the factors solve with a relative error near ${figure(contraction)}`;
    return doubt(cause, 'the determinant may be no better');
  }
  return [];
}
