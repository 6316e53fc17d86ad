/** The options of the Krylov methods, with their defaults and what they cost in memory. */

export const KRYLOV_METHODS = [
  'cg',
  'minres',
  'gmres',
  'bicgstab',
  'cgs',
  'global-gmres',
  'block-gmres',
  'gcro-dr',
] as const;
export type KrylovMethod = (typeof KRYLOV_METHODS)[number];

export interface KrylovOptions {
  tolerance?: number;
  maxIterations?: number;
  restart?: number;
  /** Columns that `block-gmres` and `global-gmres` take at once. */
  groupSize?: number;
  /** Vectors that `gcro-dr` keeps. */
  recycle?: number;
  /** Solve for the numerical rank of the right-hand sides only. Default true. */
  compress?: boolean;
}

export const DEFAULT_MAX_ITERATIONS = 1000;
const DEFAULT_GROUP = 32;
const DEFAULT_RECYCLE = 30;
export const RECYCLING_RESTART = 100;
const BASIS_BYTES = 512 * 2 ** 20;
const LEAST_RESTART = 20;
/** The steps that a preconditioned run is assumed to take, in an estimate of memory. */
const USUAL_STEPS = 30;

export interface CycleShape {
  restart: number;
  groupSize: number;
  recycle: number;
}

/** The defaults for vectors of `vectorBytes`: the longest cycle that fits, in narrower groups if that would be short. */
export function cycleShape(
  method: KrylovMethod,
  options: KrylovOptions,
  vectorBytes: number,
  columns: number,
): CycleShape {
  const fitting = Math.floor(BASIS_BYTES / vectorBytes);
  const grouped = method === 'block-gmres' || method === 'global-gmres';
  const widest = Math.max(1, Math.min(DEFAULT_GROUP, Math.floor(fitting / (options.restart ?? LEAST_RESTART))));
  const groupSize = grouped ? Math.min(columns, options.groupSize ?? widest) : 1;
  const longest = method === 'gcro-dr' ? RECYCLING_RESTART : Math.max(LEAST_RESTART, Math.floor(fitting / groupSize));
  const restart = options.restart ?? longest;
  const recycle = options.recycle ?? Math.min(DEFAULT_RECYCLE, Math.floor(restart / 2));
  return { restart, groupSize, recycle };
}

/** The memory of a Krylov solve, besides the operators and the caller's b and x. */
export function krylovBytes(
  method: KrylovMethod,
  options: KrylovOptions,
  vectorBytes: number,
  columns: number,
): number {
  const { restart, groupSize, recycle } = cycleShape(method, options, vectorBytes, columns);
  const steps = Math.min(restart, options.maxIterations ?? DEFAULT_MAX_ITERATIONS);
  const basis = (options.restart === undefined ? Math.min(steps, USUAL_STEPS) : steps) + 1;
  const own: Record<KrylovMethod, number> = {
    cg: 2,
    minres: 7,
    bicgstab: 5,
    cgs: 6,
    gmres: basis,
    'global-gmres': basis * groupSize,
    'block-gmres': (basis + 4) * groupSize,
    'gcro-dr': steps + 5 * recycle,
  };
  return (own[method] + (columns > 1 ? 5 : 2) * columns) * vectorBytes;
}
