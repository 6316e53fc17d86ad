export interface Warning {
  code: string;
  message: string;
}

/** How far a solve has come. An event holds the fields that changed; the service merges and throttles them. */
export interface Progress {
  /** What is being done, in a word or two: `assembling`, `newton`. */
  stage?: string;
  iteration?: number;
  residual?: number;
  /** Time steps, systems or frequencies that are finished, out of `steps`. */
  step?: number;
  steps?: number;
}

/** Factorizations that outlive a job. The service gives each API key's name a view of its own. */
export interface FactorCache {
  get(key: string): unknown;
  /** May drop the value at once, or later, to stay within its budget. */
  set(key: string, value: unknown, bytes: number): void;
}

/** All that a solver may ask of its surroundings. */
export interface SolveContext {
  /** Cores that this job may use. */
  readonly threads: number;
  /** How much more than its estimate a solve could be given, within the memory limit of one job. */
  readonly spareBytes: number;
  /** Returns once the job holds this much more than its estimate, which is at most `spareBytes`. */
  reserve(bytes: number): void;
  readonly cache: FactorCache;
  /** Cheap enough to call at every iteration. */
  progress(event: Progress): void;
  /** Adds to `report.warnings`. Only the first warning with each code is kept. */
  warn(code: string, message: string): void;
}

/** For an inner solve, of whose progress and warnings the caller is to hear nothing. */
export function silenced(context: SolveContext): SolveContext {
  return { ...context, progress: (): void => {}, warn: (): void => {} };
}
