import type { Matrix } from '../../dense/matrix.js';
import type { ModelProblem } from '../../equations/fractional/preconditioner.js';
import type { Grid } from '../../equations/grid.js';

/** Values on the lower and the upper face across each axis, at the ends of the lines through the inner nodes. */
export type Faces = Float64Array[][];

/** The mass M, stiffness A and load F of a discretization on a grid. Vectors hold the inner nodes. */
export interface Scheme {
  readonly grid: Grid;
  /** Samples the coefficients. A is that of the latest call. */
  freeze(t: number): void;
  /** The largest cell Péclet number of A. */
  peclet(): number;
  /** y = (σM + A)·x */
  apply(sigma: number, x: Float64Array, y: Float64Array): void;
  /** y = M·x */
  applyMass(x: Float64Array, y: Float64Array): void;
  /** Adds to y what M makes of some boundary values, and what A makes of others. */
  addBoundary(forMass: Faces, forStiffness: Faces, y: Float64Array): void;
  /** F, in storage that the next call overwrites. */
  load(t: number): Float64Array;
  /** σM + A on the uniform part of the grid, or something near it, in the form that the preconditioners take. */
  model(sigma: number): ModelProblem;
  /** The block of σM + A on the nodes that refinement adds: those at the left end, then those at the right. */
  addedBlock?(sigma: number): Matrix;
}
