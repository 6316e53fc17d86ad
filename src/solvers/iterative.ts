import type { SolveContext, Warning } from '../core/context.js';
import { ProblemError } from '../core/errors.js';
import { Matrix } from '../dense/matrix.js';
import { multiply } from '../dense/multiply.js';
import { axpy, columnNorms, largest, maxAbs, norm, scale } from '../dense/vector.js';
import { compress } from '../methods/krylov/compress.js';
import type { Cycle, CycleSettings, Watch } from '../methods/krylov/cycle.js';
import { CYCLES } from '../methods/krylov/methods.js';
import { estimateNorm, identityOperator, inField, type Operator } from '../operators/operator.js';
import { DEFAULT_TOLERANCE } from '../schema/solver.js';
import { cycleShape, DEFAULT_MAX_ITERATIONS, type KrylovMethod, type KrylovOptions } from './plan/krylov-shape.js';
import { figure, ROUNDING_BACKWARD_ERROR, relativeTo, residualOf, roundingWarning } from './verdict.js';

export interface IterativeOptions extends KrylovOptions {
  /** A Krylov method, or another iteration to run under the same passes and checks, such as a multigrid cycle. */
  method: KrylovMethod | { name: string; cycle(settings: CycleSettings): Cycle };
  /** Applies M⁻¹. Default: none. */
  preconditioner?: Operator;
  /** An estimate of ‖A‖, asked for only if the residual stalls. Default: a few power steps. */
  norm?: () => number;
}

export interface IterativeOutcome {
  /** The steps of the slowest group of columns, summed over the passes. */
  iterations: number;
  /** Columns multiplied by the matrix, but for the residuals that found a column finished. */
  products: number;
  /** Computed afresh; the worst over the columns. */
  relativeResidual: number;
  /** The numerical rank of the right-hand sides, if they were compressed. */
  rhsRank?: number;
  warning?: Warning;
  failure?: ProblemError;
}

/** A guess that leaves a residual this many times the right-hand side would only cost digits. */
const USELESS_GUESS = 1e3;
/** With a residual above this, a tiny backward error shows only that x has blown up along a null vector. */
const MEANINGLESS_RESIDUAL = 1e-2;
const MOST_BREAKDOWNS = 3;

/**
 * Runs an iteration in passes. Each pass starts from the true residual, scales the unfinished columns to the size of
 * their right-hand sides, compresses them, and runs one cycle for each group. So a restart is just the next pass, and
 * nothing is returned unchecked. One solver serves any number of solves, and keeps its vectors between them.
 */
export class IterativeSolver {
  readonly name: string;
  readonly complex: boolean;
  private readonly a: Operator;
  private readonly options: IterativeOptions;
  private readonly context: Pick<SolveContext, 'progress' | 'warn'>;
  private readonly tolerance: number;
  private prepared: { columns: number; cycle: Cycle; residuals: Matrix; corrections: Matrix } | undefined;
  private operatorNorm: number | undefined;
  private products = 0;
  private brokeDown = false;

  /** The vectors of every solve are in the field of `a`. */
  constructor(a: Operator, options: IterativeOptions, context: Pick<SolveContext, 'progress' | 'warn'>) {
    this.name = typeof options.method === 'string' ? options.method : options.method.name;
    this.complex = a.complex;
    this.a = a;
    this.options = options;
    this.context = context;
    this.tolerance = options.tolerance ?? DEFAULT_TOLERANCE;
  }

  /** Overwrites the guess `x` with the solution of Ax = b, or throws. */
  solve(b: Matrix, x: Matrix): IterativeOutcome {
    const outcome = this.attempt(b, x);
    if (outcome.failure) {
      throw outcome.failure;
    }
    if (outcome.warning) {
      this.context.warn(outcome.warning.code, outcome.warning.message);
    }
    return outcome;
  }

  /** As `solve`, but a failure or a warning is only returned. */
  attempt(b: Matrix, x: Matrix): IterativeOutcome {
    const maxIterations = this.options.maxIterations ?? DEFAULT_MAX_ITERATIONS;
    const sizes = columnNorms(b);
    const lengths = sizes.slice();
    const outcome: IterativeOutcome = { iterations: 0, products: 0, relativeResidual: 0 };
    const { residuals } = this.prepare(b.cols);
    this.products = 0;
    let open = [...sizes.keys()];
    let before = Number.POSITIVE_INFINITY;
    for (let pass = 0, breakdowns = 0; ; pass++) {
      open = this.measure(b, x, open, sizes, lengths, pass === 0);
      outcome.relativeResidual = largest(lengths.map((length, j) => relativeTo(length, sizes[j])));
      outcome.products = this.products;
      if (open.length === 0) {
        return outcome;
      }
      const s = residuals.columns(0, open.length);
      const now = norm(s);
      const spent = outcome.iterations >= maxIterations;
      breakdowns = this.brokeDown && pass > 0 ? breakdowns + 1 : 0;
      const slow = !(now < 0.5 * before);
      if ((slow || spent) && outcome.relativeResidual <= MEANINGLESS_RESIDUAL) {
        const backwardError = this.backwardError(x, open, sizes, lengths);
        if (backwardError <= (slow ? ROUNDING_BACKWARD_ERROR : 4 * Number.EPSILON)) {
          return { ...outcome, warning: roundingWarning(outcome.relativeResidual, this.tolerance, backwardError) };
        }
      }
      const stalled = !(now < 0.99 * before) && !(breakdowns > 0 && breakdowns < MOST_BREAKDOWNS);
      if (spent || stalled) {
        return { ...outcome, failure: this.failure(outcome, spent, breakdowns > 0) };
      }
      before = now;
      try {
        const corrections = this.pass(s, outcome, maxIterations);
        for (const [at, j] of open.entries()) {
          axpy(sizes[j], corrections.column(at), x.column(j));
        }
      } catch (error) {
        if (error instanceof ProblemError) {
          return { ...outcome, products: this.products, failure: error };
        }
        throw error;
      }
    }
  }

  /** The cycle, with all that it has kept from earlier solves. */
  cycleFor(columns: number): Cycle {
    return this.prepare(columns).cycle;
  }

  private prepare(columns: number): NonNullable<IterativeSolver['prepared']> {
    if (this.prepared && this.prepared.columns >= columns) {
      return this.prepared;
    }
    const { a, options } = this;
    const { method } = options;
    const residuals = Matrix.zeros(a.rows, columns, a.complex);
    const shape = cycleShape(typeof method === 'string' ? method : 'cg', options, residuals.bytes / columns, columns);
    const apply = (x: Matrix, y: Matrix): void => {
      this.products += x.cols;
      a.apply(x, y);
    };
    const settings: CycleSettings = {
      ...shape,
      a: { rows: a.rows, cols: a.cols, complex: a.complex, apply },
      inverse: inField(options.preconditioner ?? identityOperator(a.rows, a.complex), a.complex),
      compress: options.compress ?? true,
    };
    const kept = this.prepared?.cycle.groupSize === shape.groupSize ? this.prepared.cycle : undefined;
    const cycle = kept ?? (typeof method === 'string' ? CYCLES[method](settings) : method.cycle(settings));
    this.prepared = { columns, cycle, residuals, corrections: residuals.like() };
    return this.prepared;
  }

  /** Updates the residual `lengths` of the open columns, and gathers those still open, scaled, for the next pass. */
  private measure(b: Matrix, x: Matrix, open: number[], sizes: number[], lengths: number[], first: boolean): number[] {
    const r = this.prepare(b.cols).residuals.columns(0, open.length);
    const guessed = !first || maxAbs(x) !== 0;
    if (!guessed) {
      r.copyFrom(b);
    } else if (open.length === b.cols) {
      residualOf(this.a, b, x, r);
    } else {
      residualOf(this.a, b.pickColumns(open), x.pickColumns(open), r);
    }
    const stillOpen: number[] = [];
    for (const [at, j] of open.entries()) {
      lengths[j] = guessed ? norm(r.column(at)) : sizes[j];
      if (first && guessed && (sizes[j] === 0 || !(lengths[j] <= USELESS_GUESS * sizes[j]))) {
        x.column(j).clear();
        r.column(at).copyFrom(b.column(j));
        lengths[j] = sizes[j];
      }
      if (!(lengths[j] <= this.tolerance * sizes[j])) {
        const slot = r.column(stillOpen.length);
        scale(1 / sizes[j], at === stillOpen.length ? slot : slot.copyFrom(r.column(at)));
        stillOpen.push(j);
      }
    }
    this.products += guessed ? stillOpen.length : 0;
    return stillOpen;
  }

  /** Returns A⁻¹S, approximately, and adds its steps to the outcome. */
  private pass(s: Matrix, outcome: IterativeOutcome, maxIterations: number): Matrix {
    const { cycle, corrections } = this.prepare(s.cols);
    const compressing = this.options.compress ?? true;
    const { columns, mix, target } = compressing ? compress(s, this.tolerance) : { columns: s, target: this.tolerance };
    if (compressing) {
      outcome.rhsRank ??= columns.cols;
    }
    const y = corrections.columns(0, columns.cols).clear();
    const start = outcome.iterations;
    this.brokeDown = false;
    for (let first = 0; first < columns.cols; first += cycle.groupSize) {
      const width = Math.min(cycle.groupSize, columns.cols - first);
      let iteration = start;
      // No single pass gains more than the precision, whatever its recurrence claims.
      const reachable = Math.max(target, Number.EPSILON * outcome.relativeResidual);
      const watch: Watch = {
        target: reachable,
        proceed: (residual: number): boolean => {
          iteration++;
          outcome.iterations = Math.max(outcome.iterations, iteration);
          this.context.progress({ iteration, residual });
          return residual > reachable && iteration < maxIterations;
        },
        brokeDown: (): void => {
          this.brokeDown = true;
        },
      };
      cycle.run(columns.columns(first, width), y.columns(first, width), watch);
    }
    return mix ? multiply(y, mix) : y;
  }

  private backwardError(x: Matrix, open: number[], sizes: number[], lengths: number[]): number {
    this.operatorNorm ??= this.options.norm?.() ?? estimateNorm(this.a);
    const size = this.operatorNorm;
    return largest(open.map((j) => lengths[j] / (size * norm(x.column(j)) + sizes[j])));
  }

  private failure({ iterations, relativeResidual }: IterativeOutcome, spent: boolean, broke: boolean): ProblemError {
    const state = Number.isFinite(relativeResidual)
      ? `at a relative residual of ${figure(relativeResidual)}, short of the tolerance ${figure(this.tolerance)}`
      : 'with a residual that is no longer finite';
    if (broke && !spent) {
      return new ProblemError(
        'breakdown',
        `${this.name} broke down after ${iterations} iterations, ${state}. Use auto or gmres`,
      );
    }
    const [what, advice] = spent
      ? ['stopped', 'Raise solver.maxIterations, or choose another method or preconditioner']
      : ['stalled', 'The matrix may be singular, or need another method or preconditioner'];
    return new ProblemError(
      'not-converged',
      `${this.name} ${what} after ${iterations} iterations, ${state}. ${advice}`,
    );
  }
}
