/** Solves with a request's matrix: takes the caller's order and scale out, looks at the numbers, and runs the plan. */
import type { SolveContext } from '../core/context.js';
import { ProblemError } from '../core/errors.js';
import type { Matrix } from '../dense/matrix.js';
import { maxAbs, normalizeExponent, scaleByPowerOfTwo } from '../dense/vector.js';
import type { Figures } from '../methods/facts.js';
import { isSkewStencil } from '../methods/multigrid/banded-toeplitz.js';
import { StructuredMatrix } from '../operators/structured.js';
import type { SystemOptions } from '../schema/system.js';
import { type Answer, LinearSolver, type Summary } from './linear-solver.js';
import { planSolve } from './plan/plan.js';
import type { SystemShape, Traits } from './plan/system.js';
import { precondition } from './preconditioners.js';
import type { System } from './system.js';
import { zeroMatrix } from './verdict.js';

/** Below this, a column's smaller entries would lose digits that its residual was checked with. */
const SMALLEST_SAFE = 2 ** -970;

export type SystemReport = Summary & Figures;

/** `b` and `guess` are in the caller's order and scale. `b` may be overwritten. */
export interface StructuredTask {
  shape: SystemShape;
  matrix: StructuredMatrix;
  b: Matrix;
  guess?: () => Matrix;
  /** What the system offers besides what every matrix has. */
  offers?: Partial<System>;
  /** A power of two by which the answer is still to be multiplied. */
  exponent?: number;
}

/** While the matrix and the shape of the right-hand sides stay the same, so does all that was set up for them. */
export class StructuredSolver {
  private readonly options: SystemOptions;
  private readonly context: SolveContext;
  private latest: (Pick<StructuredTask, 'matrix' | 'shape'> & { system: System; solver: LinearSolver }) | undefined;

  constructor(options: SystemOptions, context: SolveContext) {
    this.options = options;
    this.context = context;
  }

  /** Each column is scaled by its own power of two, which is exact, so the residual that was checked is the caller's. */
  solve(task: StructuredTask): Pick<Answer, 'x' | 'factors'> & { report: SystemReport } {
    const { system, solver } = this.prepare(task);
    const matrix = system.matrix as StructuredMatrix;
    const { complex } = task.shape;
    const promoted = (vectors: Matrix): Matrix => (vectors.complex === complex ? vectors : vectors.clone(complex));
    const b = matrix.toWorking(promoted(task.b), 'rows');
    const exponents = normalizeColumns(b).map((exponent) => exponent - matrix.exponent + (task.exponent ?? 0));
    const guess = (): Matrix => {
      const start = matrix.toWorking(promoted((task.guess as () => Matrix)()), 'cols');
      for (const [j, exponent] of exponents.entries()) {
        scaleByPowerOfTwo(-exponent, start.column(j));
      }
      return start;
    };
    const answer = solver.solve(system, b, task.guess && guess);
    const x = matrix.toCaller(restoreColumns(answer.x, exponents), 'cols');
    return { x, factors: answer.factors, report: reportOf(answer) };
  }

  private prepare({ shape, matrix: given, offers }: StructuredTask): { system: System; solver: LinearSolver } {
    const { latest, options } = this;
    if (latest?.matrix === given && latest.shape.columns === shape.columns && latest.shape.complex === shape.complex) {
      return latest;
    }
    const hermitianOnly = shape.methods.some(({ name, hermitian }) => hermitian && name === options.method);
    const matrix = hermitianOnly && given.structure === 'hankel' ? symmetricHankel(given) : given;
    const isFit = shape.goal === 'fit';
    if (!isFit && (matrix.toeplitz ? maxAbs(matrix.toeplitz.entries) === 0 : matrix.norm === 0)) {
      throw zeroMatrix();
    }
    const plan = planSolve(shape, options, isFit ? {} : traitsOf(matrix));
    const system: System = {
      matrix,
      operator: matrix.operator,
      norm: () => matrix.norm,
      dense: () => matrix.toDense(),
      precondition: (name, definite, attempt) => precondition(matrix, name, definite, attempt),
      ...offers,
    };
    const solver = latest?.solver.follow(plan) ?? new LinearSolver(plan, this.context);
    this.latest = { matrix: given, shape, system, solver };
    return this.latest;
  }
}

function traitsOf(matrix: StructuredMatrix): Traits {
  const { toeplitz } = matrix;
  if (matrix.hermitian) {
    return { symmetry: 'hermitian', skewStencil: toeplitz && isSkewStencil(toeplitz) };
  }
  return { symmetry: matrix.symmetric ? 'symmetric' : 'none' };
}

/**
 * A Hankel matrix is symmetric only in the caller's order. The modulus of its Toeplitz matrix's circulant still
 * preconditions it: Pestana and Wathen, "A preconditioned MINRES method for nonsymmetric Toeplitz matrices".
 */
function symmetricHankel(matrix: StructuredMatrix): StructuredMatrix {
  const { structure, toeplitz, exponent, colOrder } = matrix;
  const approximate = toeplitz?.scalar ? () => toeplitz : undefined;
  return colOrder
    ? new StructuredMatrix({ structure, exponent, operator: matrix.inCallerOrder(), approximate })
    : matrix;
}

function reportOf(answer: Answer): SystemReport {
  const { normalResidual, backwardError, conditionEstimate, refinements, cached = false } = answer;
  const { products, rhsRank, deflationRank, columnIterations } = answer;
  const checks = { normalResidual, backwardError, conditionEstimate, refinements };
  return { ...answer.summary, ...checks, products, rhsRank, deflationRank, columnIterations, cached };
}

/** Scales each column to a largest entry near 1, and returns the exponents that were taken out. */
export function normalizeColumns(vectors: Matrix): number[] {
  return Array.from({ length: vectors.cols }, (_, j) => normalizeExponent(vectors.column(j)));
}

/** Multiplies each column of an answer by its power of two, and fails if double precision cannot hold the result. */
function restoreColumns(x: Matrix, exponents: readonly number[]): Matrix {
  for (const [j, exponent] of exponents.entries()) {
    const before = maxAbs(x.column(j));
    const after = maxAbs(scaleByPowerOfTwo(exponent, x.column(j)));
    if (before > 0 && !(after >= SMALLEST_SAFE && after <= Number.MAX_VALUE)) {
      const size = `1e${Math.round(Math.log10(before) + exponent * Math.log10(2))}`;
      throw new ProblemError(
        'breakdown',
        `The answer has entries near ${size}, outside the range of double precision. Rescale the problem`,
      );
    }
  }
  return x;
}
