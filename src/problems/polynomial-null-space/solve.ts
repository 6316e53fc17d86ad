import type { SolveContext, Warning } from '../../core/context.js';
import { figure } from '../../core/errors.js';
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
import type { Tried } from '../../solvers/attempts.js';
import { Attempts } from '../../solvers/attempts.js';
import type { Solution, SolverOptions } from '../definition.js';
import type { NullSpaceMethod } from '../shared/null-space.js';
import { untrusted } from '../shared/null-space.js';
import { type Problem, planOf, searchEntries } from './definition.js';

interface Scaling {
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

const DEGREES_IN_DOUBT: Warning = {
  code: 'ill-conditioned',
  message: `A Sylvester matrix is within a factor ${CLEAR_GAP} of the tolerance from one of lower rank, so the degrees are in doubt`,
};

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

function sylvesterNullSpace(r: ToeplitzMatrix, { method, lenient }: Scaling, tolerance: number): Matrix | string {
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
function run(
  a: PolynomialMatrix,
  attempt: Scaling,
  tolerance: number,
  onDegree: (degree: number) => void,
): Basis | string {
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
    onDegree(degree);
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

function scalingsOf(method: NullSpaceMethod): Scaling[] {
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

export function solve(problem: Problem, options: SolverOptions, context: SolveContext): Solution {
  const a = readPolynomial(problem);
  const found = new Attempts(planOf(problem, options), context).first((attempt, { grow }): Tried<Basis> => {
    const method = attempt.method.name as NullSpaceMethod;
    const onDegree = (degree: number): void => {
      grow(
        8 * a.entries.width * searchEntries(method, [a.degree + 1, a.entries.rows, a.cols], degree),
        `degree ${degree}`,
      );
      context.progress({ stage: method, iteration: degree });
    };
    const causes: string[] = [];
    for (const scaling of scalingsOf(method)) {
      const basis = run(a, scaling, attempt.options.tolerance, onDegree);
      if (typeof basis !== 'string') {
        return { ...basis, warnings: scaling.lenient ? [DEGREES_IN_DOUBT] : [] };
      }
      causes.push(basis);
    }
    return untrusted(method, `${causes[0]}, and no other scaling of s helped`);
  });
  return solution(a, found, found.method, found.reason);
}
