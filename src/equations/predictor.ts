import { Matrix } from '../dense/matrix.js';
import { axpby, axpy, norm } from '../dense/vector.js';
import { PREDICTOR_DEPTH } from './time-levels.js';

/**
 * First guesses for steps that share no matrix. A state is smooth in the number of its level, so the next one is near
 * u + ∇u + ∇²u + … (Newton's backward formula). The series is cut where its terms stop shrinking.
 */
export class Predictor {
  /** u, ∇u, ∇²u, … at the latest level. */
  private readonly differences: Matrix[] = [];

  /** Learns the state of one level after another, and overwrites it with the guess for the next. */
  extrapolate(state: Float64Array): void {
    const { differences } = this;
    const u = new Matrix(state);
    const spare = differences.length === PREDICTOR_DEPTH ? differences.pop() : undefined;
    differences.unshift((spare ?? u.like()).copyFrom(u));
    let size = Number.POSITIVE_INFINITY;
    let shrinking = true;
    for (let k = 1; k < differences.length; k++) {
      axpby(1, differences[k - 1], -1, differences[k]);
      const next = norm(differences[k]);
      shrinking &&= next < size;
      size = next;
      if (shrinking) {
        axpy(1, differences[k], u);
      }
    }
  }
}
