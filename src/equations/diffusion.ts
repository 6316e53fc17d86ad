import type { SolveContext } from '../core/context.js';
import { type NdArray, realArray } from '../core/ndarray.js';
import type { Grid } from './grid.js';
import type { Field } from './sampling.js';
import { type Advance, type Evolved, evolve, type Stepping } from './time-stepper.js';

/** What is solved for, and from where: in time from `initial`, or else steadily from a guess at all nodes. */
interface Course {
  initial: Field;
  boundary: Pick<Field, 'fillBoundary'>;
  stepping?: Stepping;
  guess?: NdArray;
}

/** Solves for the inner nodes of a grid whose faces are given. A steady problem is one step with σ = 0. */
export function diffuse(advance: Advance, grid: Grid, course: Course, context: SolveContext): Evolved {
  const { initial, boundary, stepping, guess } = course;
  const { inner, all } = grid;
  const snapshot = (state: Float64Array, t: number, out: Float64Array): void => {
    inner.scatter(state, out);
    boundary.fillBoundary(grid, t, out);
  };
  if (stepping) {
    return evolve({ shape: all.shape, advance, snapshot }, initial.on(inner), stepping, context);
  }
  const state = guess ? inner.gather(guess.data) : new Float64Array(inner.size);
  const step = { sigma: 0, past: new Float64Array(inner.size), trapezoidal: false, from: 0, to: 0, time: 0 };
  const { iterations, relativeResidual } = advance(step, state);
  const u = realArray(new Float64Array(all.size), all.shape);
  snapshot(state, 0, u.data);
  return { arrays: { u }, iterations, relativeResidual };
}
