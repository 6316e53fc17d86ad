/**
 * CG on the even and the odd half of a real symmetric Toeplitz system, run on their cyclic waves. There the circulant
 * preconditioner and the term C of T = C + S are diagonal, so a step takes four real transforms of half the order.
 */
import { multiplyEntries } from '../../dense/entrywise.js';
import type { Matrix } from '../../dense/matrix.js';
import { withoutPools } from '../../native/threads/pools.js';
import {
  type Basis,
  join,
  type Pair,
  pairOf,
  spareVectors,
  takeHalf,
  teamFor,
  wavesOf,
} from '../../operators/halves/basis.js';
import { SymmetricToeplitz } from '../../operators/halves/symmetric-toeplitz.js';
import { HalvedCirculant } from '../preconditioners/halved-circulant.js';
import { cg } from './cg.js';
import type { Cycle, CycleSettings, Watch } from './cycle.js';
import { beginHalf, type HalfRun, halfRun, iterateHalves, stepHalf } from './paired-cg.js';

interface Job {
  basis: Basis;
  circulant: Pair;
  skew: Pair;
  reciprocals: Pair;
  runs: Pair<HalfRun>;
}

/** CG by halves where the matrix and the preconditioner have them, and otherwise on the whole. */
export function cgByHalves(settings: CycleSettings, threads: number): Cycle {
  const { a, inverse } = settings;
  const { counted } = a;
  if (!(counted?.operator instanceof SymmetricToeplitz && inverse instanceof HalvedCirculant)) {
    return cg(settings);
  }
  const { basis, circulant, skew } = counted.operator.split;
  const runs = pairOf((half) => halfRun(...spareVectors(a.rows, half)));
  const job: Job = { basis, circulant, skew, reciprocals: inverse.reciprocals, runs };
  const team = teamFor(import.meta.url, a.rows, threads);
  const run = (r: Matrix, x: Matrix, watch: Watch): void => {
    team.run(analyse, { ...job, b: r.data }, 2);
    iterateHalves(runs, watch, (halves) => {
      counted.add(1);
      team.run(step, { ...job, halves }, halves.length);
    });
    team.run(synthesize, job, 2);
    join([runs[0].x, runs[1].x], x.data, threads);
  };
  return { groupSize: 1, run: (r, x, watch) => withoutPools(() => run(r, x, watch)) };
}

export function analyse({ basis, runs, b }: Job & { b: Float64Array }, half: number): void {
  takeHalf(b, half, runs[half].r);
  wavesOf(basis, half).cyclic.forward(runs[half].r);
  beginHalf(runs[half]);
}

export function step(
  { basis, circulant, skew, reciprocals, runs, halves }: Job & { halves: number[] },
  item: number,
): void {
  const half = halves[item];
  const waves = wavesOf(basis, half);
  const multiply = ({ data: p }: Matrix, { data: w }: Matrix): void => {
    waves.cyclic.backward(p, w);
    waves.skew.multiply(skew[half], w.subarray(0, waves.skew.length));
    waves.cyclic.forward(w);
    multiplyEntries(circulant[half], p, w, true);
  };
  const divide = (r: Matrix, z: Matrix): void => multiplyEntries(reciprocals[half], r.data, z.data);
  stepHalf(runs[half], { a: { apply: multiply }, inverse: { apply: divide } });
}

export function synthesize({ basis, runs }: Job, half: number): void {
  wavesOf(basis, half).cyclic.backward(runs[half].x, runs[half].x);
}
