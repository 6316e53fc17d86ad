import type { SolveContext } from '../core/context.js';
import { during } from '../core/errors.js';
import { type NdArray, product, realArray } from '../core/ndarray.js';
import { savedLevels } from './schema.js';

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

export interface Stepping {
  end: number;
  steps: number;
  scheme: TimeScheme;
  saveEvery?: number;
  /** Backward Euler steps before Crank–Nicolson takes over, which damp rough data (Rannacher). */
  dampedSteps?: number;
  /** Supplies the starting states of a BDF scheme, in place of computing them. */
  startWith?(t: number, u: Float64Array): void;
}

/** `iterations` is the mean over the steps, BDF4's start left out, and `relativeResidual` the worst of all. */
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

/** Takes the state `u` from t = 0 to the end, in place. */
export function evolve(system: Evolution, u: Float64Array, stepping: Stepping, context: SolveContext): Evolved {
  const { end, steps, saveEvery } = stepping;
  const size = product(system.shape);
  const times = new Float64Array(savedLevels(stepping));
  const history = new Float64Array(times.length * size);
  const snapshot = (t: number, out: Float64Array): void => (system.snapshot ? system.snapshot(u, t, out) : out.set(u));
  const stepper = new Stepper(system, u, stepping);
  for (let level = 0; level <= steps; level++) {
    const t = timeAt(stepping, level);
    if (level > 0) {
      during(`Time step ${level} of ${steps}`, () => stepper.advanceTo(level));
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
  const iterations = stepper.iterations / Math.max(1, stepper.countedSteps);
  return { arrays, iterations, relativeResidual: stepper.worstResidual };
}

function timeAt({ end, steps }: Stepping, level: number): number {
  return level === steps ? end : (end * level) / steps;
}

class Stepper {
  iterations = 0;
  countedSteps = 0;
  worstResidual = 0;
  private readonly system: Evolution;
  private readonly u: Float64Array;
  private readonly stepping: Stepping;
  private readonly tau: number;
  private readonly past: Float64Array;
  /** The states that a multistep formula needs, latest first. */
  private readonly earlier: Float64Array[] = [];

  constructor(system: Evolution, u: Float64Array, stepping: Stepping) {
    this.system = system;
    this.u = u;
    this.stepping = stepping;
    this.tau = stepping.end / stepping.steps;
    this.past = new Float64Array(u.length);
  }

  advanceTo(level: number): void {
    const { scheme, startWith, dampedSteps = 0 } = this.stepping;
    const depth = FORMULAS[scheme].weights.length;
    const from = timeAt(this.stepping, level - 1);
    const to = timeAt(this.stepping, level);
    if (depth > 1) {
      const oldest = this.earlier.length === depth ? this.earlier.pop() : undefined;
      this.earlier.unshift(oldest ?? new Float64Array(this.u.length));
      this.earlier[0].set(this.u);
    }
    if (level < depth && startWith) {
      startWith(to, this.u);
    } else if (level < depth && scheme === 'bdf4') {
      this.extrapolate(from, to);
    } else {
      const formula = level < depth || level <= dampedSteps ? 'backward-euler' : scheme;
      this.iterations += this.take(formula, this.tau, from, to, depth > 1 ? this.earlier : [this.u]);
      this.countedSteps++;
    }
  }

  /** Returns the iterations that the step took. */
  private take(scheme: TimeScheme, tau: number, from: number, to: number, states: Float64Array[]): number {
    const { shift, weights } = FORMULAS[scheme];
    for (const [k, weight] of weights.entries()) {
      accumulate(weight / tau, states[k], this.past, k === 0);
    }
    const trapezoidal = scheme === 'crank-nicolson';
    const time = trapezoidal ? (from + to) / 2 : to;
    const outcome = this.system.advance({ sigma: shift / tau, past: this.past, trapezoidal, from, to, time }, this.u);
    this.worstResidual = Math.max(this.worstResidual, outcome.relativeResidual);
    return outcome.iterations;
  }

  private extrapolate(from: number, to: number): void {
    const sum = new Float64Array(this.u.length);
    for (const [index, weight] of EXTRAPOLATION.entries()) {
      const count = index + 1;
      const tau = this.tau / count;
      this.u.set(this.earlier[0]);
      for (let k = 1; k <= count; k++) {
        this.take('backward-euler', tau, from + (k - 1) * tau, k === count ? to : from + k * tau, [this.u]);
      }
      accumulate(weight, this.u, sum, false);
    }
    this.u.set(sum);
  }
}

/** y += weight · x, or y = weight · x for the first term of a sum. */
function accumulate(weight: number, x: Float64Array, y: Float64Array, first: boolean): void {
  for (let i = 0; i < y.length; i++) {
    y[i] = first ? weight * x[i] : y[i] + weight * x[i];
  }
}
