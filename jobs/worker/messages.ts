/** What a worker and its solver process say to each other. */
import type { Progress } from '../../src/core/context.js';
import type { Part } from '../../src/problems/definition.js';
import type { Failure } from '../errors.js';
import type { RedisAddress } from '../store/connection.js';
import type { Inline, Packed } from '../store/records.js';

/** The worker's first message. Without `redis`, every array travels in the messages. */
export interface SolverSetup {
  redis?: RedisAddress;
  cacheBytes: number;
  jobMemoryBytes: number;
}

/** Each later one. Large arrays are not in it: the solver process reads and writes those in Redis itself. */
export interface Order {
  task: Inline;
  owner: string;
  threads: number;
  admittedBytes?: number;
  /** The time limit, at which the worker kills the process. */
  seconds?: number;
  part?: Part;
  /** The results to combine. */
  parts?: Inline[];
}

export interface Libraries {
  blas: string;
  kernel: string;
  fftw: string;
}

export type Answer = { result: Packed } | { failure: Failure; stack?: string };

export type SolverMessage =
  { ready: Libraries } | { unfit: string } | { progress: Progress } | { claim: number } | Answer;

/**
 * A solver that wants more memory than its job was admitted with sends a `claim` for the whole, and then blocks on this
 * descriptor. The worker writes a byte there to let it go on, or kills it.
 */
export const GRANT_DESCRIPTOR = 4;
