/** What a file under `bench/workloads` declares. */
import type { NdArray } from '../../src/core/ndarray.js';

/** A request in its wire form, in which an `NdArray` may stand wherever an array does. */
export interface BenchRequest {
  problem: Record<string, unknown>;
  solver?: Record<string, unknown>;
}

/** One timed solve, by either side. */
export interface Run {
  seconds: number;
  arrays: Record<string, NdArray>;
  report: Record<string, unknown>;
  /** The peak resident memory of the whole process so far, and its resident memory before the first request. */
  peakBytes: number;
  idleBytes: number;
  /** The part of `seconds` spent in OpenBLAS and FFTW, in a process that counts it. */
  nativeSeconds?: number;
}

/** A process that answers one request at a time. */
export interface Runner {
  run(request: BenchRequest): Promise<Run>;
  close(): void;
}

export interface Peer {
  label: string;
  /** `family.function`, in `bench/peers/family.py`. Without it the peer is another request of ours. */
  python?: string;
  /** What the peer is given. By default, our own request. */
  request?(ours: BenchRequest): BenchRequest;
  /** By default, every core. */
  threads?: number;
}

/** A request timed beside a peer. */
export interface Comparison {
  name: string;
  /** A different problem for each seed, so that no cached factorization helps. */
  request(seed: number): BenchRequest;
  peer: Peer;
  /** The least ratio of the peer's time to ours. */
  target?: number;
  /** The most memory that our process may take. */
  memoryTargetBytes?: number;
  threads?: number;
  /** Timed rounds. By default as many as fit in a few seconds, from 1 to 15. */
  rounds?: number;
  /** How far the answers may differ. Default 1e-6. */
  tolerance?: number;
  /** By default, the largest relative 2-norm difference over the arrays that both sides return. */
  difference?(ours: Run, peer: Run): number;
}

/** The outcome of a row that is no ratio to a peer: a growth rate, a memory figure, a throughput. */
export interface Finding {
  result: string;
  target?: string;
  met?: boolean;
}

/** A row that measures by its own means: with `measureOurs`, by `scaling`, or against a service that it starts. */
export interface Measurement {
  name: string;
  measure(): Promise<Finding>;
}

export type Workload = Comparison | Measurement;
