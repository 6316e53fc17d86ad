/** The methods that minimize ‖Ax − b‖² + λ²‖x‖², and the check of their answers. */
import type { SolveContext, Warning } from '../../core/context.js';
import { ProblemError } from '../../core/errors.js';
import { gatherRows, scatterRows } from '../../dense/convert.js';
import type { Matrix } from '../../dense/matrix.js';
import { multiply, solveTriangular } from '../../dense/multiply.js';
import { pivotedQr } from '../../dense/qr.js';
import { axpy, columnNorms, largest, norm } from '../../dense/vector.js';
import { probeVector, SOUND_CONTRACTION, startProbe } from '../../methods/direct/probe.js';
import { factorSolver } from '../../methods/direct/schur/factor.js';
import type { ReductionOptions } from '../../methods/direct/schur/reduction.js';
import { normalFactor } from '../../methods/direct/schur/seminormal.js';
import { cgls } from '../../methods/krylov/cgls.js';
import { type AdjointableOperator, adjointOf, applied, inField, type Operator } from '../../operators/operator.js';
import type { StructuredMatrix } from '../../operators/structured.js';
import type { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { DEFAULT_TOLERANCE } from '../../schema/solver.js';
import { DEFAULT_REFINEMENTS } from '../../schema/system.js';
import { stepReporter } from '../direct.js';
import { figure, ROUNDING_BACKWARD_ERROR, relativeTo, residualOf, WARNED_CONDITION } from '../verdict.js';

/** A fit in the working order and scale. `b` and `guess` are in the matrix's field, and are not changed. */
export interface FitTask {
  matrix: StructuredMatrix;
  b: Matrix;
  damping: number;
  guess?: Matrix;
  options: ReductionOptions & { tolerance?: number; maxIterations?: number; refinements?: number };
  context: SolveContext;
}

/** An answer that its method stands by, not yet measured. */
export interface Fit {
  x: Matrix;
  iterations: number;
  conditionEstimate?: number;
  refinements?: number;
}

const DEFAULT_CGLS_ITERATIONS = 10_000;
/** The estimate for AᴴA uses a bound on its norm, and so may be well above 1/ε while the solver still contracts. */
const MOST_NORMAL_CONDITION = 1e18;
const MOST_UNSETTLED = 1e-3;
/** A last pivot below this share of the first is zero to working precision. */
const LEAST_PIVOT_RATIO = 1e-14;

/** AᴴA + λ²I. */
function normalOperator(a: AdjointableOperator, damping: number): Operator {
  const apply = (x: Matrix, y: Matrix): void => {
    a.applyAdjoint(applied(a, x), y);
    axpy(damping ** 2, x, y);
  };
  return { rows: a.cols, cols: a.cols, complex: a.complex, apply };
}

/** Aᴴ(b − Ax) − λ²x. Subtracting before Aᴴ is applied is what lets a correction reach full accuracy. */
function gradient(a: AdjointableOperator, damping: number, residual: Matrix, x: Matrix): Matrix {
  const result = applied(adjointOf(a), residual);
  axpy(-(damping ** 2), x, result);
  return result;
}

/**
 * Solves for each column of u from zero, and adds corrections while they at least halve. `unsettled` is the largest
 * correction, relative to its column, that was still wanted at the end.
 */
function correct(
  u: Matrix,
  most: number,
  correction: (columns: number[], u: Matrix) => Matrix,
): { refinements: number; unsettled: number } {
  const previous = new Array<number>(u.cols).fill(Number.POSITIVE_INFINITY);
  const wanted = previous.map(() => 0);
  let open = [...previous.keys()];
  let round = 0;
  for (; open.length > 0 && round <= most; round++) {
    const steps = correction(open, u.pickColumns(open));
    open = open.filter((j, at) => {
      const length = norm(steps.column(at));
      // The plain solve magnifies the rounding in Aᴴb by κ², so the first correction may be as large as the answer.
      const falling = round <= 1 || length <= previous[j] / 2;
      if (falling) {
        axpy(1, steps.column(at), u.column(j));
      }
      // They fall geometrically, so the next can be foreseen.
      const next = falling && round > 1 ? length * (length / previous[j]) : length;
      previous[j] = length;
      wanted[j] = relativeTo(next, norm(u.column(j)));
      return falling && wanted[j] > Number.EPSILON;
    });
  }
  return { refinements: round - 1, unsettled: largest(wanted) };
}

function seminormalBreakdown(cause: string): ProblemError {
  return new ProblemError('breakdown', `seminormal broke down: ${cause}. Use auto or dense, or add damping`);
}

/** The corrected semi-normal equations. A wide matrix solves (AAᴴ + λ²I)·u = b instead, and x is Aᴴu. */
export function fitBySeminormal({ matrix, b, damping, options, context }: FitTask): Fit {
  const wide = matrix.rows < matrix.cols;
  const tall = wide ? adjointOf(matrix.operator) : matrix.operator;
  const normal = normalOperator(tall, damping);
  const { solve, condition } = matrix.remember(`normal:${damping}:${options.accumulation}:${options.panel}`, () => {
    const toeplitz = matrix.toeplitz as ToeplitzMatrix;
    const onStep = stepReporter(context, 'seminormal');
    const solver = factorSolver(
      normalFactor(wide ? toeplitz.adjoint() : toeplitz, tall, damping, { ...options, onStep }),
      'C',
    );
    const z = probeVector(normal.rows, matrix.complex);
    const probed = { operator: normal, norm: matrix.norm ** 2 + damping ** 2, mirror: (w: Matrix): Matrix => w };
    const { vectors, finish } = startProbe(probed, z, solver.solve(z.clone()));
    const probe = finish(solver.solve(vectors));
    // The residual cannot show this: at a condition number of 1e9 it is small, and x is wrong in its first digit.
    if (!(probe.contraction < SOUND_CONTRACTION && probe.condition < MOST_NORMAL_CONDITION)) {
      throw seminormalBreakdown('the matrix is rank deficient, or its condition number is above about 3e7');
    }
    return { ...solver, condition: Math.sqrt(probe.condition) };
  });
  const u = b.like(normal.rows);
  const { refinements, unsettled } = correct(u, options.refinements ?? DEFAULT_REFINEMENTS, (columns, current) => {
    const residual = residualOf(wide ? normal : tall, b.pickColumns(columns), current);
    return solve(wide ? residual : gradient(tall, damping, residual, current));
  });
  // A correction says little beside an answer that is itself only the rounding of Aᴴb.
  const negligible = !wide && norm(u) * matrix.norm <= ROUNDING_BACKWARD_ERROR * norm(b);
  if (options.refinements === undefined && !(unsettled <= MOST_UNSETTLED) && !negligible) {
    throw seminormalBreakdown(`its corrections stalled at ${figure(unsettled)} of the answer`);
  }
  return { x: wide ? applied(tall, u) : u, iterations: 0, conditionEstimate: condition, refinements };
}

/** QR with column pivoting of [A; λI]. For a wide matrix it is of [Aᴴ; λI], and x begins the shortest solution of [A, λI]·y = b. */
export function fitByDenseQr({ matrix, b, damping }: FitTask): Fit {
  const wide = matrix.rows < matrix.cols;
  const [length, order] = wide ? [matrix.cols, matrix.rows] : [matrix.rows, matrix.cols];
  const { q, r, columns, condition } = matrix.remember(`qr:${damping}`, () => {
    let stacked = wide ? matrix.toDense().adjoint() : matrix.toDense();
    // Householder's method keeps the digits of light rows only if the heavy ones come first.
    const start = damping > matrix.norm ? order : 0;
    if (damping > 0) {
      const top = stacked;
      stacked = top.like(length + order, order);
      stacked.rowRange(start, length).copyFrom(top);
      stacked.rowRange(start > 0 ? 0 : length, order).addToDiagonal(damping);
    }
    const qr = pivotedQr(stacked);
    const ratio = qr.pivots[order - 1] / qr.pivots[0];
    if (!(ratio >= LEAST_PIVOT_RATIO)) {
      const advice = `${damping > 0 ? 'Raise' : 'Give'} problem.damping, or use cgls for the minimizer of least norm`;
      throw new ProblemError('singular-matrix', `The matrix is rank deficient to working precision. ${advice}`);
    }
    const top = qr.q(order).rowRange(start, length);
    return { q: top, r: qr.r, columns: qr.order, condition: 1 / ratio, bytes: top.bytes + qr.r.bytes };
  });
  const y = wide ? gatherRows(b, columns) : multiply(q, b, 'C');
  solveTriangular('left', 'upper', wide ? 'C' : 'N', r, y);
  return { x: wide ? multiply(q, y) : scatterRows(y, columns), iterations: 0, conditionEstimate: condition };
}

export function fitByCgls({ matrix, b, damping, guess, options, context }: FitTask): Fit {
  const { tolerance = DEFAULT_TOLERANCE, maxIterations = DEFAULT_CGLS_ITERATIONS } = options;
  const onIteration = (iteration: number, residual: number): void => context.progress({ iteration, residual });
  const x = b.like(matrix.cols);
  let iterations = 0;
  for (let j = 0; j < b.cols; j++) {
    // The iteration never removes a guess's part in the null space, which would spoil the least norm.
    const initialGuess = matrix.rows >= matrix.cols ? guess?.column(j) : undefined;
    const outcome = cgls(matrix.operator, b.column(j), {
      damping,
      tolerance,
      maxIterations,
      initialGuess,
      onIteration,
    });
    const floor = (): number => {
      const size = matrix.norm * norm(b.column(j)) + (matrix.norm ** 2 + damping ** 2) * norm(outcome.x);
      return (ROUNDING_BACKWARD_ERROR * size) / norm(applied(adjointOf(matrix.operator), b.column(j)));
    };
    if (outcome.status !== 'converged' && !(outcome.status === 'stagnated' && outcome.normalResidual <= floor())) {
      throw new ProblemError(
        'not-converged',
        `cgls stopped after ${outcome.iterations} iterations at a normal residual of ${figure(outcome.normalResidual)}, ` +
          `short of the tolerance ${figure(tolerance)}. Raise solver.maxIterations or problem.damping`,
      );
    }
    x.column(j).copyFrom(outcome.x);
    iterations = Math.max(iterations, outcome.iterations);
  }
  return { x, iterations };
}

/** The residuals of a fit, from the matrix itself, and what to warn of. Here b and x may be complex for a real matrix. */
export function measureFit(
  { matrix, b, damping, options }: FitTask,
  { x, conditionEstimate = 0 }: Fit,
): { relativeResidual: number; normalResidual: number; warning?: Warning } {
  const { tolerance = DEFAULT_TOLERANCE } = options;
  const a = inField(matrix.operator, b.complex);
  const worstRatio = (vectors: Matrix, references: Matrix): number => {
    const sizes = columnNorms(references);
    return largest(columnNorms(vectors).map((length, j) => (sizes[j] === 0 ? 0 : relativeTo(length, sizes[j]))));
  };
  const residual = residualOf(a, b, x);
  const normalResidual = worstRatio(gradient(a, damping, residual, x), applied(adjointOf(a), b));
  const figures = { relativeResidual: worstRatio(residual, b), normalResidual };
  // A fit that leaves a residual is sensitive in proportion to it, and to the square of the condition number.
  const misfit = (worstRatio(residual, x) * matrix.norm) / (matrix.norm ** 2 + damping ** 2 || 1);
  const sensitivity = conditionEstimate * Math.max(1, conditionEstimate * misfit);
  if (normalResidual <= tolerance && !(sensitivity >= WARNED_CONDITION)) {
    return figures;
  }
  const cause =
    normalResidual <= tolerance
      ? `The fit has a condition number near ${figure(sensitivity)}`
      : `The normal residual stays at ${figure(normalResidual)}, above the tolerance ${figure(tolerance)}`;
  return { ...figures, warning: { code: 'ill-conditioned', message: `${cause}, so x may have few correct digits` } };
}
