import type { SolveContext } from '../../core/context.js';
import { realArray } from '../../core/ndarray.js';
import { Grid } from '../../equations/grid.js';
import { nodalErrors } from '../../equations/norms.js';
import { type Evolved, evolve } from '../../equations/time-stepper.js';
import { LinearSolver } from '../../solvers/linear-solver.js';
import type { Solution } from '../definition.js';
import { planOf } from './definition.js';
import { type Equation, readEquation } from './equation.js';
import { DiffusionEvolution } from './evolution.js';
import { FiniteVolumeScheme } from './finite-volume.js';
import { GrunwaldScheme } from './grunwald.js';
import type { Options, Problem } from './schema.js';
import { solveSpectral } from './spectral.js';

interface Outcome extends Evolved {
  grid: Grid;
}

export function solve(problem: Problem, options: Options, context: SolveContext): Solution {
  const equation = readEquation(problem);
  const solver = new LinearSolver(planOf(equation, problem, options), context);
  const run = equation.spectral ? withPolynomials : onGrid;
  const { grid, arrays, iterations, relativeResidual } = run(equation, solver, options, context, problem);
  return {
    arrays: { ...grid.nodeArrays(), ...arrays },
    report: {
      ...solver.summary,
      iterations,
      relativeResidual,
      unknowns: equation.unknowns,
      ...nodalErrors(arrays.u.data, equation.exact, grid, problem.time?.end),
    },
  };
}

function withPolynomials(equation: Equation, solver: LinearSolver): Outcome {
  const grid = Grid.uniform(equation.domain, equation.cells);
  const { u, relativeResidual } = solveSpectral(equation, grid, solver);
  return { grid, arrays: { u: realArray(u) }, iterations: 0, relativeResidual };
}

function onGrid(
  equation: Equation,
  solver: LinearSolver,
  options: Options,
  context: SolveContext,
  problem: Problem,
): Outcome {
  const { time } = problem;
  const scheme =
    equation.discretization === 'finite-volume'
      ? new FiniteVolumeScheme(equation, problem.sourceQuadrature === 'nodal')
      : new GrunwaldScheme(equation);
  const { grid } = scheme;
  const evolution = new DiffusionEvolution(scheme, solver, equation, context);
  if (time) {
    const stepping = { ...time, scheme: time.scheme ?? 'backward-euler' };
    const evolved = evolve(evolution, equation.initial.on(grid.inner), stepping, context);
    return { ...evolved, grid };
  }
  const inner = options.initialGuess ? grid.inner.gather(options.initialGuess.data) : new Float64Array(grid.inner.size);
  const past = new Float64Array(inner.length);
  const outcome = evolution.advance({ sigma: 0, past, trapezoidal: false, from: 0, to: 0, time: 0 }, inner);
  const u = realArray(new Float64Array(grid.all.size), equation.shape);
  evolution.snapshot(inner, 0, u.data);
  return { ...outcome, grid, arrays: { u } };
}
