import type { SolveContext } from '../core/context.js';
import { during } from '../core/errors.js';
import { type NdArray, product, realArray } from '../core/ndarray.js';
import { Matrix } from '../dense/matrix.js';
import { axpy, maxAbs } from '../dense/vector.js';
import { CaputoMemory } from './caputo-memory.js';
import { savedLevels } from './schema.js';
import { gamma } from './special.js';
import { type Levels, stepLength, timeAt } from './time-levels.js';

export type TimeScheme = 'backward-euler' | 'crank-nicolson' | 'bdf2' | 'bdf4';

/**
 * One implicit step of M u′ + A u = F. It asks for the u that solves
 *
 *     (σM + A) u = M·past + F                   or, if `trapezoidal`,
 *     (σM + A) u = M·past + 2F − A·u_old.
 */
export interface Step {
  sigma: number;
  /** The scheme's combination of earlier states. The system may overwrite it. */
  past: Float64Array;
  trapezoidal: boolean;
  from: number;
  to: number;
  /** When A and F are taken: `to`, or the midpoint of a trapezoidal step (a system may average the ends instead). */
  time: number;
}

export interface StepOutcome {
  iterations: number;
  relativeResidual: number;
}

/** Solves and checks one step. `u` holds the old state, which is also the first guess, and receives the new one. */
export type Advance = (step: Step, u: Float64Array) => StepOutcome;

/** A problem that is discrete in space. Its state is any vector, such as the values at the inner nodes. */
export interface Evolution {
  /** The shape of `arrays.u`. */
  shape: readonly number[];
  advance: Advance;
  /** Writes `arrays.u` for a state. The default copies it. */
  snapshot?(u: Float64Array, t: number, out: Float64Array): void;
  /** Sees the state at every level, from 0. */
  observe?(u: Float64Array, t: number, level: number): void;
}

/** The BDF schemes need equal steps. An `order` below 1 needs `backward-euler`, which then becomes the L1 scheme. */
export interface Stepping extends Levels {
  scheme: TimeScheme;
  saveEvery?: number;
  /** Backward Euler steps before Crank–Nicolson takes over, which damp rough data (Rannacher). */
  dampedSteps?: number;
  /** Whether the first step of Crank–Nicolson is damped if the data would make it ring, and only then. */
  dampsRinging?: boolean;
  /** Supplies the starting states of a BDF scheme, in place of computing them. */
  startWith?(t: number, u: Float64Array): void;
}

/** `iterations` is the mean over the steps, starting substeps left out, and `relativeResidual` the worst of all. */
export interface Evolved extends StepOutcome {
  /** `u` at the end, and with `saveEvery` also `t` and `history`. */
  arrays: Record<string, NdArray>;
}

/** τσ, and τ times the weights of the earlier states in `past`, latest first. */
const FORMULAS: Record<TimeScheme, { shift: number; weights: number[] }> = {
  'backward-euler': { shift: 1, weights: [1] },
  'crank-nicolson': { shift: 2, weights: [2] },
  bdf2: { shift: 1.5, weights: [2, -0.5] },
  bdf4: { shift: 25 / 12, weights: [4, -3, 4 / 3, -0.25] },
};

/** Richardson's weights for 1, 2, 3 and 4 backward Euler substeps: of order 4, and still damping stiff modes. */
const EXTRAPOLATION = [-1 / 6, 4, -27 / 2, 32 / 3];

/** Of five states a quarter step apart: their fourth difference, and a quarter of their last second difference. */
const ROUGH_PART = [1, -4, 6, -4, 1];
const SMOOTH_PART = [0, 0, 1 / 4, -1 / 2, 1 / 4];
/** Ringing below this share of u is left alone. */
const FAINT = 1e-7;

/** Takes the state `u` from t = 0 to the end, in place. */
export function evolve(system: Evolution, u: Float64Array, stepping: Stepping, context: SolveContext): Evolved {
  const { end, steps, saveEvery } = stepping;
  const size = product(system.shape);
  const times = new Float64Array(savedLevels(stepping));
  const history = new Float64Array(times.length * size);
  const snapshot = (t: number, out: Float64Array): void => (system.snapshot ? system.snapshot(u, t, out) : out.set(u));
  let [iterations, countedSteps, relativeResidual] = [0, 0, 0];
  const advanceTo = stepper(new Matrix(u), stepping, (step, counted) => {
    const outcome = system.advance(step, u);
    relativeResidual = Math.max(relativeResidual, outcome.relativeResidual);
    iterations += counted ? outcome.iterations : 0;
    countedSteps += counted ? 1 : 0;
  });
  for (let level = 0; level <= steps; level++) {
    const t = timeAt(stepping, level);
    if (level > 0) {
      during(`Time step ${level} of ${steps}`, () => advanceTo(level));
    }
    context.progress({ step: level, steps });
    system.observe?.(u, t, level);
    if (saveEvery && level % saveEvery === 0) {
      const slot = level / saveEvery;
      times[slot] = t;
      snapshot(t, history.subarray(slot * size, (slot + 1) * size));
    }
  }
  const final = realArray(new Float64Array(size), system.shape);
  snapshot(end, final.data);
  const arrays: Record<string, NdArray> = { u: final };
  if (saveEvery) {
    arrays.t = realArray(times);
    arrays.history = realArray(history, [times.length, ...system.shape]);
  }
  return { arrays, iterations: iterations / Math.max(1, countedSteps), relativeResidual };
}

/** Gives the function that takes u from one level to the next. `solve` overwrites u, and is told if the step counts. */
function stepper(
  u: Matrix,
  stepping: Stepping,
  solve: (step: Step, counted: boolean) => void,
): (level: number) => void {
  const { scheme, startWith, dampedSteps = 0, order = 1 } = stepping;
  const depth = FORMULAS[scheme].weights.length;
  const memory = order < 1 ? new CaputoMemory(stepping, u.rows) : undefined;
  const past = u.like();
  /** The states that a multistep formula needs, latest first. */
  const earlier: Matrix[] = [];

  const stepBy = (formula: TimeScheme, tau: number, from: number, to: number): Step => {
    const { shift, weights } = FORMULAS[formula];
    past.clear();
    for (const [k, weight] of weights.entries()) {
      axpy(weight / tau, k === 0 ? u : earlier[k], past);
    }
    const trapezoidal = formula === 'crank-nicolson';
    return { sigma: shift / tau, past: past.data, trapezoidal, from, to, time: trapezoidal ? (from + to) / 2 : to };
  };

  const extrapolate = (length: number, from: number, to: number): void => {
    const sum = u.like();
    for (const [index, weight] of EXTRAPOLATION.entries()) {
      const count = index + 1;
      const tau = length / count;
      u.copyFrom(earlier[0]);
      for (let k = 1; k <= count; k++) {
        solve(stepBy('backward-euler', tau, from + (k - 1) * tau, k === count ? to : from + k * tau), false);
      }
      axpy(weight, u, sum);
    }
    u.copyFrom(sum);
  };

  /**
   * Takes a step as four of backward Euler (Rannacher), and undoes it unless Crank–Nicolson would ring. The rough part
   * of a mode exceeds its smooth part just if τλ > 2, which is where Crank–Nicolson flips its sign at every step.
   */
  const dampIfRinging = (length: number, from: number, to: number): boolean => {
    const [start, rough, smooth] = [u.clone(), u.clone(), u.like()];
    const tau = length / 4;
    for (let k = 1; k <= 4; k++) {
      solve(stepBy('backward-euler', tau, from + (k - 1) * tau, k === 4 ? to : from + k * tau), false);
      axpy(ROUGH_PART[k], u, rough);
      axpy(SMOOTH_PART[k], u, smooth);
    }
    const rings = maxAbs(rough) > Math.max(maxAbs(smooth), FAINT * maxAbs(u));
    if (!rings) {
      u.copyFrom(start);
    }
    return rings;
  };

  return (level) => {
    const [from, to] = [timeAt(stepping, level - 1), timeAt(stepping, level)];
    const length = stepLength(stepping, level);
    if (memory) {
      // By itself, the newest step of L1 is one of backward Euler with another length.
      const step = stepBy('backward-euler', length ** order * gamma(2 - order), from, to);
      memory.subtractFrom(step.past, u.data);
      solve(step, true);
      return;
    }
    if (level === 1 && stepping.dampsRinging && dampIfRinging(length, from, to)) {
      return;
    }
    if (depth > 1) {
      const oldest = earlier.length === depth ? earlier.pop() : undefined;
      earlier.unshift((oldest ?? u.like()).copyFrom(u));
    }
    if (level < depth && startWith) {
      startWith(to, u.data);
    } else if (level < depth && scheme === 'bdf4') {
      extrapolate(length, from, to);
    } else {
      solve(stepBy(level < depth || level <= dampedSteps ? 'backward-euler' : scheme, length, from, to), true);
    }
  };
}
