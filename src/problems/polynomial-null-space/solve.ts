import type { SolveContext, Warning } from '../../core/context.js';
import { figure } from '../../core/errors.js';
import { largest } from '../../core/extremes.js';
import { isComplex } from '../../core/ndarray.js';
import { toArray } from '../../dense/convert.js';
import { Matrix } from '../../dense/matrix.js';
import { normalizeExponent } from '../../dense/vector.js';
import { balance } from '../../methods/null-space/balance.js';
import { denseLq, fastLq, type NullBasis, UNCONFIRMED, worstImage } from '../../methods/null-space/constant.js';
import {
  echelonSearch,
  minimalBasis,
  type NullVector,
  nullSpaceSearch,
} from '../../methods/null-space/minimal-basis.js';
import { PolynomialMatrix, upsideDown } from '../../methods/null-space/polynomial-matrix.js';
import { Stencil } from '../../operators/stencil.js';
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

const BOOSTS = [0, 1, -1];
/** A pivot within this factor of the tolerance leaves the rank, and so the degrees, in doubt. */
const CLEAR_GAP = 100;

const DEGREES_IN_DOUBT: Warning = {
  code: 'ill-conditioned',
  message: `The degrees are in doubt: a tolerance ${CLEAR_GAP} times larger or smaller, or other units, may give others`,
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

/** Asks for the memory of a degree, and for `extra` entries more. */
type Claim = (degree: number, extra?: number) => void;

/** The methods are given the matrix with its rows and columns reversed: in their own order the fast LQ loses its way. */
function sylvesterNullSpace(
  a: PolynomialMatrix,
  degree: number,
  { method, lenient }: Scaling,
  tolerance: number,
  claim: Claim,
): Matrix | string {
  claim(degree);
  const r = a.reversed().sylvester(degree + 1);
  const operator = new Stencil(r);
  const settings = { tolerance, onWorkspace: (entries: number): void => claim(degree, entries) };
  const found: (NullBasis & { least?: number }) | undefined =
    method === 'dense-lq' ? denseLq(r.adjoint().toDense(), settings) : fastLq(r, operator, settings);
  if (!(found && worstImage(operator, found.basis) <= tolerance)) {
    return 'the null space missed the tolerance';
  }
  const { basis, confirmed, least = 1 } = found;
  if (!lenient && least < Math.min(CLEAR_GAP * tolerance, Math.sqrt(tolerance))) {
    return `a singular value of about ${figure(least)} is too near the tolerance`;
  }
  return confirmed || lenient ? upsideDown(basis) : UNCONFIRMED;
}

/** The basis, or why it cannot be trusted. */
function run(a: PolynomialMatrix, attempt: Scaling, tolerance: number, claim: Claim): Basis | string {
  const { method } = attempt;
  const { polynomial, restore } = balance(a, attempt.boost);
  const rank = polynomial.rank(tolerance);
  // The degrees of a minimal basis sum to no more than this.
  const mostDegree = a.degree * rank;
  const nullSpace = (degree: number): Matrix | string =>
    sylvesterNullSpace(polynomial, degree, attempt, tolerance, claim);
  const search =
    method === 'fast-cef'
      ? echelonSearch(polynomial, mostDegree, tolerance, claim, attempt.lenient)
      : nullSpaceSearch(a.cols, nullSpace);
  const balanced = minimalBasis(a.cols, a.cols - rank, mostDegree, search);
  if (typeof balanced === 'string') {
    return balanced;
  }
  const vectors = balanced.map(({ pivot, coefficients }) => ({ pivot, coefficients: restore(coefficients, pivot) }));
  const residual = largest(vectors.map(({ coefficients }) => a.residual(coefficients)));
  const worst = largest([residual, ...balanced.map(({ coefficients }) => polynomial.residual(coefficients))]);
  return worst <= tolerance ? { vectors, residual } : `the residual was ${figure(worst)}`;
}

/** The last two leave the degrees in doubt, so they are tried only if no surer method follows. */
function scalingsOf(method: NullSpaceMethod, strict: boolean): Scaling[] {
  const doubtful = strict
    ? []
    : [
        { method, boost: 0, lenient: true },
        { method, boost: undefined },
      ];
  return [...BOOSTS.map((boost) => ({ method, boost })), ...doubtful];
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
  const found = new Attempts(planOf(problem, options), context).first((attempt, { grow, strict }): Tried<Basis> => {
    const method = attempt.method.name as NullSpaceMethod;
    const claim: Claim = (degree: number, extra = 0): void => {
      const entries = searchEntries(method, [a.degree + 1, a.entries.rows, a.cols], degree) + extra;
      grow(8 * a.entries.width * entries, `degree ${degree}`);
      context.progress({ stage: method, iteration: degree });
    };
    const causes: string[] = [];
    for (const scaling of scalingsOf(method, strict)) {
      const basis = run(a, scaling, attempt.options.tolerance, claim);
      if (typeof basis !== 'string') {
        return { ...basis, warnings: scaling.lenient || scaling.boost === undefined ? [DEGREES_IN_DOUBT] : [] };
      }
      causes.push(basis);
    }
    return untrusted(method, `${causes[0]}, and no other scaling of s helped`);
  });
  return solution(a, found, found.method, found.reason);
}
