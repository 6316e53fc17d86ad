import type { Matrix } from '../../../dense/matrix.js';
import { axpy } from '../../../dense/vector.js';

/** A polynomial of higher degree would multiply the errors of the earlier steps by more than it gains. */
const FORECAST_DEPTH = 6;

/** Continues a vector that changes smoothly in time, by the polynomial through its latest values. */
export class Forecast {
  /** Latest first. */
  private known: { t: number; value: Matrix }[] = [];

  get isEmpty(): boolean {
    return this.known.length === 0;
  }

  /** Takes a copy of the value that a step has reached. A step that does not go on from the last one starts anew. */
  record(from: number, to: number, value: Matrix): void {
    if (this.known[0]?.t !== from) {
      this.known = [];
    }
    const oldest = this.known.length === FORECAST_DEPTH ? this.known.pop() : undefined;
    this.known.unshift({ t: to, value: (oldest?.value ?? value.like()).copyFrom(value) });
  }

  /** target += factor·(the value at time t), by Lagrange's formula. */
  addTo(factor: number, t: number, target: Matrix): void {
    for (const node of this.known) {
      let weight = factor;
      for (const other of this.known) {
        weight *= other === node ? 1 : (t - other.t) / (node.t - other.t);
      }
      axpy(weight, node.value, target);
    }
  }
}
