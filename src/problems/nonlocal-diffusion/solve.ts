import type { SolveContext } from '../../core/context.js';
import { realArray } from '../../core/ndarray.js';
import { uniformErrors } from '../../equations/norms.js';
import { type Evolved, evolve } from '../../equations/time-stepper.js';
import { LinearSolver } from '../../solvers/linear-solver.js';
import type { Solution } from '../definition.js';
import { planOf } from './definition.js';
import { type Equation, readEquation } from './equation.js';
import { NonlocalEvolution } from './evolution.js';
import type { Options, Problem } from './schema.js';

/** A source counts as unbalanced if its sum is over this share of the sum of its sizes. */
const UNBALANCED = 0.1;

export function solve(problem: Problem, options: Options, context: SolveContext): Solution {
  const equation = readEquation(problem);
  const solver = new LinearSolver(planOf(equation, problem, options), context);
  context.progress({ stage: 'assembling' });
  const system = new NonlocalEvolution(equation, solver, options);
  const { grid } = system.scheme;
  const { time } = problem;
  context.progress({ stage: 'solving' });
  const { arrays, ...outcome } = time
    ? inTime(system, equation, time, context)
    : steadily(system, equation, options, context);
  const exact = equation.exact?.on(grid.all, time?.end);
  return {
    arrays: { ...grid.nodeArrays(), ...arrays },
    report: {
      ...solver.summary,
      ...outcome,
      unknowns: equation.unknowns,
      ...(exact && { errors: uniformErrors(arrays.u.data, exact, equation.spacings) }),
    },
  };
}

function inTime(
  system: NonlocalEvolution,
  { initial, exact }: Equation,
  time: NonNullable<Problem['time']>,
  context: SolveContext,
): Evolved {
  const { inner } = system.scheme.grid;
  const startWith =
    time.start === 'exact' ? (t: number, u: Float64Array): void => void exact?.on(inner, t, u) : undefined;
  return evolve(system, initial.on(inner), { ...time, scheme: time.scheme ?? 'crank-nicolson', startWith }, context);
}

function steadily(system: NonlocalEvolution, equation: Equation, options: Options, context: SolveContext): Evolved {
  const { inner, all } = system.scheme.grid;
  if (equation.reach === undefined && equation.sourceFactor.at({ axes: [], fixed: { t: 0 } })[0] !== 0) {
    warnIfUnbalanced(system.source(0).data, context);
  }
  const state = options.initialGuess ? inner.gather(options.initialGuess.data) : new Float64Array(inner.size);
  const past = new Float64Array(inner.size);
  const outcome = system.advance({ sigma: 0, past, trapezoidal: false, from: 0, to: 0, time: 0 }, state);
  const u = realArray(new Float64Array(all.size), equation.shape);
  system.snapshot(state, 0, u.data);
  return { ...outcome, arrays: { u } };
}

function warnIfUnbalanced(source: Float64Array, context: SolveContext): void {
  let sum = 0;
  let size = 0;
  for (let i = 0; i < source.length; i++) {
    sum += source[i];
    size += Math.abs(source[i]);
  }
  if (Math.abs(sum) > UNBALANCED * size) {
    context.warn(
      'unbalanced-source',
      'Without a horizon the exchange conserves mass, so a steady state needs a source whose integral is 0. ' +
        'This one does not balance, and the answer grows as the mesh is refined',
    );
  }
}
