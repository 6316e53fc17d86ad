import type { SolveContext } from '../core/context.js';
import { largest } from '../core/extremes.js';
import { Matrix } from '../dense/matrix.js';
import { multiply } from '../dense/multiply.js';
import { axpy, columnNorms, maxAbs, norm, relativeTo, scale } from '../dense/vector.js';
import { probeVector } from '../methods/direct/probe.js';
import type { Facts, Stop } from '../methods/facts.js';
import { compress } from '../methods/krylov/compress.js';
import type { Cycle, CycleSettings, Watch } from '../methods/krylov/cycle.js';
import { EarlierSolutions } from '../methods/krylov/earlier-solutions.js';
import { applied, estimateNorm, identityOperator, inField, type Operator, residualOf } from '../operators/operator.js';
import type { SystemOptions } from '../schema/system.js';
import { cycleShape, DEFAULT_MAX_ITERATIONS } from './plan/krylov-shape.js';
import type { Further, Preconditioning, Solver, Task } from './system.js';
import { atRounding } from './verdict.js';

export interface IterativeSettings extends SystemOptions {
  tolerance: number;
  /** A Krylov method, or another iteration to run under the same passes and checks, such as a multigrid cycle. */
  makeCycle(settings: CycleSettings): Cycle;
  /** Applies M⁻¹. Default: none. */
  inverse?: Operator;
  /** An estimate of ‖A‖, asked for only if the residual stalls. Default: a few power steps. */
  norm?(): number;
  budget?: number;
  recycled?: Matrix;
  /** Whether to look for a null vector when it gets nowhere. */
  diagnose?: boolean;
}

/** A guess that leaves a residual this many times the right-hand side would only cost digits. */
const USELESS_GUESS = 1e3;
const MOST_BREAKDOWNS = 3;
/** A pass that leaves more than this share of the residual has stalled. A short restart may gain little, and still win. */
const STALLED = 1 - 1e-5;
/** A pass is cut off after this many steps for each unknown, and a few more. In exact arithmetic one would do. */
const STEPS_AN_UNKNOWN = 20;
/** A vector that the matrix shrinks to this share of its norm shows it to be singular to working precision. */
const NULL_SHARE = 1e-14;
const NULL_ROUNDS = 3;
/** Every so many steps it is seen whether x has grown into such a vector. */
const GROWTH_INTERVAL = 16;
/**
 * With a budget, an iteration is judged by its rate after a quarter of that, and at least this many steps. So a vain
 * attempt costs a quarter of the method behind it, while one that is on its way may finish.
 */
const LEAST_TRIAL = 12;
/** How far past its budget it may run, and may be projected to run: Krylov methods tend to speed up. */
const OVERRUN = 1.5;
const PROJECTED_OVERRUN = 2.5;

export function preconditioning(task: Task): Preconditioning {
  const { preconditioner } = task.options;
  const wanted = preconditioner !== undefined && preconditioner !== 'none';
  return { preconditioner, ...(wanted && task.system.precondition?.(preconditioner, !!task.method.hermitian, task)) };
}

export function settingsOf({ options, system, shape, budget, recycled }: Task): Omit<IterativeSettings, 'makeCycle'> {
  return { ...options, norm: system.norm, budget, recycled, diagnose: !shape.inner };
}

/** An attempt's iteration, with its preconditioner. */
export function iteration(task: Task, cycle: (settings: CycleSettings, task: Task) => Cycle): Solver {
  const { operator: inverse, ...built } = preconditioning(task);
  const makeCycle = (settings: CycleSettings): Cycle => cycle(settings, task);
  const solver = new IterativeSolver(task.a, { ...settingsOf(task), makeCycle, inverse }, task.context);
  const earlier = task.shape.drifts ? new EarlierSolutions(task.a) : undefined;
  return {
    solve(b: Matrix, guess: () => Matrix, further?: Further): Facts {
      const x = guess();
      return {
        ...built,
        ...(earlier ? earlier.improving(b, x, () => solver.solve(b, x)) : solver.solve(b, x, further)),
      };
    },
    recycled: () => solver.recycled,
  };
}

/**
 * Runs an iteration in passes. Each pass starts from the true residual, scales the unfinished columns to the size of
 * their right-hand sides, compresses them, and runs one cycle for each group. So a restart is just the next pass, and
 * nothing is returned unchecked. One solver serves any number of solves, and keeps its vectors between them.
 */
export class IterativeSolver {
  private readonly a: Operator;
  private readonly settings: IterativeSettings;
  private readonly context: Pick<SolveContext, 'progress'>;
  private readonly maxIterations: number;
  private prepared: { columns: number; cycle: Cycle; residuals: Matrix; corrections: Matrix } | undefined;
  private products = 0;
  private tolerance = 0;
  /** Whether every run of the latest pass took itself to be finished. */
  private finished = true;
  /** The residual that the latest run claims. */
  private latest = 0;
  /** Why the latest pass was cut short, if it was. */
  private halted: Stop | undefined;

  /** The vectors of every solve are in the field of `a`. */
  constructor(a: Operator, settings: IterativeSettings, context: Pick<SolveContext, 'progress'>) {
    const { budget, maxIterations = budget ? Number.POSITIVE_INFINITY : DEFAULT_MAX_ITERATIONS } = settings;
    this.a = a;
    this.settings = settings;
    this.context = context;
    this.maxIterations = Math.min(maxIterations, Math.ceil(OVERRUN * (budget ?? maxIterations)));
  }

  get recycled(): Matrix | undefined {
    return this.prepared?.cycle.recycled?.();
  }

  /** Overwrites the guess `x` with its approach to the solution of Ax = b. */
  solve(b: Matrix, x: Matrix, further?: Further): Facts {
    this.tolerance = further?.tolerance ?? this.settings.tolerance;
    const facts = this.iterate(b, x, further?.iterations ?? 0);
    const failed = facts.stop !== 'converged' && !atRounding(facts);
    return failed && this.settings.diagnose && facts.stop !== 'indefinite' && this.findsNullVector(b, facts)
      ? { ...facts, stop: 'singular' }
      : facts;
  }

  /** Where b is outside the range, x either grows along a null vector, or leaves a residual that M⁻¹ turns into one. */
  private findsNullVector(b: Matrix, { x, stop }: Facts): boolean {
    const { a, settings } = this;
    const floor = NULL_SHARE * (settings.norm?.() ?? estimateNorm(a));
    const holdsOne = (vectors: Matrix): boolean => {
      const images = columnNorms(applied(a, vectors));
      return columnNorms(vectors).some((length, j) => images[j] < floor * length && Number.isFinite(length));
    };
    const r = residualOf(a, b, x);
    if (holdsOne(x) || holdsOne(settings.inverse ? applied(inField(settings.inverse, a.complex), r) : r)) {
      return true;
    }
    // Rounding may have spoilt both. But Ay = Av has a solution, and v − y is the part of v that the matrix cannot see.
    const v = probeVector(a.rows, a.complex);
    this.tolerance = Math.sqrt(Number.EPSILON);
    for (let round = 0; round < NULL_ROUNDS && (stop === 'stalled' || stop === 'broke-down'); round++) {
      const solved = this.iterate(applied(a, v), v.like(), 0);
      axpy(-1, solved.x, v);
      if (holdsOne(v) || solved.stop !== 'converged') {
        break;
      }
    }
    return holdsOne(v);
  }

  private iterate(b: Matrix, x: Matrix, iterations: number): Facts {
    const sizes = columnNorms(b);
    const lengths = sizes.slice();
    const facts: Facts = { stop: 'converged', x, iterations, relativeResidual: 0 };
    const { residuals } = this.prepare(b.cols);
    this.products = 0;
    this.halted = undefined;
    let open = [...sizes.keys()];
    let before = Number.POSITIVE_INFINITY;
    for (let pass = 0, breakdowns = 0; ; pass++) {
      open = this.measure(b, x, open, sizes, lengths, pass === 0);
      facts.relativeResidual = largest(lengths.map((length, j) => relativeTo(length, sizes[j])));
      facts.products = this.products;
      if (open.length === 0) {
        return facts;
      }
      if (this.halted && this.halted !== 'broke-down') {
        return { ...facts, stop: this.halted };
      }
      const s = residuals.columns(0, open.length);
      const now = norm(s);
      const spent = facts.iterations >= this.maxIterations;
      const stalled = !(now < STALLED * before);
      // A pass that reached its target, and did not halve the true residual, has met rounding.
      const slow = stalled || (this.finished && !(now < 0.5 * before));
      if (slow || spent) {
        const backwardError = this.backwardError(x, open, sizes, lengths);
        const held: Facts = { ...facts, stop: slow ? 'stalled' : 'spent', backwardError };
        if (atRounding(held)) {
          return held;
        }
      }
      // A restart often mends a breakdown.
      breakdowns = this.halted ? breakdowns + 1 : 0;
      if (spent || (stalled && !(breakdowns > 0 && breakdowns < MOST_BREAKDOWNS))) {
        return { ...facts, stop: spent ? 'spent' : (this.halted ?? 'stalled') };
      }
      before = now;
      const corrections = this.pass(s, facts);
      for (const [at, j] of open.entries()) {
        axpy(sizes[j], corrections.column(at), x.column(j));
      }
    }
  }

  private prepare(columns: number): NonNullable<IterativeSolver['prepared']> {
    if (this.prepared && this.prepared.columns >= columns) {
      return this.prepared;
    }
    const { a, settings } = this;
    const residuals = Matrix.zeros(a.rows, columns, a.complex);
    const add = (products: number): void => {
      this.products += products;
    };
    const apply = (x: Matrix, y: Matrix): void => {
      add(x.cols);
      a.apply(x, y);
    };
    const cycle = settings.makeCycle({
      ...cycleShape(settings, residuals.bytes / columns, columns),
      a: {
        rows: a.rows,
        cols: a.cols,
        complex: a.complex,
        apply,
        applyAdjoint: a.applyAdjoint?.bind(a),
        counted: { operator: a, add },
      },
      inverse: inField(settings.inverse ?? identityOperator(a.rows, a.complex), a.complex),
      compress: settings.compress ?? true,
      recycled: settings.recycled,
    });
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

  /** Returns A⁻¹S, approximately, and adds its steps to the facts. */
  private pass(s: Matrix, facts: Facts): Matrix {
    const { cycle, corrections } = this.prepare(s.cols);
    const { tolerance } = this;
    const { compress: compressing = true } = this.settings;
    const { columns, mix, target } = compressing ? compress(s, tolerance) : { columns: s, target: tolerance };
    if (compressing) {
      facts.rhsRank ??= columns.cols;
    }
    const y = corrections.columns(0, columns.cols).clear();
    const start = facts.iterations;
    // No single pass gains more than the precision, whatever its recurrence claims.
    const reachable = Math.max(target, Number.EPSILON * facts.relativeResidual);
    this.halted = undefined;
    this.finished = true;
    for (
      let first = 0;
      first < columns.cols && (this.halted ?? 'broke-down') === 'broke-down';
      first += cycle.groupSize
    ) {
      const width = Math.min(cycle.groupSize, columns.cols - first);
      const part = y.columns(first, width);
      cycle.run(columns.columns(first, width), part, this.watch(reachable, start, facts, part));
      this.finished &&= !(this.latest > reachable);
    }
    return mix ? multiply(y, mix) : y;
  }

  /** The stopping rule of one run, which follows `start` earlier steps. */
  private watch(target: number, start: number, facts: Facts, y: Matrix): Watch {
    const { tolerance } = this;
    const { diagnose, norm: size, budget = Number.POSITIVE_INFINITY } = this.settings;
    const last = Math.min(this.maxIterations, start + STEPS_AN_UNKNOWN * (this.a.rows + 2));
    const trial = Math.max(LEAST_TRIAL, budget / 4);
    let iteration = start;
    this.latest = 0;
    let best = Math.min(1, facts.relativeResidual);
    const proceed = (residual: number, solutionNorm = (): number => norm(y)): boolean => {
      iteration++;
      this.latest = residual;
      facts.iterations = Math.max(facts.iterations, iteration);
      this.context.progress({ iteration, residual });
      best = Math.min(best, residual);
      if (iteration >= trial && best > tolerance ** (iteration / (PROJECTED_OVERRUN * budget))) {
        this.halted = 'too-slow';
        return false;
      }
      const blownUp =
        diagnose && iteration % GROWTH_INTERVAL === 0 && Number.EPSILON * (size?.() ?? 0) * solutionNorm() > 1;
      return residual > target && iteration < last && !blownUp;
    };
    const halt = (stop: Stop): void => {
      this.halted = this.halted === 'too-slow' ? this.halted : stop;
    };
    return { target, proceed, halt };
  }

  private backwardError(x: Matrix, open: number[], sizes: number[], lengths: number[]): number {
    const size = this.settings.norm?.() ?? estimateNorm(this.a);
    return largest(open.map((j) => lengths[j] / (size * norm(x.column(j)) + sizes[j])));
  }
}
