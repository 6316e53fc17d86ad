/** CG on a system that falls into two independent halves in an orthonormal basis, one half on each thread. */
import { Matrix } from '../../dense/matrix.js';
import { norm } from '../../dense/vector.js';
import { alignedDoubles } from '../../native/aligned.js';
import type { Pair } from '../../operators/halves/basis.js';
import { type CgRun, cgStep } from './cg.js';
import type { Watch } from './cycle.js';

/** The vectors of one half, as plain data that a team can share. */
export interface HalfRun {
  x: Float64Array;
  r: Float64Array;
  p: Float64Array;
  w: Float64Array;
  /** At `RHO`, `RESIDUAL` and `HALTED`. */
  figures: Float64Array;
}

const RHO = 0;
const RESIDUAL = 1;
/** The place in `HALTS` of why the half has ended. */
const HALTED = 2;
const HALTS = [undefined, 'broke-down', 'indefinite'] as const;

/** `p` and `w` need to last only through a run. */
export function halfRun(p: Float64Array, w: Float64Array): HalfRun {
  return { x: alignedDoubles(p.length), r: alignedDoubles(p.length), p, w, figures: new Float64Array(HALTED + 1) };
}

/** Begins at x = 0, once `r` holds the half's right-hand side. */
export function beginHalf({ x, r, figures }: HalfRun): void {
  x.fill(0);
  figures.fill(0);
  figures[RESIDUAL] = norm(new Matrix(r));
}

export function stepHalf({ x, r, p, w, figures }: HalfRun, { a, inverse }: Pick<CgRun, 'a' | 'inverse'>): void {
  const run = { a, inverse, x: new Matrix(x), r: new Matrix(r), p: new Matrix(p), w: new Matrix(w) };
  const outcome = cgStep(run, figures[RHO]);
  if (typeof outcome === 'string') {
    figures[HALTED] = HALTS.indexOf(outcome);
  } else {
    figures[RHO] = outcome;
    figures[RESIDUAL] = norm(run.r);
  }
}

/**
 * Has `step` advance the halves side by side, for as long as the watch allows, which sees them as one iteration. Each
 * has step lengths of its own, so they need fewer steps than the whole. A half that has met its share of the target rests.
 */
export function iterateHalves(runs: Pair<HalfRun>, watch: Watch, step: (halves: number[]) => void): void {
  const residual = (half: number): number => runs[half].figures[RESIDUAL];
  const solutionNorm = (): number => Math.hypot(...runs.map(({ x }) => norm(new Matrix(x))));
  do {
    const rests = (half: number): boolean =>
      residual(half) <= Math.SQRT1_2 * watch.target && residual(half) < residual(1 - half);
    step([0, 1].filter((half) => !rests(half)));
    const halt = HALTS[Math.max(...runs.map(({ figures }) => figures[HALTED]))];
    if (halt) {
      watch.halt(halt);
      return;
    }
  } while (watch.proceed(Math.hypot(residual(0), residual(1)), solutionNorm));
}
