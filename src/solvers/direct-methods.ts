/** The direct methods for a square system, each inside the check of `direct.ts`. */
import { invalid } from '../core/errors.js';
import type { Matrix } from '../dense/matrix.js';
import { cauchyQr } from '../methods/direct/cauchy/cauchy-qr.js';
import { Gko } from '../methods/direct/cauchy/gko.js';
import { denseSolver } from '../methods/direct/dense.js';
import { columnEquations, scalarInverse } from '../methods/direct/inverse-formula.js';
import { levinson } from '../methods/direct/levinson.js';
import type { Star } from '../methods/direct/lower-factor.js';
import { augmentedSolver, factorSolver, schurFactor } from '../methods/direct/schur/factor.js';
import { normalFactor } from '../methods/direct/schur/seminormal.js';
import { type DirectSolver, type OnStep, solverFromInverse } from '../methods/direct/solver.js';
import { circulantInverse, type Preconditioner } from '../methods/preconditioners/circulant.js';
import { adjointOf, applied } from '../operators/operator.js';
import type { StructuredMatrix } from '../operators/structured.js';
import type { ToeplitzMatrix } from '../operators/toeplitz-matrix.js';
import type { SystemOptions } from '../schema/system.js';
import { solveDirectly, stepReporter } from './direct.js';
import type { SystemOutcome, SystemTask } from './task.js';

/** With `strict` it is an early step of `auto`, and gives up on an answer that a later step would better. */
export type DirectMethod = (task: SystemTask, strict?: boolean) => SystemOutcome;

interface Ingredients {
  matrix: StructuredMatrix;
  /** The traits have made sure that there is one, for a method that needs it. */
  toeplitz: ToeplitzMatrix;
  options: SystemOptions;
  onStep: OnStep;
}

/** The solver is made once for a matrix and for each value of `variant`, and is dropped if it fails. */
export function direct(
  name: string,
  make: (ingredients: Ingredients) => DirectSolver,
  variant: (options: SystemOptions) => unknown[] = (): unknown[] => [],
): DirectMethod {
  return (task: SystemTask, strict = false): SystemOutcome => {
    const { matrix, options, context } = task;
    const key = [name, ...variant(options)].join(':');
    const ingredients = {
      matrix,
      toeplitz: matrix.toeplitz as ToeplitzMatrix,
      options,
      onStep: stepReporter(context, name),
    };
    const solver = matrix.remember(key, () => make(ingredients));
    try {
      return solveDirectly(task, name, solver, strict);
    } catch (error) {
      matrix.forget(key);
      throw error;
    }
  };
}

/** The * for which T* = T, if there is one. A real symmetric matrix counts as Hermitian. */
export function starOf(matrix: StructuredMatrix): Star | undefined {
  if (matrix.hermitian) {
    return 'C';
  }
  return matrix.complex && matrix.toeplitz?.isSymmetric() ? 'T' : undefined;
}

function schurArguments({ matrix, toeplitz, options }: Ingredients): [column: Matrix, star: Star] {
  const star = starOf(matrix);
  if (star === undefined) {
    const cause = 'which needs a Hermitian or complex symmetric matrix, and this one is neither';
    throw invalid('/solver/method', `is ${options.method}, ${cause}. Use auto, levinson or gko`);
  }
  return [toeplitz.stack(0, 1, toeplitz.levels[0].rows), star];
}

function reductionVariant({ accumulation, panel }: SystemOptions): unknown[] {
  return [accumulation, panel];
}

function gkoSolver({ matrix, toeplitz }: Ingredients): DirectSolver {
  const gko = new Gko(toeplitz, matrix.norm);
  const solve = (b: Matrix, onStep?: OnStep): Matrix => {
    if (b.complex) {
      return gko.solve(b, onStep);
    }
    const { data } = gko.solve(b.clone(true), onStep);
    for (let at = 0; at < b.data.length; at++) {
      b.data[at] = data[2 * at];
    }
    return b;
  };
  return { stable: true, bytes: gko.bytes, solve };
}

/** x = (AᴴA)⁻¹Aᴴb. Refinement then makes it the corrected semi-normal equations. */
function seminormalSolver({ matrix, toeplitz, options, onStep }: Ingredients): DirectSolver {
  const adjoint = adjointOf(matrix.operator);
  const normal = factorSolver(normalFactor(toeplitz, matrix.operator, 0, { ...options, onStep }), 'C');
  return {
    stable: false,
    squaresCondition: true,
    bytes: normal.bytes,
    solve: (b: Matrix): Matrix => normal.solve(applied(adjoint, b)),
  };
}

export const DIRECT_METHODS = {
  dense: direct('dense', ({ matrix }) => denseSolver(matrix.toDense(), matrix.norm)),
  division: direct('division', ({ toeplitz }) =>
    solverFromInverse(circulantInverse(toeplitz, 'strang', 'exact') as Preconditioner, true),
  ),
  levinson: direct('levinson', ({ matrix, toeplitz, onStep }) => levinson(toeplitz, matrix.norm, onStep)),
  schur: direct(
    'schur',
    (given) => {
      const [column, star] = schurArguments(given);
      return factorSolver(schurFactor(column, star, { ...given.options, onStep: given.onStep }), star);
    },
    reductionVariant,
  ),
  'schur-augmented': direct(
    'schur-augmented',
    (given) => augmentedSolver(...schurArguments(given), given.options),
    reductionVariant,
  ),
  seminormal: direct('seminormal', seminormalSolver, reductionVariant),
  gko: direct('gko', gkoSolver),
  'cauchy-qr': direct('cauchy-qr', ({ matrix, toeplitz, onStep }) =>
    solverFromInverse(cauchyQr(toeplitz, matrix.operator, onStep), false),
  ),
};

/** For a scalar matrix: one elimination gives the two columns of the inverse formula, and each solve is six FFTs. */
export const gkoByFormula: DirectMethod = direct(
  'gko',
  (given) =>
    solverFromInverse(scalarInverse(gkoSolver(given).solve(columnEquations(given.toeplitz), given.onStep)), false),
  (): unknown[] => ['formula'],
);
