/** Times a request beside its peer, turn and turn about, so that a noisy moment hits both. */
import { availableParallelism } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { isComplex, type NdArray, product } from '../../src/core/ndarray.js';
import { locateLibraries, solverEnvironment } from '../../src/native/setup/locate.js';
import { median, startSolver } from './ours.js';
import { startPython } from './python.js';
import type { Comparison, Peer, Run, Runner } from './workload.js';

export interface Outcome {
  rounds: number;
  seconds: number;
  peerSeconds: number;
  /** The median of the rounds' ratios. */
  ratio: number;
  peakBytes: number;
  peerPeakBytes: number;
  nativeShare: number;
  difference: number;
}

/** Rounds are added until a row has taken this long. */
const ROW_SECONDS = 6;
const MOST_ROUNDS = 15;
/** A solve shorter than this is not timed the first time, when code is compiled and transforms are planned. */
const WARM_UP_SECONDS = 2;
/** OpenBLAS's threads spin for about this long after a call, on the cores that the other side is about to use. */
const SETTLE_MILLISECONDS = 120;

/** ‖first − second‖ / ‖second‖. */
export function relativeDifference(first: NdArray, second: NdArray): number {
  const count = product(first.shape);
  if (count !== product(second.shape)) {
    return Number.POSITIVE_INFINITY;
  }
  const part = (array: NdArray, at: number, which: number): number =>
    isComplex(array) ? array.data[2 * at + which] : which === 0 ? array.data[at] : 0;
  let squaredError = 0;
  let squaredSize = 0;
  for (let at = 0; at < count; at++) {
    for (let which = 0; which < 2; which++) {
      squaredError += (part(first, at, which) - part(second, at, which)) ** 2;
      squaredSize += part(second, at, which) ** 2;
    }
  }
  return squaredError === 0 ? 0 : Math.sqrt(squaredError / squaredSize);
}

function arraysDifference(ours: Run, peer: Run): number {
  const shared = Object.keys(ours.arrays).filter((name) => name in peer.arrays);
  if (shared.length === 0) {
    throw new Error('The peer returned none of our arrays');
  }
  return Math.max(...shared.map((name) => relativeDifference(ours.arrays[name], peer.arrays[name])));
}

function startPeer({ python, threads = availableParallelism() }: Peer): Runner {
  if (python === undefined) {
    return startSolver(threads);
  }
  // A peer gets our allocator settings and kernels too, and may bind our OpenBLAS.
  return startPython(python, threads, { ...solverEnvironment(), ISODIAG_OPENBLAS: locateLibraries().openblas });
}

/** Counting slows every native call, so it has a process of its own. */
async function nativeShare(workload: Comparison): Promise<number> {
  const solver = startSolver(workload.threads, true);
  try {
    let run = await solver.run(workload.request(0));
    for (let seed = 1, spent = run.seconds; seed <= 5 && spent < 1; seed++, spent += run.seconds) {
      run = await solver.run(workload.request(seed));
    }
    return (run.nativeSeconds ?? 0) / run.seconds;
  } finally {
    solver.close();
  }
}

async function playRound(workload: Comparison, seed: number, solver: Runner, peer: Runner): Promise<[Run, Run]> {
  const request = workload.request(seed);
  const ours = await solver.run(request);
  await sleep(SETTLE_MILLISECONDS);
  const theirs = await peer.run(workload.peer.request?.(request) ?? request);
  await sleep(SETTLE_MILLISECONDS);
  return [ours, theirs];
}

/** Throws if the answers disagree. */
export async function compare(workload: Comparison): Promise<Outcome> {
  const solver = startSolver(workload.threads);
  const peer = startPeer(workload.peer);
  const timed: [Run, Run][] = [];
  let difference = 0;
  const start = performance.now();
  const enough = (): boolean =>
    timed.length >= (workload.rounds ?? (performance.now() - start > 1000 * ROW_SECONDS ? 1 : MOST_ROUNDS));
  try {
    for (let seed = 0; !enough(); seed++) {
      let [ours, theirs] = await playRound(workload, seed, solver, peer);
      difference = Math.max(difference, (workload.difference ?? arraysDifference)(ours, theirs));
      if (!(difference <= (workload.tolerance ?? 1e-6))) {
        throw new Error(`The answers differ by ${difference.toExponential(1)}`);
      }
      if (seed === 0 && ours.seconds < WARM_UP_SECONDS) {
        if (theirs.seconds < WARM_UP_SECONDS) {
          continue;
        }
        // A slow peer needs no warming up, so only our side goes again.
        ours = await solver.run(workload.request(MOST_ROUNDS + 1));
      }
      timed.push([ours, theirs].map((run) => ({ ...run, arrays: {} })) as [Run, Run]);
    }
  } finally {
    solver.close();
    peer.close();
  }
  const [lastOurs, lastTheirs] = timed[timed.length - 1];
  return {
    rounds: timed.length,
    seconds: median(timed.map(([ours]) => ours.seconds)),
    peerSeconds: median(timed.map(([, theirs]) => theirs.seconds)),
    ratio: median(timed.map(([ours, theirs]) => theirs.seconds / ours.seconds)),
    peakBytes: lastOurs.peakBytes,
    peerPeakBytes: lastTheirs.peakBytes,
    nativeShare: await nativeShare(workload),
    difference,
  };
}
