import { formatBytes, formatRatio, formatSeconds } from '../harness/format.js';
import { measureOurs } from '../harness/ours.js';
import { scaling } from '../harness/scaling.js';
import type { BenchRequest, Finding, Measurement, Peer, Workload } from '../harness/workload.js';
import { type BlockSystem, chain, covariance, dominantBand, noise, scatterers } from './block-inputs.js';
import { fractionalNoiseSystem, withSolver } from './inputs.js';
import { solveToeplitz } from './toeplitz.js';

function by(method: string, system: BlockSystem, n: number, p: number): (seed: number) => BenchRequest {
  return (seed: number): BenchRequest => withSolver({ method })(system(n, p, seed));
}

/** MB02ED is several times slower with threads than without. */
const slicot: Peer = { label: "SLICOT's MB02ED", python: 'direct.slicot_mb02ed', threads: 1 };
const oneCore: Peer = { label: 'the same on one core', threads: 1 };

async function augmentedMemory(): Promise<Finding> {
  const taken: number[] = [];
  for (const method of ['schur-augmented', 'schur']) {
    const { peakBytes, idleBytes } = await measureOurs(by(method, scatterers, 400, 20), 1);
    taken.push(peakBytes - idleBytes);
  }
  return { result: `${taken.map(formatBytes).join(' against ')}, over an idle process` };
}

export const direct: Workload[] = [
  {
    name: '`schur`, complex symmetric, 128 blocks of 50',
    request: by('schur', scatterers, 128, 50),
    peer: { label: '`numpy.linalg.solve`', python: 'direct.dense_solve' },
    target: 8,
    rounds: 2,
  },
  {
    name: '`schur`, positive definite, 200 blocks of 20',
    request: by('schur', covariance, 200, 20),
    peer: slicot,
    target: 2,
    rounds: 7,
  },
  {
    name: '`schur`, positive definite, 40 blocks of 100',
    request: by('schur', covariance, 40, 100),
    peer: slicot,
    target: 1,
    rounds: 5,
  },
  {
    name: 'Toeplitz, `auto`, n = 4,096, 500 right-hand sides',
    request: (seed: number) => fractionalNoiseSystem(4096, seed, 'auto', 500),
    peer: solveToeplitz,
    target: 30,
    rounds: 1,
  },
  {
    name: 'Block tridiagonal, `auto`, 10,000 blocks of 30',
    request: by('auto', chain, 10_000, 30),
    peer: { label: '`scipy.linalg.solve_banded`', python: 'direct.solve_banded' },
    target: 5,
    rounds: 3,
  },
  {
    name: 'Seven diagonals, `auto`, n = 10⁶',
    request: (seed: number) => dominantBand(1_000_000, 3, seed),
    peer: { label: '`scipy.linalg.solve_banded`', python: 'direct.solve_scalar_band' },
    target: 2,
    rounds: 7,
  },
  {
    name: '`schur` on two cores, 32 blocks of 200',
    request: by('schur', covariance, 32, 200),
    threads: 2,
    peer: oneCore,
    target: 1.5,
    rounds: 3,
  },
  {
    name: '`seminormal` on two cores, 24 blocks of 200',
    request: by('seminormal', noise, 24, 200),
    threads: 2,
    peer: oneCore,
    target: 1.5,
    rounds: 3,
  },
  { name: 'Peak memory of `schur-augmented` and `schur`, complex, 400 blocks of 20', measure: augmentedMemory },
  scaling({
    name: '`schur-augmented`, 250, 500 and 1,000 blocks of 20',
    sizes: [250, 500, 1000],
    request: (n: number, seed: number) => by('schur-augmented', covariance, n, 20)(seed),
    threads: 1,
    growth: [3, 5],
  }),
];

/** `auto` beside the quickest of the named methods that could be. One that fails is passed over. */
function againstBest(what: string, request: (seed: number) => BenchRequest, methods: readonly string[]): Measurement {
  const measure = async (): Promise<Finding> => {
    const timed = (method: string) => measureOurs((seed: number) => withSolver({ method })(request(seed)), 5);
    const chosen = await timed('auto');
    const rivals: { method: string; seconds: number }[] = [];
    for (const method of methods) {
      rivals.push({
        method,
        seconds: (await timed(method).catch(() => undefined))?.seconds ?? Number.POSITIVE_INFINITY,
      });
    }
    const best = rivals.reduce((one, other) => (other.seconds < one.seconds ? other : one));
    if (!Number.isFinite(best.seconds)) {
      throw new Error('No named method solved it');
    }
    const ratio = chosen.seconds / best.seconds;
    const times = `\`${chosen.report.method}\` in ${formatSeconds(chosen.seconds)}; the best is \`${best.method}\` in ${formatSeconds(best.seconds)}`;
    return { result: `${formatRatio(ratio)}: ${times}`, target: 'at most 1.5×', met: ratio <= 1.5 };
  };
  return { name: `\`auto\` against the best method: ${what}`, measure };
}

export const auto: Workload[] = [
  againstBest('fractional noise, n = 16,384', (seed) => fractionalNoiseSystem(16_384, seed), [
    'cg',
    'levinson',
    'superfast',
  ]),
  againstBest('n = 4,096, 500 right-hand sides', (seed) => fractionalNoiseSystem(4096, seed, 'auto', 500), [
    'gohberg-heinig',
    'levinson',
    'superfast',
  ]),
  againstBest('random, n = 16,384', (seed) => noise(16_384, 1, seed), ['levinson', 'superfast']),
  againstBest('complex symmetric, 128 blocks of 50', (seed) => scatterers(128, 50, seed), ['schur', 'gmres']),
  againstBest('positive definite, 200 blocks of 20', (seed) => covariance(200, 20, seed), ['schur', 'levinson', 'cg']),
  againstBest('positive definite, 40 blocks of 100', (seed) => covariance(40, 100, seed), ['schur', 'cg']),
  againstBest('random, 100 blocks of 20', (seed) => noise(100, 20, seed), [
    'levinson',
    'superfast',
    'seminormal',
    'dense',
  ]),
  againstBest('block tridiagonal, 10,000 blocks of 30', (seed) => chain(10_000, 30, seed), [
    'cyclic-reduction',
    'woodbury-meini',
  ]),
];
