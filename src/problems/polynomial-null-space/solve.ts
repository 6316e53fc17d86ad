import type { SolveContext } from '../../core/context.js';
import { ProblemError } from '../../core/errors.js';
import { isComplex } from '../../core/ndarray.js';
import { toArray } from '../../dense/convert.js';
import { Matrix } from '../../dense/matrix.js';
import { largest, normalizeExponent } from '../../dense/vector.js';
import { denseLq, fastLq, worstImage } from '../../methods/null-space/constant.js';
import {
  type DegreeSearch,
  echelonSearch,
  minimalBasis,
  type NullVector,
  nullSpaceSearch,
} from '../../methods/null-space/minimal-basis.js';
import { balance, PolynomialMatrix } from '../../methods/null-space/polynomial-matrix.js';
import { Stencil } from '../../operators/stencil.js';
import type { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import type { NullSpaceMethod } from '../../schema/null-space.js';
import { DEFAULT_TOLERANCE } from '../../schema/solver.js';
import { figure } from '../../solvers/verdict.js';
import type { Solution } from '../definition.js';
import { type Options, type Problem, searchEntries } from './definition.js';

interface Attempt {
  method: NullSpaceMethod;
  /** See `balance`. */
  boost: number | undefined;
  /** Whether to accept a rank that a slightly larger tolerance would change. */
  lenient?: boolean;
}

interface Basis {
  vectors: NullVector[];
  residual: number;
}

const BOOSTS = [0, 1, -1, undefined];
/** A pivot within this factor of the tolerance leaves the rank, and so the degrees, in doubt. */
const CLEAR_GAP = 100;

function readPolynomial({ coefficients, side }: Problem): PolynomialMatrix {
  const [terms, rows, cols] = coefficients.shape;
  // Read column by column, the row-major numbers are the transposes, side by side.
  const transposes = new PolynomialMatrix(
    new Matrix(coefficients.data.slice(), cols, terms * rows, isComplex(coefficients)),
    rows,
  );
  normalizeExponent(transposes.entries);
  if (side === 'left') {
    return transposes;
  }
  const polynomial = new PolynomialMatrix(transposes.entries.like(rows, terms * cols), cols);
  for (let t = 0; t < terms; t++) {
    transposes.coefficient(t).transposed(polynomial.coefficient(t));
  }
  return polynomial;
}

function sylvesterNullSpace(r: ToeplitzMatrix, { method, lenient }: Attempt, tolerance: number): Matrix | string {
  const operator = new Stencil(r);
  const { basis, leastPivot } =
    method === 'dense-lq'
      ? denseLq(r.adjoint().toDense(), tolerance)
      : { basis: fastLq(r, operator, { tolerance }), leastPivot: Number.POSITIVE_INFINITY };
  if (!lenient && leastPivot < Math.min(CLEAR_GAP * tolerance, Math.sqrt(tolerance))) {
    return `a pivot of ${figure(leastPivot)} is too near the tolerance`;
  }
  return basis && worstImage(operator, basis) <= tolerance ? basis : 'the null space missed the tolerance';
}

/** The basis, or why it cannot be trusted. */
function run(a: PolynomialMatrix, attempt: Attempt, tolerance: number, context: SolveContext): Basis | string {
  const { method } = attempt;
  const { polynomial, restore } = balance(a, attempt.boost);
  const rank = polynomial.rank(tolerance);
  // The degrees of a minimal basis sum to no more than this.
  const mostDegree = a.degree * rank;
  const search =
    method === 'fast-cef'
      ? echelonSearch(polynomial, mostDegree, tolerance)
      : nullSpaceSearch(polynomial, (r) => sylvesterNullSpace(r, attempt, tolerance));
  const watched: DegreeSearch = (degree: number, taken: readonly number[]) => {
    const bytes = 8 * a.entries.width * searchEntries(method, [a.degree + 1, a.entries.rows, a.cols], degree);
    if (bytes > context.memoryBytes) {
      throw new ProblemError(
        'too-large',
        `The search by ${method} reached degree ${degree}, which exceeds the memory limit`,
      );
    }
    context.progress({ stage: method, iteration: degree });
    return search(degree, taken);
  };
  const balanced = minimalBasis(a.cols, a.cols - rank, mostDegree, watched);
  if (typeof balanced === 'string') {
    return balanced;
  }
  const vectors = balanced.map(({ pivot, coefficients }) => ({ pivot, coefficients: restore(coefficients, pivot) }));
  const residual = largest(vectors.map(({ coefficients }) => a.residual(coefficients)));
  const worst = largest([residual, ...balanced.map(({ coefficients }) => polynomial.residual(coefficients))]);
  return worst <= tolerance ? { vectors, residual } : `the residual was ${figure(worst)}`;
}

function attemptsOf(method: NullSpaceMethod): Attempt[] {
  const strict = BOOSTS.map((boost) => ({ method, boost }));
  return method === 'dense-lq' ? [...strict, { method, boost: 0, lenient: true }] : strict;
}

function solution(a: PolynomialMatrix, { vectors, residual }: Basis, method: string, reason?: string): Solution {
  const degrees = vectors.map(({ pivot }) => Math.floor(pivot / a.cols));
  const terms = largest(degrees) + 1;
  const nullity = vectors.length;
  const basis = a.entries.like(terms * a.cols, nullity);
  for (const [j, { coefficients }] of vectors.entries()) {
    basis.block(0, j, coefficients.rows, 1).copyFrom(coefficients);
  }
  return {
    arrays: { basis: toArray(basis, [terms, a.cols, nullity]) },
    report: {
      method,
      reason,
      iterations: 0,
      relativeResidual: residual,
      unknowns: a.cols,
      rank: a.cols - nullity,
      nullity,
      degrees,
    },
  };
}

export function solve(problem: Problem, options: Options, context: SolveContext): Solution {
  const { method = 'auto', tolerance = DEFAULT_TOLERANCE } = options;
  const a = readPolynomial(problem);
  const methods: NullSpaceMethod[] = method === 'auto' ? ['fast-cef', 'dense-lq'] : [method];
  const failures = new Map<string, string>();
  for (const attempt of methods.flatMap(attemptsOf)) {
    const basis = run(a, attempt, tolerance, context);
    if (typeof basis === 'string') {
      failures.set(attempt.method, failures.get(attempt.method) ?? `${attempt.method} was not trusted (${basis})`);
      continue;
    }
    if (attempt.lenient) {
      const cause = 'A Sylvester matrix is within a factor 100 of the tolerance from one of lower rank';
      context.warn('ill-conditioned', `${cause}, so the degrees are in doubt`);
    }
    const reason =
      attempt.method === 'fast-cef' ? 'one pass of the echelon form finds every degree' : failures.get('fast-cef');
    return solution(a, basis, attempt.method, method === 'auto' ? reason : undefined);
  }
  const advice = methods.includes('dense-lq') ? 'Try another tolerance' : 'Try dense-lq, or another tolerance';
  throw new ProblemError(
    'not-converged',
    `With every scaling of s, ${[...failures.values()].join(', and ')}. ${advice}`,
  );
}
