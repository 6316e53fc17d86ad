import type { SolveContext } from '../../core/context.js';
import { Matrix } from '../../dense/matrix.js';
import { axpby, axpy } from '../../dense/vector.js';
import { sampledWhenNeeded } from '../../equations/sampling.js';
import { DEFAULT_RESTART } from '../../equations/solver-choice.js';
import type { Evolution, Step, StepOutcome } from '../../equations/time-stepper.js';
import { EarlierSolutions } from '../../methods/krylov/earlier-solutions.js';
import { applied, type Operator } from '../../operators/operator.js';
import { denseSolve, type Solve } from '../../solvers/by-inverse.js';
import { type IterativeOptions, IterativeSolver } from '../../solvers/iterative.js';
import type { Equation } from './equation.js';
import { crossMultigrid, toeplitzMultigrid } from './hierarchies.js';
import { LineScheme } from './line-scheme.js';
import { PlaneScheme } from './plane-scheme.js';
import type { Options } from './schema.js';
import type { Scheme } from './scheme.js';
import { isKrylov, MAX_ITERATIONS, type Strategy } from './strategy.js';
import { Tau } from './tau.js';

/** u′ + A u = F at the inner nodes. A steady problem is one step with σ = 0. */
export class NonlocalEvolution implements Evolution {
  readonly shape: readonly number[];
  readonly scheme: Scheme;
  readonly source: (t: number) => Matrix;
  private readonly lift: (t: number) => Matrix;
  private readonly equation: Equation;
  private readonly strategy: Strategy;
  private readonly options: Options;
  private readonly context: SolveContext;
  private prepared: { sigma: number; a: Operator; solve: Solve } | undefined;
  private product: Matrix | undefined;

  constructor(equation: Equation, strategy: Strategy, options: Options, context: SolveContext) {
    const scheme = equation.gaps.length > 1 ? new PlaneScheme(equation) : new LineScheme(equation);
    this.shape = equation.shape;
    this.scheme = scheme;
    this.equation = equation;
    this.strategy = strategy;
    this.options = options;
    this.context = context;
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
      const a = this.scheme.operator(sigma);
      this.prepared = { sigma, a, solve: this.solverFor(a, sigma) };
    }
    const rhs = new Matrix(past, past.length);
    const state = new Matrix(u, u.length);
    if (trapezoidal) {
      // `past` is σu, so σu − Au is twice that less the product that is at hand.
      this.product ??= rhs.like();
      this.prepared.a.apply(state, this.product);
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
    const { iterations, relativeResidual } = this.prepared.solve(rhs, state);
    return { iterations, relativeResidual };
  }

  snapshot(u: Float64Array, t: number, out: Float64Array): void {
    this.scheme.grid.inner.scatter(u, out);
    this.equation.boundary.fillBoundary(this.scheme.grid, t, out);
  }

  private solverFor(a: Operator, sigma: number): Solve {
    const { context } = this;
    const { tolerance, maxIterations = MAX_ITERATIONS, restart = DEFAULT_RESTART } = this.options;
    if (this.strategy.method === 'dense') {
      return denseSolve(a, applied(a, Matrix.identity(a.rows)), tolerance, context);
    }
    const norm = (): number => sigma + 2 * this.scheme.largestSum;
    const solver = new IterativeSolver(
      a,
      { ...this.iteration(a, sigma), tolerance, maxIterations, restart, norm },
      context,
    );
    if (this.equation.steady) {
      return (b, x) => solver.solve(b, x);
    }
    const earlier = new EarlierSolutions(a);
    return (b, x) => earlier.improving(b, x, () => solver.solve(b, x));
  }

  private iteration(a: Operator, sigma: number): Pick<IterativeOptions, 'method' | 'preconditioner'> {
    const { method, preconditioner } = this.strategy;
    // The strategy allows tau and the multigrids on a line only.
    const scheme = this.scheme as LineScheme;
    if (isKrylov(method)) {
      const tau = preconditioner === 'tau' ? new Tau(scheme, sigma) : undefined;
      return tau && method === 'cg' && scheme.mirrorsCollars
        ? { method: { name: method, cycle: (settings) => tau.conjugateGradients(settings) } }
        : { method, preconditioner: tau?.inverse() };
    }
    const build = method === 'multigrid' ? toeplitzMultigrid : crossMultigrid;
    return { method: build({ equation: this.equation, scheme, sigma, a }, this.options).iteration(method) };
  }
}
