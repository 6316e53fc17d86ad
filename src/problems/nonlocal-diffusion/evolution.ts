import { Matrix } from '../../dense/matrix.js';
import { axpby, axpy } from '../../dense/vector.js';
import { sampledWhenNeeded } from '../../equations/sampling.js';
import type { Evolution, Step, StepOutcome } from '../../equations/time-stepper.js';
import { cg } from '../../methods/krylov/cg.js';
import type { LinearSolver } from '../../solvers/linear-solver.js';
import type { Preconditioning, System } from '../../solvers/system.js';
import type { Equation } from './equation.js';
import { crossMultigrid, toeplitzMultigrid } from './hierarchies.js';
import { LineScheme } from './line-scheme.js';
import { PlaneScheme } from './plane-scheme.js';
import type { Options } from './schema.js';
import type { Scheme } from './scheme.js';
import { Tau } from './tau.js';

/** u′ + A u = F at the inner nodes. A steady problem is one step with σ = 0. */
export class NonlocalEvolution implements Evolution {
  readonly shape: readonly number[];
  readonly scheme: Scheme;
  readonly source: (t: number) => Matrix;
  private readonly lift: (t: number) => Matrix;
  private readonly equation: Equation;
  private readonly solver: LinearSolver;
  private readonly options: Options;
  private prepared: { sigma: number; system: System } | undefined;
  private product: Matrix | undefined;

  constructor(equation: Equation, solver: LinearSolver, options: Options) {
    const scheme = equation.gaps.length > 1 ? new PlaneScheme(equation) : new LineScheme(equation);
    this.shape = equation.shape;
    this.scheme = scheme;
    this.equation = equation;
    this.solver = solver;
    this.options = options;
    const source = Matrix.zeros(equation.unknowns);
    this.source = sampledWhenNeeded([equation.source], (t) => {
      equation.source.on(scheme.grid.inner, t, source.data);
      return source;
    });
    const lift = source.like();
    this.lift = sampledWhenNeeded([equation.boundary], (t) => {
      scheme.addLift((nodes) => equation.boundary.on(nodes, t), lift.clear().data);
      return lift;
    });
  }

  advance({ sigma, past, trapezoidal, time }: Step, u: Float64Array): StepOutcome {
    const { equation } = this;
    if (this.prepared?.sigma !== sigma) {
      this.prepared = { sigma, system: this.systemAt(sigma) };
    }
    const rhs = new Matrix(past);
    const state = new Matrix(u);
    if (trapezoidal) {
      // `past` is σu, so σu − Au is twice that less the product that is at hand.
      this.product ??= rhs.like();
      this.prepared.system.operator.apply(state, this.product);
      axpby(-1, this.product, 2, rhs);
    }
    const share = trapezoidal ? 2 : 1;
    if (equation.source.constant !== 0) {
      const [factor] = equation.sourceFactor.at({ axes: [], fixed: { t: time } });
      axpy(share * factor, this.source(time), rhs);
    }
    if (equation.boundary.constant !== 0) {
      axpy(share, this.lift(time), rhs);
    }
    const { iterations, relativeResidual } = this.solver.solveInto(this.prepared.system, rhs, state);
    return { iterations, relativeResidual };
  }

  snapshot(u: Float64Array, t: number, out: Float64Array): void {
    this.scheme.grid.inner.scatter(u, out);
    this.equation.boundary.fillBoundary(this.scheme.grid, t, out);
  }

  private systemAt(sigma: number): System {
    const { equation, options } = this;
    const a = this.scheme.operator(sigma);
    // The plan allows tau and the multigrids on a line only.
    const line = { equation, scheme: this.scheme as LineScheme, sigma, a };
    let tau: Tau | undefined;
    return {
      operator: a,
      norm: () => sigma + 2 * this.scheme.largestSum,
      precondition(): Preconditioning {
        tau ??= new Tau(line.scheme, sigma);
        return { operator: tau.inverse() };
      },
      methods: {
        cg: {
          cycle: (settings) => (tau && line.scheme.mirrorsCollars ? tau.conjugateGradients(settings) : cg(settings)),
        },
        multigrid: { cycle: (settings) => toeplitzMultigrid(line, options).iteration()(settings) },
        'cross-multigrid': { cycle: (settings) => crossMultigrid(line, options).iteration()(settings) },
      },
    };
  }
}
