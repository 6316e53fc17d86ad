import type { SolveContext } from '../../core/context.js';
import { ProblemError } from '../../core/errors.js';
import { Matrix } from '../../dense/matrix.js';
import { averaged } from '../../equations/fractional/preconditioner.js';
import { DEFAULT_RESTART, MAX_DENSE_UNKNOWNS, named } from '../../equations/solver-choice.js';
import type { StepOutcome } from '../../equations/time-stepper.js';
import { EarlierSolutions } from '../../methods/krylov/earlier-solutions.js';
import type { Operator } from '../../operators/operator.js';
import { denseSolve, directSolve, type Solve } from '../../solvers/by-inverse.js';
import { IterativeSolver } from '../../solvers/iterative.js';
import { Diagonalization } from './diagonalization.js';
import { diffusivityFields, type Equation } from './equation.js';
import { precondition } from './preconditioner.js';
import type { Options } from './schema.js';
import type { Scheme } from './scheme.js';
import type { Strategy } from './strategy.js';

/** Solves with σM + A. What a method prepares is kept for as long as σ and the diffusivities stay the same. */
export class ImplicitSystem {
  /** How the latest system was solved. */
  choice: Strategy & { preconditioner?: string };
  private readonly scheme: Scheme;
  private readonly equation: Equation;
  private readonly options: Options;
  private readonly context: SolveContext;
  private readonly variesInTime: boolean;
  private sigma = Number.NaN;
  private prepared: Solve | undefined;
  private diagonalization: Diagonalization | undefined;

  constructor(scheme: Scheme, equation: Equation, strategy: Strategy, options: Options, context: SolveContext) {
    this.choice = strategy;
    this.scheme = scheme;
    this.equation = equation;
    this.options = options;
    this.context = context;
    this.variesInTime = diffusivityFields(equation).some((field) => field.variesInTime);
  }

  /** Fixes σ, and the scheme's A at the time t. */
  update(sigma: number, t: number): void {
    if (sigma !== this.sigma || this.variesInTime) {
      this.sigma = sigma;
      this.scheme.freeze(t);
      this.prepared = undefined;
    }
  }

  solve(b: Matrix, x: Matrix): StepOutcome {
    try {
      this.prepared ??= this.prepare();
      return this.prepared(b, x);
    } catch (error) {
      if (!(error instanceof ProblemError && error.code === 'not-converged' && this.mayFallBack())) {
        throw error;
      }
      const { method, preconditioner } = this.choice;
      this.choice = { method: 'dense', reason: `${method} with ${preconditioner} did not converge` };
      this.prepared = this.prepare();
      return this.prepared(b, x);
    }
  }

  /** An order near 1 with l − r changing sign defeats every preconditioner. A limit that the caller set is kept. */
  private mayFallBack(): boolean {
    const { method, preconditioner, maxIterations } = this.options;
    const { unknowns } = this.equation;
    const ours = !named(method) && !named(preconditioner) && maxIterations === undefined;
    const fits = unknowns <= MAX_DENSE_UNKNOWNS && 16 * unknowns ** 2 <= this.context.memoryBytes;
    return ours && fits && this.choice.preconditioner !== undefined;
  }

  private prepare(): Solve {
    const { scheme, sigma, equation, options, context } = this;
    const { method } = this.choice;
    const { tolerance, maxIterations, restart = DEFAULT_RESTART } = options;
    const a = this.operator();
    if (method === 'dense') {
      if (equation.cells[0] > 1) {
        // This refuses a node at which nothing diffuses.
        averaged(scheme.model(sigma));
      }
      const matrix = Matrix.zeros(a.rows, a.cols);
      a.apply(Matrix.identity(a.rows), matrix);
      return denseSolve(a, matrix, tolerance, context);
    }
    if (method === 'diagonalization') {
      const model = averaged(scheme.model(sigma));
      this.diagonalization ??= new Diagonalization(model);
      return directSolve(method, a, this.diagonalization.inverse(model), tolerance, context);
    }
    const { name, operator } = precondition(scheme, sigma, equation, options, method === 'cg', context);
    this.choice = { ...this.choice, preconditioner: name };
    const solver = new IterativeSolver(
      a,
      { method, preconditioner: operator, tolerance, maxIterations, restart },
      context,
    );
    if (equation.steady || this.variesInTime) {
      return (b, x) => solver.solve(b, x);
    }
    const earlier = new EarlierSolutions(a);
    return (b, x) => earlier.improving(b, x, () => solver.solve(b, x));
  }

  private operator(): Operator {
    const { unknowns } = this.equation;
    const apply = (x: Matrix, y: Matrix): void => {
      for (let j = 0; j < x.cols; j++) {
        this.scheme.apply(this.sigma, x.column(j).data, y.column(j).data);
      }
    };
    return { rows: unknowns, cols: unknowns, complex: false, apply };
  }
}
