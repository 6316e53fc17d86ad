import type { SolveContext } from '../../core/context.js';
import type { Matrix } from '../../dense/matrix.js';
import { podModes } from '../../dense/pod.js';
import { norm } from '../../dense/vector.js';
import { DEFLATION_DROPPED, deflatedMethod } from '../../methods/krylov/deflation.js';
import { byColumns, type Operator } from '../../operators/operator.js';
import { type IterativeOptions, IterativeSolver } from '../../solvers/iterative.js';
import type { Optimality } from './optimality.js';
import type { Options } from './schema.js';
import { Schur } from './schur.js';
import { DEFAULT_RANK, MAX_ITERATIONS, type Strategy } from './strategy.js';
import { subspaceOf } from './subspace.js';

/** No one solve gains more digits than this. The next Newton step takes up what is left. */
const LEAST_TOLERANCE = 1e-14;
/** How well `block-diagonal` inverts S. MINRES needs a preconditioner that is the same at every application. */
const SCHUR_TOLERANCE = 1e-10;
const SILENT = { progress: (): void => {}, warn: (): void => {} };

/** The linear solves of Newton's method. */
export class StepSolver {
  /** Summed over the steps. */
  iterations = 0;
  deflationRank: number | undefined;
  private readonly system: Optimality;
  private readonly strategy: Strategy;
  private readonly options: Options;
  private readonly context: SolveContext;
  private schur: Schur | undefined;
  private approximateInverse: Operator | undefined;

  constructor(system: Optimality, strategy: Strategy, options: Options, context: SolveContext) {
    this.system = system;
    this.strategy = strategy;
    this.options = options;
    this.context = context;
  }

  /** Writes to `step` the Newton step from the latest iterate x, to the absolute residual `goal`. */
  solve(x: Matrix, residual: Matrix, step: Matrix, goal: number): void {
    const { method, preconditioner } = this.strategy;
    step.clear();
    if (method === 'minres' || method === 'deflated-minres') {
      const inverse = preconditioner === 'none' ? undefined : this.blockDiagonal();
      const settings = { method: method === 'minres' ? method : this.deflated(x), preconditioner: inverse };
      this.iterate(this.system.jacobian(), settings, residual, step, goal);
      return;
    }
    const { schur, inverse } = this.linearized();
    schur.eliminate(residual, step, (b, dp) =>
      method === 'schur-cg'
        ? this.iterate(schur.operator, { method: 'cg', preconditioner: inverse }, b, dp, goal)
        : inverse.apply(b, dp),
    );
  }

  /** A residual that rounding holds up is no failure here: Newton's method judges the whole. */
  private iterate(a: Operator, settings: IterativeOptions, b: Matrix, x: Matrix, goal: number): void {
    const tolerance = Math.min(0.5, Math.max(LEAST_TOLERANCE, goal / norm(b)));
    const { maxIterations = MAX_ITERATIONS } = this.options;
    const context = { ...this.context, warn: SILENT.warn };
    const solver = new IterativeSolver(a, { ...settings, tolerance, maxIterations, compress: false }, context);
    this.iterations += solver.solve(b, x).iterations;
  }

  private linearized(): { schur: Schur; inverse: Operator } {
    this.schur ??= new Schur(this.system);
    if (this.approximateInverse === undefined || this.system.scheme.equation.reaction) {
      const name = this.strategy.preconditioner === 'jacobi' ? 'jacobi' : 'fast-diagonalization';
      this.approximateInverse = this.schur.preconditioner(name);
    }
    return { schur: this.schur, inverse: this.approximateInverse };
  }

  /** diag(H⁺, S)⁻¹. */
  private blockDiagonal(): Operator {
    const { system } = this;
    const { schur, inverse } = this.linearized();
    const settings = { preconditioner: inverse, tolerance: SCHUR_TOLERANCE, maxIterations: MAX_ITERATIONS };
    const inner = new IterativeSolver(schur.operator, { ...settings, method: 'cg', compress: false }, SILENT);
    return byColumns(system.order, system.order, (r, z) => {
      const [from, to] = [system.split(r), system.split(z)];
      schur.inverseHessian.apply(from[0], to[0]);
      inner.solve(from[1], to[1].clear());
    });
  }

  private deflated(x: Matrix): IterativeOptions['method'] {
    const { modes } = podModes(this.snapshots(x), this.options.deflation?.rank ?? DEFAULT_RANK);
    const subspace = modes.cols > 0 ? subspaceOf(this.system, modes) : undefined;
    this.deflationRank = subspace ? modes.cols : 0;
    if (this.deflationRank < modes.cols) {
      this.context.warn(DEFLATION_DROPPED.code, DEFLATION_DROPPED.message);
    }
    return deflatedMethod('deflated-minres', subspace);
  }

  /** The steps of the iterate's state and adjoint. Before there is one: the caller's snapshots, or the target. */
  private snapshots(x: Matrix): Matrix {
    const { scheme, target } = this.system;
    const { nodes, size, grid, equation } = scheme;
    const given = this.options.deflation?.snapshots;
    if (this.deflationRank !== undefined) {
      return x
        .rowRange(0, 2 * size)
        .clone()
        .reshape(nodes, 2 * equation.steps);
    }
    if (given === undefined) {
      return target.clone().reshape(nodes, equation.steps);
    }
    const snapshots = target.like(nodes, given.shape[0]);
    for (let k = 0; k < snapshots.cols; k++) {
      grid.inner.gather(given.data.subarray(k * grid.all.size), snapshots.column(k).data);
    }
    return snapshots;
  }
}
