/** The libraries' own pools of threads. */
import { fftThreads, setFftThreads } from '../fftw.js';
import { bind } from '../library.js';

const setBlasThreads = bind('openblas', 'void openblas_set_num_threads(int)');
const blasThreads = bind<number>('openblas', 'int openblas_get_num_threads()');

/** Sets how many threads OpenBLAS, FFTW and a team may use from now on. */
export function setThreads(count: number): void {
  setBlasThreads(count);
  setFftThreads(count);
}

/** What `setThreads` has allowed: the job's cores. It is 1 inside a team's task. */
export function allowedThreads(): number {
  return fftThreads();
}

/** Runs work that has a team for its cores, with which the libraries' threads would only compete. */
export function withoutPools<Result>(run: () => Result): Result {
  const [blas, fft] = [blasThreads(), fftThreads()];
  setThreads(1);
  try {
    return run();
  } finally {
    setBlasThreads(blas);
    setFftThreads(fft);
  }
}

/** A call into OpenBLAS with fewer flops than this is over before its threads have met. */
const LEAST_POOLED_FLOPS = 4e6;

/** Runs work that is made of calls of about `flops` each, with the libraries' threads only if they pay. */
export function poolsFor<Result>(flops: number, run: () => Result): Result {
  return flops < LEAST_POOLED_FLOPS && allowedThreads() > 1 ? withoutPools(run) : run();
}
