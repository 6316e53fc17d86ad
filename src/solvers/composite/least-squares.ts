/** The methods that minimize ‖Ax − b‖² + λ²‖x‖², and the check of their answers. */

import { figure } from '../../core/errors.js';
import { largest } from '../../core/extremes.js';
import { gatherRows, joinParts, scatterRows, splitParts } from '../../dense/convert.js';
import { Matrix } from '../../dense/matrix.js';
import { multiply, solveTriangular } from '../../dense/multiply.js';
import { pivotedQr } from '../../dense/qr.js';
import { axpy, norm, normalizeExponent, relativeTo, scaled, worstRatio } from '../../dense/vector.js';
import { probeVector, SOUND_CONTRACTION, startProbe } from '../../methods/direct/probe.js';
import { factorSolver } from '../../methods/direct/schur/factor.js';
import { normalFactor } from '../../methods/direct/schur/seminormal.js';
import { stepReporter } from '../../methods/direct/solver.js';
import { type Facts, Halt } from '../../methods/facts.js';
import { cgls } from '../../methods/krylov/cgls.js';
import { type AdjointableOperator, adjointOf, applied, type Operator, residualOf } from '../../operators/operator.js';
import type { StructuredMatrix } from '../../operators/structured.js';
import type { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { DEFAULT_REFINEMENTS } from '../../schema/system.js';
import { kept } from '../direct.js';
import { preconditioning } from '../iterative.js';
import type { Further, Solver, Task } from '../system.js';
import { ROUNDING_BACKWARD_ERROR, stands, worstOf } from '../verdict.js';

/** What a method says of a fit before that is measured. It works in the field of the matrix. */
type Fit = (b: Matrix, guess: () => Matrix, further?: Further) => Pick<Facts, 'x'> & Partial<Facts>;

const DEFAULT_CGLS_ITERATIONS = 10_000;
/** The estimate for AᴴA uses a bound on its norm, and so may be well above 1/ε while the solver still contracts. */
const MOST_NORMAL_CONDITION = 1e18;
const MOST_UNSETTLED = 1e-3;
/** A last pivot below this share of the first is zero to working precision. */
const LEAST_PIVOT_RATIO = 1e-14;

/** AᴴA + λ²I. */
export function normalOperator(a: AdjointableOperator, damping: number): Operator {
  const apply = (x: Matrix, y: Matrix): void => {
    a.applyAdjoint(applied(a, x), y);
    axpy(damping ** 2, x, y);
  };
  return { rows: a.cols, cols: a.cols, complex: a.complex, apply };
}

/** Aᴴ(b − Ax) − λ²x. Subtracting before Aᴴ is applied is what lets a correction reach full accuracy. */
export function gradient(a: AdjointableOperator, damping: number, residual: Matrix, x: Matrix): Matrix {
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

/** The corrected semi-normal equations. A wide matrix solves (AAᴴ + λ²I)·u = b instead, and x is Aᴴu. */
export function bySeminormal(task: Task): Solver {
  const { system, options, context } = task;
  const { damping = 0 } = system;
  const matrix = system.matrix as StructuredMatrix;
  const wide = matrix.rows < matrix.cols;
  const tall = wide ? adjointOf(matrix.operator) : matrix.operator;
  const normal = normalOperator(tall, damping);
  const {
    value: { solve, condition },
    cached,
  } = kept(task, () => {
    const toeplitz = matrix.toeplitz as ToeplitzMatrix;
    const onStep = stepReporter(context, 'seminormal');
    const solver = factorSolver(
      normalFactor(wide ? toeplitz.adjoint() : toeplitz, tall, damping, { ...options, onStep }),
      'C',
    );
    const z = probeVector(normal.rows, matrix.complex);
    const probed = {
      operator: normal,
      norm: matrix.norm ** 2 + damping ** 2,
      solve: solver.solve,
      mirror: (w: Matrix): Matrix => w,
    };
    const { vectors, finish } = startProbe(probed, z, solver.solve(z.clone()));
    const probe = finish(solver.solve(vectors));
    // The residual cannot show this: at a condition number of 1e9 it is small, and x is wrong in its first digit.
    if (!(probe.contraction < SOUND_CONTRACTION && probe.condition < MOST_NORMAL_CONDITION)) {
      throw new Halt('broke-down', 'the probe of its factor');
    }
    return { ...solver, condition: Math.sqrt(probe.condition) };
  });
  return measured(task, (b) => {
    const u = b.like(normal.rows);
    const { refinements, unsettled } = correct(u, options.refinements ?? DEFAULT_REFINEMENTS, (columns, current) => {
      const residual = residualOf(wide ? normal : tall, b.pickColumns(columns), current);
      return solve(wide ? residual : gradient(tall, damping, residual, current));
    });
    // A correction says little beside an answer that is itself only the rounding of Aᴴb.
    const negligible = !wide && norm(u) * matrix.norm <= ROUNDING_BACKWARD_ERROR * norm(b);
    if (options.refinements === undefined && !(unsettled <= MOST_UNSETTLED) && !negligible) {
      throw new Halt('broke-down', `a correction of ${figure(unsettled)} of the answer`);
    }
    return { x: wide ? applied(tall, u) : u, conditionEstimate: condition, refinements, cached };
  });
}

/** QR with column pivoting of [A; λI]. For a wide matrix it is of [Aᴴ; λI], and x begins the shortest solution of [A, λI]·y = b. */
export function byDenseQr(task: Task): Solver {
  const { damping = 0 } = task.system;
  const matrix = task.system.matrix as StructuredMatrix;
  const wide = matrix.rows < matrix.cols;
  const [length, order] = wide ? [matrix.cols, matrix.rows] : [matrix.rows, matrix.cols];
  const {
    value: { q, r, scales, columns, condition },
    cached,
  } = kept(task, () => {
    let stacked = wide ? matrix.toDense().adjoint() : matrix.toDense();
    // Householder's method keeps the digits of light rows only if the heavy ones come first.
    const start = damping > matrix.norm ? order : 0;
    if (damping > 0) {
      const top = stacked;
      stacked = top.like(length + order, order);
      stacked.rowRange(start, length).copyFrom(top);
      stacked.rowRange(start > 0 ? 0 : length, order).addToDiagonal(damping);
    }
    // With columns of one length, the pivots tell the rank whatever the units.
    const scales = Matrix.tabulate(order, 1, (j) => 2 ** -normalizeExponent(stacked.column(j)));
    const qr = pivotedQr(stacked);
    const ratio = qr.pivots[order - 1] / qr.pivots[0];
    if (!(ratio >= LEAST_PIVOT_RATIO)) {
      throw new Halt('singular', `a pivot of ${figure(ratio || 0)} of the first, so that its rank is not full`);
    }
    const top = qr.q(order).rowRange(start, length);
    return { q: top, r: qr.r, scales, columns: qr.order, condition: 1 / ratio, bytes: top.bytes + qr.r.bytes };
  });
  return measured(task, (b) => {
    const y = wide ? gatherRows(scaled(scales, b), columns) : multiply(q, b, 'C');
    solveTriangular('left', 'upper', wide ? 'C' : 'N', r, y);
    const x = wide ? multiply(q, y) : scaled(scales, scatterRows(y, columns));
    return { x, conditionEstimate: condition, scales: wide ? { rows: scales } : { cols: scales }, cached };
  });
}

export function byCgls(task: Task): Solver {
  const { system, options, context } = task;
  const { damping = 0, misfitGoal } = system;
  const { tolerance, maxIterations = DEFAULT_CGLS_ITERATIONS } = options;
  const a = system.operator as AdjointableOperator;
  const { operator: preconditioner, ...built } = preconditioning(task);
  const onIteration = (iteration: number, residual: number): void => context.progress({ iteration, residual });
  const settings = { damping, tolerance, maxIterations, misfitGoal, preconditioner, onIteration };
  return measured(task, (b, guess, further) => {
    const spent = further?.iterations ?? 0;
    const goal = { ...settings, tolerance: further?.tolerance ?? tolerance, maxIterations: maxIterations - spent };
    // The iteration never removes a guess's part in the null space, which would spoil the least norm.
    const x = a.rows >= a.cols || further ? guess() : b.like(a.cols);
    const columns: Facts[] = [];
    for (let j = 0; j < b.cols && columns.slice(-1).every(stands); j++) {
      const { stop, iterations, gradient } = cgls(a, b.column(j), x.column(j), goal);
      const size = (): number =>
        system.norm() * norm(b.column(j)) + (system.norm() ** 2 + damping ** 2) * norm(x.column(j));
      const backwardError = stop === 'converged' ? undefined : gradient / size();
      columns.push({ stop, x, iterations: spent + iterations, relativeResidual: 0, backwardError, settled: true });
    }
    return { ...built, ...worstOf(columns) };
  });
}

/** The residuals of a fit, from the matrix itself: the worst over the columns. */
export function measureFit(
  a: AdjointableOperator,
  damping: number,
  b: Matrix,
  x: Matrix,
): Required<Pick<Facts, 'relativeResidual' | 'normalResidual'>> & { residual: Matrix; slope: Matrix } {
  const residual = residualOf(a, b, x);
  const slope = gradient(a, damping, residual, x);
  return {
    residual,
    slope,
    relativeResidual: worstRatio(residual, b),
    normalResidual: worstRatio(slope, applied(adjointOf(a), b)),
  };
}

/** Adds its residuals to a fit. A real matrix fits the two parts of complex data one by one. */
function measured({ system, a }: Task, fit: Fit): Solver {
  const { damping = 0, misfitGoal = -1 } = system;
  const split = a.complex && !system.operator.complex;
  const solve = (b: Matrix, guess: () => Matrix, further?: Further): Facts => {
    const found = split ? fit(splitParts(b), () => splitParts(guess()), further) : fit(b, guess, further);
    const x = split ? joinParts(found.x) : found.x;
    const { residual, slope, relativeResidual, normalResidual } = measureFit(a as AdjointableOperator, damping, b, x);
    const squaredNorm = system.norm() ** 2 + damping ** 2 || 1;
    const { conditionEstimate: condition } = found;
    // A fit that leaves a residual is sensitive in proportion to it, and to the square of the condition number.
    const sensitivity =
      condition && condition * Math.max(1, (condition * worstRatio(residual, x) * system.norm()) / squaredNorm);
    return {
      stop: 'converged',
      iterations: 0,
      ...found,
      x,
      relativeResidual,
      // One that was to stop at the noise is not held to its gradient.
      normalResidual: norm(residual) <= misfitGoal ? undefined : normalResidual,
      sensitivity,
      slope: worstRatio(slope, x) / squaredNorm,
    };
  };
  return { solve };
}
