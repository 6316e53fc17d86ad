import { type SolveContext, silenced } from '../../core/context.js';
import { Matrix } from '../../dense/matrix.js';
import { podModes } from '../../dense/pod.js';
import { norm } from '../../dense/vector.js';
import { deflatedCycle } from '../../methods/krylov/deflation.js';
import { byColumns, type Operator } from '../../operators/operator.js';
import { iteration } from '../../solvers/iterative.js';
import { LinearSolver, type Summary } from '../../solvers/linear-solver.js';
import type { Plan } from '../../solvers/plan/plan.js';
import type { Preconditioning, Solver, System, Task } from '../../solvers/system.js';
import type { Optimality } from './optimality.js';
import { DEFAULT_RANK, planOf } from './plan.js';
import type { Options } from './schema.js';
import { Schur } from './schur.js';
import { subspaceOf } from './subspace.js';

/** No one solve gains more digits than this. The next Newton step takes up what is left. */
const LEAST_TOLERANCE = 1e-14;
/** How well `block-diagonal` inverts S. MINRES needs a preconditioner that is the same at every application. */
const SCHUR_TOLERANCE = 1e-10;

/** The linear solves of Newton's method. */
export class StepSolver {
  /** Summed over the steps. */
  iterations = 0;
  deflationRank: number | undefined;
  private readonly system: Optimality;
  private readonly summary: Summary;
  private readonly options: Options;
  private readonly context: SolveContext;
  private schur: Schur | undefined;
  private approximateInverse: Operator | undefined;

  constructor(system: Optimality, plan: Plan, options: Options, context: SolveContext) {
    this.system = system;
    this.summary = new LinearSolver(plan, context).summary;
    this.options = options;
    this.context = context;
  }

  /** Writes to `step` the Newton step from the latest iterate x, to the absolute residual `goal`. */
  solve(x: Matrix, residual: Matrix, step: Matrix, goal: number): void {
    const { method } = this.summary;
    step.clear();
    if (method === 'minres' || method === 'deflated-minres') {
      const precondition = (): Preconditioning => ({ operator: this.blockDiagonal() });
      const methods = { 'deflated-minres': { prepare: (task: Task): Solver => this.deflated(task, x) } };
      this.iterate({ operator: this.system.jacobian(), precondition, methods }, residual, step, goal);
      return;
    }
    const { schur, inverse, reduced } = this.linearized();
    schur.eliminate(residual, step, (b, dp) =>
      method === 'schur-cg' ? this.iterate(reduced, b, dp, goal) : inverse.apply(b, dp),
    );
  }

  /** A residual that rounding holds up is nothing to warn of here: Newton's method judges the whole. */
  private iterate(system: System, b: Matrix, x: Matrix, goal: number): void {
    const { options, context } = this;
    const tolerance = Math.min(0.5, Math.max(LEAST_TOLERANCE, goal / norm(b)));
    const warn = (code: string, message: string): void =>
      code === 'ill-conditioned' ? undefined : context.warn(code, message);
    const plan = planOf(this.system.scheme.equation, { ...options, tolerance });
    this.iterations += new LinearSolver(plan, { ...context, warn }).solveInto(system, b, x).iterations;
  }

  private linearized(): { schur: Schur; inverse: Operator; reduced: System } {
    this.schur ??= new Schur(this.system);
    if (this.approximateInverse === undefined || this.system.scheme.equation.reaction) {
      const name = this.summary.preconditioner === 'jacobi' ? 'jacobi' : 'fast-diagonalization';
      this.approximateInverse = this.schur.preconditioner(name);
    }
    const { schur, approximateInverse: inverse } = this;
    return { schur, inverse, reduced: { operator: schur.operator, precondition: () => ({ operator: inverse }) } };
  }

  /** diag(H⁺, S)⁻¹. */
  private blockDiagonal(): Operator {
    const { system } = this;
    const { schur, reduced } = this.linearized();
    const plan = planOf(system.scheme.equation, { method: 'schur-cg', tolerance: SCHUR_TOLERANCE });
    const inner = new LinearSolver(plan, silenced(this.context));
    return byColumns(system.order, system.order, (r, z) => {
      const [from, to] = [system.split(r), system.split(z)];
      schur.inverseHessian.apply(from[0], to[0]);
      inner.solveInto(reduced, from[1], to[1].clear());
    });
  }

  private deflated(task: Task, x: Matrix): Solver {
    const { modes } = podModes(this.snapshots(x), this.options.deflation?.rank ?? DEFAULT_RANK);
    const subspace = modes.cols > 0 ? subspaceOf(this.system, modes) : undefined;
    this.deflationRank = subspace ? modes.cols : 0;
    const deflationDropped = this.deflationRank < modes.cols;
    const solver = iteration(task, deflatedCycle(false, subspace));
    return { solve: (b, guess) => ({ ...solver.solve(b, guess), deflationDropped }) };
  }

  /** The steps of the iterate's state and adjoint. Before there is one: the caller's snapshots, or the target. */
  private snapshots(x: Matrix): Matrix {
    const { scheme, target } = this.system;
    const given = this.options.deflation?.snapshots;
    const stacked = (values: Matrix): Matrix => values.reshape(scheme.nodes, values.rows / scheme.nodes);
    if (this.deflationRank !== undefined) {
      return stacked(x.rowRange(0, 2 * scheme.size).clone());
    }
    return stacked(given ? scheme.gather(given.data, Matrix.zeros(scheme.nodes * given.shape[0])) : target.clone());
  }
}
