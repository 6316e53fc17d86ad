import type { Warning } from '../../core/context.js';
import { ProblemError } from '../../core/errors.js';
import { toMatrix } from '../../dense/convert.js';
import { Lu } from '../../dense/lu.js';
import { joinColumns, type Matrix } from '../../dense/matrix.js';
import { multiply } from '../../dense/multiply.js';
import { podModes } from '../../dense/pod.js';
import { hermitianEigen } from '../../dense/spectral.js';
import { columnNorms, largest, scale } from '../../dense/vector.js';
import { DEFLATION_DROPPED, Deflation, deflatedMethod } from '../../methods/krylov/deflation.js';
import { applied, denseOperator, inField } from '../../operators/operator.js';
import { type DeflationOptions, MOST_DEFLATED } from '../../schema/deflation.js';
import { type IterativeOutcome, IterativeSolver } from '../iterative.js';
import { asHermitian, definitePreconditioner } from '../preconditioners.js';
import { DEFAULT_RANK, DEFAULT_REFRESH, type DeflatedMethod, MOST_REMEMBERED } from '../rows/deflated.js';
import type { Method, SystemOutcome, SystemTask } from '../task.js';

/** An eigenvalue of E below this share of ‖A‖ is rounding. */
const SINGULAR = 1e-14;

/** Solves the columns in order, deflating the caller's basis or one learned from the solutions so far. */
export function deflated(method: DeflatedMethod, deflation: DeflationOptions = {}): Method {
  return (task): SystemOutcome => asHermitian(task, method, (hermitian) => solveColumns(hermitian, method, deflation));
}

function solveColumns(task: SystemTask, method: DeflatedMethod, deflation: DeflationOptions): SystemOutcome {
  const { matrix, b, options, context } = task;
  const { vectors, snapshots, rank = vectors ? MOST_DEFLATED : DEFAULT_RANK, refresh = DEFAULT_REFRESH } = deflation;
  const preconditioner = definitePreconditioner(matrix, options);
  const warnings: Warning[] = [...preconditioner.warnings];
  let products = 0;
  let deflationRank = 0;
  const solverFor = (basis: Matrix): IterativeSolver => {
    const subspace = basis.cols > 0 ? subspaceOf(task, basis, method) : undefined;
    products += basis.cols;
    deflationRank = subspace ? basis.cols : 0;
    if (deflationRank < basis.cols) {
      warnings.push(DEFLATION_DROPPED);
    }
    const settings = {
      ...options,
      method: deflatedMethod(method, subspace),
      preconditioner: preconditioner.operator,
      compress: false,
      norm: (): number => matrix.norm,
    };
    return new IterativeSolver(inField(matrix.operator, b.complex), settings, context);
  };

  const given = vectors ?? snapshots;
  let remembered = b.like(b.rows, 0);
  let solver = solverFor(
    given ? podModes(matrix.toWorking(toMatrix(given).clone(b.complex), 'cols'), rank).modes : remembered,
  );
  const x = task.guess?.() ?? b.like();
  const outcomes: IterativeOutcome[] = [];
  for (let j = 0; j < b.cols; j++) {
    context.progress({ step: j, steps: b.cols });
    if (!given && j > 0 && j % refresh === 0) {
      const learned = learn(remembered, x.columns(j - refresh, refresh), rank);
      remembered = learned.remembered;
      solver = solverFor(learned.basis);
    }
    const outcome = solver.attempt(b.column(j), x.column(j));
    if (outcome.failure) {
      throw outcome.failure;
    }
    products += outcome.products;
    outcomes.push(outcome);
  }
  const columnIterations = outcomes.map((outcome) => outcome.iterations);
  const report = {
    method,
    preconditioner: preconditioner.name,
    iterations: largest(columnIterations),
    relativeResidual: largest(outcomes.map((outcome) => outcome.relativeResidual)),
    products,
    deflationRank,
    columnIterations,
  };
  return { x, report, warnings: [...warnings, ...outcomes.flatMap((outcome) => outcome.warning ?? [])] };
}

/** The POD basis of all solutions so far, each of norm 1. Their modes, weighted as UΣ, stand for the earlier ones. */
function learn(earlier: Matrix, latest: Matrix, rank: number): { basis: Matrix; remembered: Matrix } {
  const snapshots = joinColumns([earlier, latest]);
  for (const [j, length] of columnNorms(latest).entries()) {
    scale(length > 0 ? 1 / length : 0, snapshots.column(earlier.cols + j));
  }
  const { modes, values } = podModes(snapshots, MOST_REMEMBERED);
  const basis = modes.columns(0, Math.min(rank, modes.cols)).clone();
  for (const [j, value] of values.entries()) {
    scale(value, modes.column(j));
  }
  return { basis, remembered: modes };
}

/** Undefined if E is singular. */
function subspaceOf({ matrix }: SystemTask, basis: Matrix, method: DeflatedMethod): Deflation | undefined {
  const image = applied(inField(matrix.operator, basis.complex), basis);
  const projected = multiply(basis, image, 'C');
  const { values } = hermitianEigen(projected.clone());
  const rounding = SINGULAR * matrix.norm;
  if (method === 'deflated-cg' && values[0] < -rounding) {
    const message =
      'The deflation basis holds a direction of negative curvature, so the matrix is not positive definite';
    throw new ProblemError('not-positive-definite', `${message}. Use deflated-minres or auto`);
  }
  if (values.some((value) => Math.abs(value) <= rounding)) {
    return undefined;
  }
  const factors = new Lu(projected);
  return new Deflation(denseOperator(basis), denseOperator(image), (c) => factors.solve(c));
}
