import type { SolveContext } from '../core/context.js';
import type { Matrix } from '../dense/matrix.js';
import type { Facts, Figures } from '../methods/facts.js';
import { estimateNorm, inField } from '../operators/operator.js';
import type { Tried } from './attempts.js';
import { Attempts } from './attempts.js';
import { checkedSolver } from './direct.js';
import { iteration } from './iterative.js';
import { codeOf } from './load.js';
import type { Attempt } from './plan/attempt.js';
import type { Plan } from './plan/plan.js';
import type { Solver, System, Task } from './system.js';
import type { Failure } from './verdict.js';
import { judge } from './verdict.js';

/** What is reported of any solve. */
export interface Summary extends Pick<Figures, 'preconditioner' | 'iterations' | 'relativeResidual'> {
  method: string;
  reason?: string;
}

export interface Answer extends Facts {
  summary: Summary;
}

export function summaryOf({ attempts: [{ method, options, why }] }: Plan): Summary {
  return {
    method: method.name,
    preconditioner: options.preconditioner,
    reason: why,
    iterations: 0,
    relativeResidual: 0,
  };
}

/** Runs a plan on one system after another. What a method has set up is kept for as long as the system is the same. */
export class LinearSolver {
  /** Of the latest solve, or of the first attempt while there has been none. */
  summary: Summary;
  private readonly context: SolveContext;
  private plan: Plan;
  private attempts: Attempts;
  private latest: { system: System; attempt: Attempt; solver: Solver } | undefined;

  constructor(plan: Plan, context: SolveContext) {
    this.context = context;
    this.plan = plan;
    this.attempts = new Attempts(plan, context);
    this.summary = summaryOf(plan);
  }

  /** Starts on a new plan. A method that recycles takes its subspace along. */
  follow(plan: Plan): this {
    this.plan = plan;
    this.attempts = new Attempts(plan, this.context);
    return this;
  }

  /** The checked answer, or a `ProblemError`. `guess` gives the start of an iteration, which may overwrite it. */
  solve(system: System, b: Matrix, guess: () => Matrix = (): Matrix => b.like(system.operator.cols)): Answer {
    const { facts, method, reason } = this.attempts.first((attempt, { strict }) =>
      this.tryOne(system, b, guess, attempt, strict),
    );
    const { preconditioner, iterations, relativeResidual } = facts;
    this.summary = { method, preconditioner, reason, iterations, relativeResidual };
    return { summary: this.summary, ...facts };
  }

  /** Overwrites the guess x with the answer. */
  solveInto(system: System, b: Matrix, x: Matrix): Summary {
    const answer = this.solve(system, b, () => x);
    if (answer.x !== x) {
      x.copyFrom(answer.x);
    }
    return answer.summary;
  }

  /** As `solve` from zero, but a failure is only returned. */
  attempt(system: System, b: Matrix): { facts: Facts } | { failure: Failure } {
    return this.attempts.search((attempt) => this.tryOne(system, b, () => b.like(), attempt, false));
  }

  private tryOne(
    system: System,
    b: Matrix,
    guess: () => Matrix,
    attempt: Attempt,
    strict: boolean,
  ): Tried<{ facts: Facts }> {
    const solver = this.solverFor(system, attempt);
    const facts = { preconditioner: attempt.options.preconditioner, ...solver.solve(b, guess) };
    const verdict = judge(facts, attempt, this.plan.system, strict);
    if ('failure' in verdict || verdict.doubt) {
      solver.discard?.();
      this.latest = undefined;
    }
    return { facts, ...verdict };
  }

  private solverFor(system: System, attempt: Attempt): Solver {
    if (this.latest?.system === system && this.latest.attempt === attempt) {
      return this.latest.solver;
    }
    const recycled = this.latest?.solver.recycled?.();
    this.latest = undefined;
    const shape = this.plan.system;
    let size: number | undefined;
    const norm = (): number => {
      size ??= system.norm?.() ?? estimateNorm(system.operator);
      return size;
    };
    const a = inField(system.operator, shape.complex);
    const task = { shape, system: { ...system, norm }, a, context: this.context, recycled, ...attempt };
    const solver = system.assure ? system.assure(prepare(task), task) : prepare(task);
    this.latest = { system, attempt, solver };
    return solver;
  }
}

function prepare(task: Task): Solver {
  const code = task.system.methods?.[task.method.name] ?? codeOf(task.method);
  if ('cycle' in code) {
    return iteration(task, code.cycle);
  }
  return 'factor' in code ? checkedSolver(task, code.factor) : code.prepare(task);
}
