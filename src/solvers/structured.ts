/** Solves with a request's matrix: takes the caller's order and scale out, looks at the numbers, and runs the plan. */

import type { SolveContext } from '../core/context.js';
import { ProblemError } from '../core/errors.js';
import { Lu } from '../dense/lu.js';
import { Matrix } from '../dense/matrix.js';
import { maxAbs, normalizeExponent, reciprocals, scaleByPowerOfTwo, scaled, scaleRows } from '../dense/vector.js';
import { probeVector } from '../methods/direct/probe.js';
import type { Figures } from '../methods/facts.js';
import { isSkewStencil } from '../methods/multigrid/banded-toeplitz.js';
import type { Scales, Sides } from '../operators/balance.js';
import { isNearlyReal } from '../operators/exact-product.js';
import { Restriction } from '../operators/restriction.js';
import { StructuredMatrix } from '../operators/structured.js';
import type { ToeplitzMatrix } from '../operators/toeplitz-matrix.js';
import type { SystemOptions } from '../schema/system.js';
import { assured } from './assurance.js';
import { type Answer, LinearSolver, type Summary } from './linear-solver.js';
import { planSolve } from './plan/plan.js';
import type { SystemShape, Traits } from './plan/system.js';
import { isPromised } from './plan/system.js';
import { precondition } from './preconditioners.js';
import type { System } from './system.js';
import { ZERO_SYSTEM, zeroMatrix } from './verdict.js';

/** Below this, a column's smaller entries would lose digits that its residual was checked with. */
const SMALLEST_SAFE = 2 ** -970;

/** A diagonal block with a pivot below this share of its largest entry may be singular. */
const SINGULAR_PIVOT = 1e-12;

export type SystemReport = Summary & Figures & { balancedConditionEstimate?: number };

/** `b` and `guess` are in the caller's order and scale. `b` may be overwritten. */
export interface StructuredTask {
  shape: SystemShape;
  matrix: StructuredMatrix;
  /** The unknowns that are kept, if `shape` drops any. */
  mask?: Float64Array;
  /** May be left out where only the factors are wanted. */
  b?: Matrix;
  guess?: () => Matrix;
  /** What the system offers besides what every matrix has. */
  offers?(matrix: StructuredMatrix): Partial<System>;
  /** The sides on which the units are taken out. Default: both. */
  balance?: Sides | 'none';
  /** A power of two by which the answer is still to be multiplied. */
  exponent?: number;
}

/** `factors` are those of `matrix`, which is the task's own with its mask applied and `scales` taken out. */
interface Solved extends Pick<Answer, 'x' | 'factors'> {
  report: SystemReport;
  matrix: StructuredMatrix;
  scales?: Scales;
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
  solve(task: StructuredTask): Solved {
    if (task.shape.goal !== 'fit' && isZero(task.matrix)) {
      return this.solveZero(task);
    }
    const { system, solver } = this.prepare(task);
    const matrix = system.matrix as StructuredMatrix;
    const { complex } = task.shape;
    const promoted = (vectors: Matrix): Matrix => (vectors.complex === complex ? vectors : vectors.clone(complex));
    const { scales } = system;
    const b = task.b ? matrix.toWorking(promoted(task.b), 'rows') : standIn(matrix, complex);
    if (scales && task.b) {
      scaleRows(scales.rows, b);
    }
    const exponents = normalizeColumns(b).map((exponent) => exponent - matrix.exponent + (task.exponent ?? 0));
    const guess = (): Matrix => {
      const start = matrix.toWorking(promoted((task.guess as () => Matrix)()), 'cols');
      for (const [j, exponent] of exponents.entries()) {
        scaleByPowerOfTwo(-exponent, start.column(j));
      }
      return scales ? scaled(reciprocals(scales.cols), start) : start;
    };
    const answer = solver.solve(system, b, task.guess && guess);
    const unscaled = scales ? scaled(scales.cols, answer.x) : answer.x;
    const x = task.b ? matrix.toCaller(restoreColumns(unscaled, exponents), 'cols') : unscaled;
    return { x, factors: answer.factors, matrix, scales, report: reportOf(answer) };
  }

  private solveZero({ shape, b, matrix, mask }: StructuredTask): Solved {
    const kept = b && mask ? Restriction.of(matrix, mask).toWorking(b) : b;
    if (shape.goal === 'factors' || kept === undefined || maxAbs(kept) !== 0) {
      throw zeroMatrix();
    }
    const { summary } = new LinearSolver(planSolve(shape, this.options), this.context);
    this.context.warn(ZERO_SYSTEM.code, ZERO_SYSTEM.message);
    return {
      x: Matrix.zeros(matrix.rows, kept.cols, shape.complex),
      matrix,
      report: { ...summary, preconditioner: undefined, cached: false },
    };
  }

  private prepare({ shape, matrix: given, mask, offers, balance = 'both' }: StructuredTask): {
    system: System;
    solver: LinearSolver;
  } {
    const { latest, options } = this;
    if (latest?.matrix === given && latest.shape.columns === shape.columns && latest.shape.complex === shape.complex) {
      return latest;
    }
    const hermitianOnly = shape.methods.some(({ name, hermitian }) => hermitian && name === options.method);
    const promised = isPromised(shape);
    const { matrix: even = given, scales: ofWhole } = (promised && balance !== 'none' && given.balanced(balance)) || {};
    const whole = hermitianOnly && given.structure === 'hankel' ? symmetricHankel(even) : even;
    const part = mask && shape.whole ? Restriction.of(whole, mask) : undefined;
    const matrix = part ?? whole;
    const scales = ofWhole && part ? part.keptOf(ofWhole) : ofWhole;
    const plan = planSolve(shape, options, shape.goal === 'fit' ? {} : traitsOf(matrix, hermitianOnly));
    const system: System = {
      matrix,
      operator: matrix.operator,
      norm: () => matrix.norm,
      dense: () => matrix.toDense(),
      precondition: (name, definite, attempt) => precondition(matrix, name, definite, attempt),
      scales,
      assure: promised ? assured : undefined,
      ...offers?.(matrix),
    };
    const solver = latest?.solver.follow(plan) ?? new LinearSolver(plan, this.context);
    this.latest = { matrix: given, shape, system, solver };
    return this.latest;
  }
}

/** A right-hand side that tests the factors. A triangular matrix is its own factor, and its solution might overflow. */
function standIn({ toeplitz, rows }: StructuredMatrix, complex: boolean): Matrix {
  const isOwnFactor = toeplitz && triangularity(toeplitz) === 'regular';
  return isOwnFactor ? Matrix.zeros(rows, 1, complex) : probeVector(rows, complex);
}

function isZero(matrix: StructuredMatrix): boolean {
  return matrix.toeplitz ? maxAbs(matrix.toeplitz.entries) === 0 : !matrix.unsymmetric && matrix.norm === 0;
}

/** A complex symmetric matrix with a tiny imaginary part is all but Hermitian. It passes for that only if it is asked to. */
function traitsOf(matrix: StructuredMatrix, hermitianAsked: boolean): Traits {
  const { toeplitz, band } = matrix;
  if (matrix instanceof Restriction) {
    const { symmetry, faint } = traitsOf(matrix.whole, hermitianAsked);
    const reversed = matrix.structure === 'hankel' && matrix.whole.colOrder !== undefined;
    return { band, faint, triangular: 'no', symmetry: reversed ? 'none' : symmetry };
  }
  const shapes = {
    band,
    faint: toeplitz && isNearlyReal(toeplitz),
    triangular: toeplitz ? triangularity(toeplitz) : 'no',
  } as const;
  if (matrix.hermitian && (hermitianAsked || !matrix.exactlySymmetric)) {
    return { ...shapes, symmetry: 'hermitian', skewStencil: toeplitz && isSkewStencil(toeplitz) };
  }
  return { ...shapes, symmetry: matrix.symmetric ? 'symmetric' : 'none' };
}

function triangularity(matrix: ToeplitzMatrix): Traits['triangular'] {
  const [{ lowest, highest }] = matrix.trimmed().levels;
  if (matrix.levels.length > 1 || (lowest < 0 && highest > 0)) {
    return 'no';
  }
  const diagonal = matrix.block(0);
  // A single block is no more triangular than its own entries are.
  const lone = matrix.p > 1 && matrix.rows === matrix.p;
  return !lone && new Lu(diagonal.clone()).smallestPivot > SINGULAR_PIVOT * maxAbs(diagonal) ? 'regular' : 'singular';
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
  const {
    normalResidual,
    backwardError,
    conditionEstimate: balanced,
    givenCondition = balanced,
    refinements,
    cached = false,
  } = answer;
  const balancedConditionEstimate = (givenCondition ?? 0) > 100 * (balanced ?? 0) ? balanced : undefined;
  const { products, rhsRank, deflationRank, columnIterations } = answer;
  const checks = {
    normalResidual,
    backwardError,
    conditionEstimate: givenCondition,
    balancedConditionEstimate,
    refinements,
  };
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
