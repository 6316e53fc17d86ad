import { largest } from '../../core/extremes.js';
import { jacobiValues } from '../../equations/polynomials.js';
import type { Mesh } from './mesh.js';

/**
 * Continuous piecewise polynomials. A cell of degree p has the shapes 0 … p: its left hat, the bubbles
 * L_(k−1) − L_(k+1) for k = 1 … p − 1, and its right hat. Shape k of cell i is unknown `start[i] + k − 1`, so that the
 * hats at the ends of the domain, which are not unknown, are numbered −1 and `unknowns`.
 */
export class Basis {
  readonly mesh: Mesh;
  readonly degrees: Int32Array;
  readonly maxDegree: number;
  readonly start: Int32Array;
  readonly unknowns: number;
  private readonly jacobi: Float64Array;

  constructor(mesh: Mesh, degree: number | readonly number[]) {
    this.mesh = mesh;
    this.degrees = typeof degree === 'number' ? new Int32Array(mesh.cells).fill(degree) : Int32Array.from(degree);
    this.maxDegree = largest(this.degrees);
    this.start = new Int32Array(mesh.cells + 1);
    for (let i = 0; i < mesh.cells; i++) {
      this.start[i + 1] = this.start[i] + this.degrees[i];
    }
    this.unknowns = this.start[mesh.cells] - 1;
    this.jacobi = new Float64Array(this.maxDegree);
  }

  /** How many unknowns the cells before `cell` own: their bubbles and their right hats. */
  ownedBefore(cell: number): number {
    return Math.min(this.start[cell], this.unknowns);
  }

  /** The shapes at the local coordinate t. `rest` is 1 − t, given apart so that shapes vanish accurately at both ends. */
  shapes(degree: number, t: number, rest: number, out: Float64Array): Float64Array {
    jacobiValues(1, 1, t - rest, this.jacobi);
    out[0] = rest;
    for (let k = 1; k < degree; k++) {
      out[k] = (4 + 2 / k) * t * rest * this.jacobi[k - 1];
    }
    out[degree] = t;
    return out;
  }
}

/** The derivative in t of shape k is `slopeOf(k)` times the Legendre polynomial of degree `k % degree` on [0, 1]. */
export function slopeOf(k: number, degree: number): number {
  return k === 0 ? -1 : k === degree ? 1 : -2 * (2 * k + 1);
}
