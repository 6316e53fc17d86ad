import { CHAIN_METHODS } from './chain-methods.js';
import { gohbergHeinig } from './composite/gohberg-heinig.js';
import { solveByMultigrid } from './composite/multigrid.js';
import { DIRECT_METHODS } from './direct-methods.js';
import { KRYLOV_METHODS, type KrylovMethod } from './plan/krylov-shape.js';
import { solveByKrylov } from './preconditioners.js';
import type { SystemMethod } from './rows/iterative.js';
import type { Method, SystemOutcome } from './task.js';

/** The methods for a square system. `traits.ts` has made sure that the matrix suits the one that is named. */

const krylovMethods = Object.fromEntries(
  KRYLOV_METHODS.map((method): [string, Method] => [method, (task): SystemOutcome => solveByKrylov(task, method)]),
) as Record<KrylovMethod, Method>;

export const METHODS = {
  ...krylovMethods,
  'gohberg-heinig': gohbergHeinig,
  multigrid: solveByMultigrid,
  ...DIRECT_METHODS,
  ...CHAIN_METHODS,
} satisfies Record<SystemMethod, Method>;
