import type { SolveContext } from '../../core/context.js';
import { diffuse } from '../../equations/diffusion.js';
import { Grid } from '../../equations/grid.js';
import { nodalErrors } from '../../equations/norms.js';
import { LinearSolver } from '../../solvers/linear-solver.js';
import type { Solution } from '../definition.js';
import { planOf } from './definition.js';
import { type Equation, exponentialCount, readEquation } from './equation.js';
import { stepOf } from './evolution.js';
import { FiniteVolumeScheme } from './finite-volume.js';
import { GrunwaldScheme } from './grunwald.js';
import type { Options, Problem } from './schema.js';
import type { Scheme } from './scheme.js';
import { solveSpectral } from './spectral.js';

export function solve(problem: Problem, options: Options, context: SolveContext): Solution {
  const equation = readEquation(problem);
  const solver = new LinearSolver(planOf(equation, options), context);
  const scheme = equation.spectral ? undefined : schemeOf(equation, problem);
  const grid = scheme?.grid ?? Grid.uniform(equation.domain, equation.cells);
  const { time } = problem;
  const course = { ...equation, guess: options.initialGuess };
  const { arrays, ...outcome } = scheme
    ? diffuse(stepOf(scheme, solver, equation, context), grid, course, context)
    : solveSpectral(equation, grid, solver);
  return {
    arrays: { ...grid.nodeArrays(), ...arrays },
    report: {
      ...solver.summary,
      ...outcome,
      unknowns: equation.unknowns,
      ...((time?.order ?? 1) < 1 && { exponentials: exponentialCount(equation) }),
      ...nodalErrors(arrays.u.data, equation.exact, grid, time?.end),
    },
  };
}

function schemeOf(equation: Equation, { sourceQuadrature }: Problem): Scheme {
  return equation.discretization === 'finite-volume'
    ? new FiniteVolumeScheme(equation, sourceQuadrature === 'nodal')
    : new GrunwaldScheme(equation);
}
