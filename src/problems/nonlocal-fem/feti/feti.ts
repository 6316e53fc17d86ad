import type { SolveContext } from '../../../core/context.js';
import { Matrix } from '../../../dense/matrix.js';
import { axpy, scale } from '../../../dense/vector.js';
import { cg } from '../../../methods/krylov/cg.js';
import type { Cycle, CycleSettings, Watch } from '../../../methods/krylov/cycle.js';
import type { ItemTask } from '../../../native/threads/share.js';
import { Team } from '../../../native/threads/team.js';
import { byColumns } from '../../../operators/operator.js';
import type { SystemOptions } from '../../../schema/system.js';
import type { Equation } from '../equation.js';
import type { Stiffness } from '../stiffness.js';
import { Interface, layOut } from './interface.js';
import { applySchur, type Exchange, fillInterior, type Layout, prepareKind, solveFree } from './tasks.js';

/** With fewer entries than this in all the subdomains' factors, the solve is over before a second thread has started. */
const LEAST_SHARED_WORK = 2e6;

/**
 * FETI for a nonlocal operator: projected CG on the forces between subdomains that overlap by a horizon.
 * Klar, Capodaglio, D'Elia, Glusa, Gunzburger and Vollmann, "A scalable domain decomposition method for FEM
 * discretizations of nonlocal equations of integrable and fractional type".
 * Jumps are measured from the mean over an unknown's copies, which amounts to constraints with orthonormal rows.
 */
export class Feti {
  readonly interface: Interface;
  private readonly layout: Layout;
  private readonly team: Team;
  private readonly context: SolveContext;
  /** What the threads read and write: two vectors of copies, and two of the body. */
  private readonly input: Matrix;
  private readonly output: Matrix;
  private readonly load: Float64Array;
  private readonly solution: Float64Array;

  constructor({ axes, components, unknowns }: Equation, blocks: readonly number[], context: SolveContext) {
    this.context = context;
    this.layout = layOut(axes, blocks, components);
    const { kinds, kindOf } = this.layout;
    this.interface = new Interface(this.layout, axes, Math.min(...blocks) + 1);
    const { copies } = this.interface;
    this.input = Matrix.zeros(copies);
    this.output = Matrix.zeros(copies);
    this.load = new Float64Array(unknowns);
    this.solution = new Float64Array(unknowns);
    const work = kindOf.reduce((sum, kind) => sum + kinds[kind].wholeBand.length, 0);
    const threads = work < LEAST_SHARED_WORK ? 1 : Math.min(context.threads, kindOf.length);
    this.team = new Team(new URL('./tasks.js', import.meta.url), threads);
  }

  /** Factors the subdomains. A run is one solve with the body's matrix. */
  cycle(stiffness: Stiffness, settings: CycleSettings, { preconditioner }: SystemOptions): Cycle {
    const { kinds } = this.layout;
    this.team.run(prepareKind, { kinds, stiffness }, kinds.length, (step) =>
      this.context.progress({ stage: 'factoring', step, steps: kinds.length }),
    );
    this.context.progress({ stage: 'solving' });
    const { interface: gamma, input, output } = this;
    const a = byColumns(gamma.copies, gamma.copies, (p, q) => {
      this.exchange(solveFree, p);
      gamma.project(q.copyFrom(output));
    });
    // The test of convergence has just left S·r in the output.
    const inverse = byColumns(gamma.copies, gamma.copies, (r, z) =>
      preconditioner === 'dirichlet' ? gamma.project(z.copyFrom(output)) : z.copyFrom(r),
    );
    const dual = cg({ ...settings, a, inverse });
    const [forces, change, jumps] = [input.like(), input.like(), input.like()];
    /** The norm of the body's residual, were the iteration to stop here. The projection keeps rounding from drifting. */
    const residual = (): number => {
      gamma.project(jumps);
      this.exchange(applySchur, jumps);
      return gamma.normOfSums(output);
    };
    const run = (b: Matrix, x: Matrix, watch: Watch): void => {
      this.load.set(b.data);
      if (gamma.copies > 0) {
        scale(-1, forces.copyFrom(gamma.balancingForces(this.load)));
        this.exchange(solveFree, forces, this.load);
        jumps.copyFrom(output);
        if (residual() > watch.target) {
          dual.run(jumps, change.clear(), { ...watch, proceed: () => watch.proceed(residual()) });
          axpy(-1, change, forces);
        }
        this.exchange(solveFree, forces, this.load);
        axpy(-1, gamma.bestMotion(gamma.jump(jumps.copyFrom(output))), output);
        gamma.average(input.copyFrom(output), this.solution);
      }
      this.forEach(fillInterior, { input: input.data, output: this.solution, load: this.load });
      x.data.set(this.solution);
    };
    return { groupSize: 1, run };
  }

  private exchange(task: ItemTask<Exchange>, v: Matrix, load?: Float64Array): void {
    this.forEach(task, { input: this.input.copyFrom(v).data, output: this.output.data, load });
  }

  private forEach(task: ItemTask<Exchange>, vectors: Omit<Exchange, 'layout'>): void {
    this.team.run(task, { ...vectors, layout: this.layout }, this.layout.kindOf.length);
  }
}
