import type { SolveContext } from '../../../core/context.js';
import { Matrix } from '../../../dense/matrix.js';
import { axpy, maxAbs, sameEntries } from '../../../dense/vector.js';
import { type Evolution, type Evolved, evolve, type Step, type StepOutcome } from '../../../equations/time-stepper.js';
import { circulantInverse } from '../../../methods/preconditioners/circulant.js';
import { byColumns, type Operator } from '../../../operators/operator.js';
import { toeplitzOperator } from '../../../operators/toeplitz.js';
import { ToeplitzMatrix } from '../../../operators/toeplitz-matrix.js';
import { Tridiagonal } from '../../../operators/tridiagonal.js';
import { LinearSolver, type Summary } from '../../../solvers/linear-solver.js';
import type { Plan } from '../../../solvers/plan/plan.js';
import type { System } from '../../../solvers/system.js';
import { Forecast } from './forecast.js';
import type { OptionGrid } from './grid.js';
import type { Model } from './market.js';

/**
 * M y′ + (D − W) y = M·R at the inner nodes, with known values at both ends. D is tridiagonal, and W is the Toeplitz
 * matrix of the jump integral by the trapezoidal rule. The pricing and the forward equation both have this form.
 * Ye, "Some preconditioners in optimization with partial differential equations".
 */
export interface JumpEquation {
  /** The entry of M beside the diagonal; its rows sum to 1. */
  massBeside: number;
  /** Writes the rows of D at a time. */
  local(t: number, rows: Tridiagonal): void;
  /** Whether D is the same in every row and at every time. */
  constant: boolean;
  /** The weight of node i + k in row i. There are none without jumps. */
  weight?(k: number): number;
  ends(t: number): [first: number, last: number];
  /** Writes R, the part of the integral that lies beyond the ends, at all nodes. */
  tail?(t: number, out: Float64Array): void;
}

/** Weights below this share of the largest change no digit, and leaving them out shortens the transforms. */
const NEGLIGIBLE = 1e-18;

export function jumpDensity({ mean, deviation }: Model, z: number): number {
  return Math.exp(-0.5 * ((z - mean) / deviation) ** 2) / (deviation * Math.sqrt(2 * Math.PI));
}

/** max(ω(eˣ − 1), 0). The node at the kink takes the mean over its cell, which keeps the error regular. */
export function payoff(nodes: Float64Array, width: number, sign: number): Float64Array {
  return nodes.map((x) => {
    const edge = x + (sign * width) / 2;
    return Math.abs(x) < width / 2 ? (Math.expm1(edge) - edge) / width : Math.max(sign * Math.expm1(x), 0);
  });
}

/** Beyond the grid an option is worth a share less a bond, so its tail is asset·e^(−at) − cash·e^(−ct). */
export function twoTermTail(
  asset: Float64Array,
  assetRate: number,
  cash: Float64Array,
  cashRate: number,
): JumpEquation['tail'] {
  return (t: number, out: Float64Array): void => {
    const tail = new Matrix(out).clear();
    axpy(Math.exp(-assetRate * t), new Matrix(asset, out.length), tail);
    axpy(-Math.exp(-cashRate * t), new Matrix(cash, out.length), tail);
  };
}

/** Steps `y`, which holds all nodes, to the end. Crank–Nicolson starts with two steps of backward Euler, to damp the kink. */
export function march(
  equation: JumpEquation,
  y: Float64Array,
  grid: OptionGrid,
  plan: Plan,
  context: SolveContext,
  hooks: Pick<Evolution, 'snapshot' | 'observe'>,
): Evolved & Summary {
  const solver = new LinearSolver(plan, { ...context, progress: (): void => {} });
  // A method or a preconditioner that was named starts from the old state, so that its steps can be compared.
  const [{ why, given }] = plan.attempts;
  const forecasts = equation.weight !== undefined && why !== undefined && !given.includes('preconditioner');
  const system = new StepSystem(equation, grid.cells, solver, forecasts ? new Forecast() : undefined);
  const advance = (step: Step, state: Float64Array): StepOutcome => system.advance(step, state);
  const dampedSteps = grid.scheme === 'crank-nicolson' ? 2 : 0;
  const evolved = evolve({ shape: [y.length], advance, ...hooks }, y, { ...grid, dampedSteps }, context);
  return { ...solver.summary, ...evolved };
}

/** σM + D − W. Only W goes through the FFT: the entries of D grow as 1/h², and their rounding would swamp it. */
class StepSystem {
  private readonly rows: number;
  private readonly equation: JumpEquation;
  private readonly solver: LinearSolver;
  private readonly mass: Tridiagonal;
  /** σM + D, for the σ and the time in `held`. */
  private readonly local: Tridiagonal;
  private held = { sigma: Number.NaN, t: Number.NaN };
  /** −W on the inner nodes, and the columns of W for the two end nodes. */
  private readonly jumps: { matrix: ToeplitzMatrix; product: Operator; first: Matrix; last: Matrix } | undefined;
  private readonly rhs: Matrix;
  private readonly work: Matrix;
  private readonly tail: Matrix;
  private readonly latest: { input: Matrix; output: Matrix };
  /** Of −W·y. */
  private readonly forecast: Forecast | undefined;
  private system: System | undefined;

  constructor(equation: JumpEquation, cells: number, solver: LinearSolver, forecast?: Forecast) {
    const { weight, massBeside } = equation;
    const inner = cells - 1;
    this.rows = inner;

    this.equation = equation;
    this.solver = solver;
    this.forecast = forecast;
    this.mass = new Tridiagonal(inner).fill(massBeside, 1 - 2 * massBeside, massBeside);
    this.local = new Tridiagonal(inner);
    this.rhs = Matrix.zeros(inner);
    this.work = Matrix.zeros(inner);
    this.latest = { input: Matrix.zeros(inner), output: Matrix.zeros(inner) };
    this.tail = Matrix.zeros(cells + 1);
    if (weight) {
      const [column, row] = [-1, 1].map((side) => Float64Array.from({ length: cells }, (_, k) => -weight(side * k)));
      const floor = NEGLIGIBLE * Math.max(maxAbs(new Matrix(column, cells)), maxAbs(new Matrix(row, cells)));
      const reach = (entries: Float64Array): number => entries.findLastIndex((value) => Math.abs(value) > floor);
      const band = (entries: Float64Array): Float64Array => entries.subarray(0, 1 + Math.max(1, reach(entries)));
      const matrix = ToeplitzMatrix.ofDiagonals(band(column), band(row), inner);
      const first = Matrix.tabulate(inner, 1, (i) => -column[i + 1] / 2);
      const last = Matrix.tabulate(inner, 1, (i) => -row[inner - i] / 2);
      this.jumps = { matrix, product: toeplitzOperator(matrix), first, last };
    }
  }

  /** A step starts from the very vector whose residual ended the step before, so that product with W is kept. */
  private apply(x: Matrix, y: Matrix): void {
    const { input, output } = this.latest;
    if (this.jumps && !sameEntries(x, input)) {
      this.jumps.product.apply(input.copyFrom(x), output);
    }
    this.local.addProduct(1, x.data, y.copyFrom(output).data);
  }

  advance({ sigma, past, trapezoidal, from, to }: Step, y: Float64Array): StepOutcome {
    const { rhs, rows } = this;
    const inner = new Matrix(y.subarray(1), rows);
    this.addMassTimes(1, past, rhs.clear());
    if (trapezoidal) {
      // −(D − W)·y = σM·y − (σM + D − W)·y, with the D of the old level.
      this.prepare(sigma, from);
      this.apply(inner, this.work);
      axpy(-1, this.work, rhs);
      this.addKnownTerms(from, y);
      this.addMassTimes(sigma, y, rhs);
    }
    const system = this.prepare(sigma, to);
    [y[0], y[rows + 1]] = this.equation.ends(to);
    this.addKnownTerms(to, y);
    this.predict(to, inner);
    const outcome = this.solver.solveInto(system, rhs, inner);
    // The last product was that of the residual.
    this.forecast?.record(from, to, this.latest.output);
    return outcome;
  }

  /**
   * W smooths y, so W·y can be continued in time to many digits. With that on the right, a tridiagonal solve gives a
   * guess that mostly meets the tolerance, and the step then takes one product, for its check.
   */
  private predict(t: number, guess: Matrix): void {
    const { forecast, work } = this;
    if (forecast && !forecast.isEmpty) {
      forecast.addTo(-1, t, work.copyFrom(this.rhs));
      this.local.inverse().apply(work, guess);
    }
  }

  private addMassTimes(factor: number, allNodes: Float64Array, target: Matrix): void {
    this.mass.addProduct(factor, allNodes.subarray(1, -1), target.data, allNodes[0], allNodes[this.rows + 1]);
  }

  /** Adds M·R to the right-hand side, and moves the end nodes' columns there. */
  private addKnownTerms(t: number, y: Float64Array): void {
    const { rhs, rows, local, jumps, tail } = this;
    rhs.data[0] -= local.lower[0] * y[0];
    rhs.data[rows - 1] -= local.upper[rows - 1] * y[rows + 1];
    if (jumps) {
      axpy(y[0], jumps.first, rhs);
      axpy(y[rows + 1], jumps.last, rhs);
      this.equation.tail?.(t, tail.data);
      this.addMassTimes(1, tail.data, rhs);
    }
  }

  private prepare(sigma: number, t: number): System {
    const { equation, local } = this;
    const current = sigma === this.held.sigma && (equation.constant || t === this.held.t);
    if (!current) {
      equation.local(t, local);
      local.add(sigma, this.mass);
      this.held = { sigma, t };
    }
    // The tridiagonal inverse follows the rows as they change, but a circulant must be made anew.
    if (this.system === undefined || (!current && this.solver.summary.preconditioner === 'strang')) {
      const inverse = (name: string, definite: boolean): Operator | undefined =>
        name === 'strang' ? this.circulant(definite) : local.inverse();
      const operator = byColumns(this.rows, this.rows, (x, y) => this.apply(x, y));
      this.system = { operator, precondition: (name, definite) => ({ operator: inverse(name, definite) }) };
    }
    return this.system;
  }

  private circulant(definite: boolean): Operator | undefined {
    const { local, rows } = this;
    const whole = this.jumps?.matrix.withLevels(this.jumps.matrix.levels) ?? ToeplitzMatrix.symmetric([0, 0], rows);
    for (const [offset, entry] of [local.upper[0], local.diagonal[0], local.lower[0]].entries()) {
      whole.block(offset - 1).addToDiagonal(entry);
    }
    return circulantInverse(whole, 'strang', definite ? 'definite' : 'plain');
  }
}
