import type { SolveContext } from '../../core/context.js';
import { Matrix } from '../../dense/matrix.js';
import { axpby, axpy } from '../../dense/vector.js';
import { diffuse } from '../../equations/diffusion.js';
import { Grid, type NodeBox } from '../../equations/grid.js';
import { MaskedGrid } from '../../equations/masked-grid.js';
import { uniformErrors } from '../../equations/norms.js';
import { sampledWhenNeeded } from '../../equations/sampling.js';
import type { Advance } from '../../equations/time-stepper.js';
import { applied } from '../../operators/operator.js';
import { LinearSolver } from '../../solvers/linear-solver.js';
import type { System } from '../../solvers/system.js';
import type { Solution } from '../definition.js';
import { planOf } from './definition.js';
import { type Equation, readEquation } from './equation.js';
import type { Options, Problem } from './schema.js';
import { Laplacian } from './system.js';

export function solve(problem: Problem, options: Options, context: SolveContext): Solution {
  const equation = readEquation(problem);
  const solver = new LinearSolver(planOf(equation, problem, options), context);
  context.progress({ stage: 'assembling' });
  const box = Grid.uniform(equation.domain, equation.cells);
  const masked = equation.region && new MaskedGrid(equation.region, box.inner);
  const grid = masked ?? box;
  const laplacian = new Laplacian(equation, masked?.inner.picks);
  context.progress({ stage: 'solving' });
  const { time } = problem;
  const stepping = time && { ...time, scheme: time.scheme ?? 'backward-euler' };
  const course = { ...equation, stepping, guess: options.initialGuess };
  const { arrays, ...outcome } = diffuse(stepOf(laplacian, grid.inner, solver, equation), grid, course, context);
  const exact = equation.exact?.on(grid.inner, time?.end);
  return {
    arrays: { ...grid.nodeArrays(), ...arrays },
    report: {
      ...solver.summary,
      ...outcome,
      unknowns: grid.inner.size,
      ...(exact && { errors: uniformErrors(grid.inner.gather(arrays.u.data), exact, equation.spacings) }),
    },
  };
}

/** u′ + A u = f at the unknowns. The system stays the same while σ and the absorption do. */
function stepOf(laplacian: Laplacian, unknowns: NodeBox, solver: LinearSolver, equation: Equation): Advance {
  const { source, absorption } = equation;
  const load = sampledWhenNeeded([source], (t) => new Matrix(source.on(unknowns, t)));
  const absorptionAt = sampledWhenNeeded([absorption], (t) => absorption.constant ?? absorption.on(unknowns, t));
  let latest: { sigma: number; system: System } | undefined;
  return ({ sigma, past, trapezoidal, time }, u) => {
    if (latest?.sigma !== sigma || absorption.variesInTime) {
      latest = { sigma, system: laplacian.system(sigma, absorptionAt(time)) };
    }
    const rhs = new Matrix(past);
    const state = new Matrix(u);
    if (trapezoidal) {
      // `past` is σu, so σu − Au is twice that less the system's product.
      axpby(-1, applied(latest.system.operator, state), 2, rhs);
    }
    if (source.constant !== 0) {
      axpy(trapezoidal ? 2 : 1, load(time), rhs);
    }
    return solver.solveInto(latest.system, rhs, state);
  };
}
