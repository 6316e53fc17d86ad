import { KRYLOV_METHODS, type KrylovMethod } from '../core/krylov-options.js';
import { denseSolver } from '../direct/dense.js';
import { levinson } from '../direct/levinson.js';
import { type DirectSolver, solverFromInverse } from '../direct/solver.js';
import type { StructuredMatrix } from '../operators/structured.js';
import type { ToeplitzMatrix } from '../operators/toeplitz-matrix.js';
import { circulantInverse, type Preconditioner } from '../preconditioners/circulant.js';
import { solveDirectly } from './direct.js';
import { gohbergHeinig } from './gohberg-heinig.js';
import { solveByKrylov } from './krylov.js';
import type { Method, SystemOutcome, SystemTask } from './task.js';
import type { SystemMethod } from './traits.js';

/** The methods for a square system. `traits.ts` has made sure that the matrix suits the one that is named. */

/** A direct method, whose solver is made once for a matrix. With `strict` it is one of the early steps of `auto`. */
function direct(name: string, make: (matrix: StructuredMatrix) => DirectSolver) {
  return (task: SystemTask, strict = false): SystemOutcome => {
    const solver = task.matrix.remember(name, () => make(task.matrix));
    return solveDirectly(task, name, solver, strict);
  };
}

const krylovMethods = Object.fromEntries(
  KRYLOV_METHODS.map((method): [string, Method] => [method, (task): SystemOutcome => solveByKrylov(task, method)]),
) as Record<KrylovMethod, Method>;

export const METHODS = {
  ...krylovMethods,
  'gohberg-heinig': gohbergHeinig,
  dense: direct('dense', (matrix) => denseSolver(matrix.toDense(), matrix.norm)),
  division: direct('division', ({ toeplitz }) =>
    solverFromInverse(
      circulantInverse(toeplitz as ToeplitzMatrix, 'strang', { mode: 'exact' }) as Preconditioner,
      true,
    ),
  ),
  levinson: direct('levinson', ({ toeplitz, norm }) => levinson(toeplitz as ToeplitzMatrix, norm)),
} satisfies Record<SystemMethod, Method>;
