import type { SolveContext } from '../../core/context.js';
import { Matrix } from '../../dense/matrix.js';
import { axpy } from '../../dense/vector.js';
import { AXIS_NAMES } from '../../equations/grid.js';
import { sampledWhenNeeded } from '../../equations/sampling.js';
import type { Evolution, Step, StepOutcome } from '../../equations/time-stepper.js';
import type { LinearSolver } from '../../solvers/linear-solver.js';
import type { System } from '../../solvers/system.js';
import type { Equation } from './equation.js';
import { implicitSystems } from './implicit-system.js';
import type { Faces, Scheme } from './scheme.js';

const NEGLIGIBLE_BOUNDARY_VALUE = 1e-12;

/** M u′ + A u = F at the inner nodes, with the boundary values moved to the right-hand side. */
export class DiffusionEvolution implements Evolution {
  readonly shape: readonly number[];
  private readonly scheme: Scheme;
  private readonly systemAt: (sigma: number, t: number) => System;
  private readonly solver: LinearSolver;
  private readonly equation: Equation;
  private readonly context: SolveContext;
  private readonly rhs: Matrix;
  private readonly load: (t: number) => Float64Array;
  private readonly faces: (t: number) => Faces;

  constructor(scheme: Scheme, solver: LinearSolver, equation: Equation, context: SolveContext) {
    this.shape = equation.shape;
    this.scheme = scheme;
    this.systemAt = implicitSystems(scheme, equation, context);
    this.solver = solver;
    this.equation = equation;
    this.context = context;
    this.rhs = Matrix.zeros(equation.unknowns);
    this.load = sampledWhenNeeded([equation.source], (t) => scheme.load(t));
    this.faces = sampledWhenNeeded([equation.boundary], (t) => this.sampleFaces(t));
  }

  /** A steady problem is a step with σ = 0. */
  advance({ sigma, past, trapezoidal, from, to, time }: Step, u: Float64Array): StepOutcome {
    const { scheme, rhs, equation } = this;
    const system = this.systemAt(sigma, time);
    scheme.applyMass(past, rhs.data);
    if (trapezoidal) {
      scheme.apply(0, u, past);
      axpy(-1, new Matrix(past, rhs.rows), rhs);
    }
    if (equation.source.constant !== 0) {
      axpy(trapezoidal ? 2 : 1, new Matrix(this.load(time), rhs.rows), rhs);
    }
    if (equation.boundary.constant !== 0) {
      const [before, after] = [this.faces(from), this.faces(to)];
      const mix = (ofOld: number, ofNew: number): Faces =>
        before.map((pair, axis) =>
          pair.map((face, end) => face.map((value, i) => ofOld * value + ofNew * after[axis][end][i])),
        );
      scheme.addBoundary(mix(sigma, -sigma), mix(trapezoidal ? -1 : 0, -1), rhs.data);
    }
    return this.solver.solveInto(system, rhs, new Matrix(u, rhs.rows));
  }

  snapshot(u: Float64Array, t: number, out: Float64Array): void {
    this.scheme.grid.inner.scatter(u, out);
    this.equation.boundary.fillBoundary(this.scheme.grid, t, out);
  }

  private sampleFaces(t: number): Faces {
    const { grid } = this.scheme;
    const { boundary, diffusivities, discretization } = this.equation;
    const faces = grid.nodes.map((_, axis) => grid.faces(axis, grid.inner).map((face) => boundary.on(face, t)));
    for (const [axis, pair] of discretization === 'finite-volume' ? [] : faces.entries()) {
      for (const [end, side] of (['left', 'right'] as const).entries()) {
        const loaded = pair[end].some((value) => Math.abs(value) > NEGLIGIBLE_BOUNDARY_VALUE);
        if (loaded && diffusivities[axis][side].constant !== 0) {
          const face = `the ${end === 0 ? 'lower' : 'upper'} ${AXIS_NAMES[axis]} face`;
          this.context.warn(
            'singular-boundary',
            `The boundary value is not 0 on ${face}, where the ${side} derivative starts. That derivative is ` +
              'infinite there, so the answer depends on the grid. In one dimension, use the conservative form',
          );
        }
      }
    }
    return faces;
  }
}
