import { KRYLOV_METHODS, type KrylovMethod } from '../core/krylov-options.js';
import { CHAIN_METHODS } from './chain-methods.js';
import { DIRECT_METHODS } from './direct-methods.js';
import { gohbergHeinig } from './gohberg-heinig.js';
import { solveByKrylov } from './krylov.js';
import { solveByMultigrid } from './multigrid.js';
import type { Method, SystemOutcome } from './task.js';
import type { SystemMethod } from './traits.js';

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
