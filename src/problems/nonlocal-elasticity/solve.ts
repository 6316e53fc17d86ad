import type { SolveContext } from '../../core/context.js';
import { during } from '../../core/errors.js';
import { realArray } from '../../core/ndarray.js';
import { Matrix } from '../../dense/matrix.js';
import {
  axisMatrices,
  type ModelProblem,
  suitablePreconditioner,
  transformInverse,
} from '../../equations/fractional/preconditioner.js';
import { oneSided, powerSecondDifferences, secondDifferences } from '../../equations/fractional/weights.js';
import { Grid } from '../../equations/grid.js';
import { nodalErrors } from '../../equations/norms.js';
import { DEFAULT_RESTART, named } from '../../equations/solver-choice.js';
import { gamma } from '../../equations/special.js';
import type { StepOutcome } from '../../equations/time-stepper.js';
import { cgnr } from '../../methods/krylov/cgnr.js';
import { toeplitzPreconditioner } from '../../methods/preconditioners/choose.js';
import { identityOperator } from '../../operators/operator.js';
import { toeplitzOperator } from '../../operators/toeplitz.js';
import { denseSolve } from '../../solvers/by-inverse.js';
import { type IterativeOptions, IterativeSolver } from '../../solvers/iterative.js';
import type { Solution } from '../definition.js';
import { ForceSystem } from './force.js';
import type { Options, Problem } from './schema.js';
import { readSetup, type Setup } from './setup.js';

/** The mixed method of Jia, Chen and Wang: first the force from the load, then the displacement from the force. */
export function solve(problem: Problem, options: Options, context: SolveContext): Solution {
  const { cells } = problem;
  const setup = readSetup(problem, options);
  const grid = Grid.uniform([problem.domain], [cells]);
  const force = new ForceSystem(grid, problem.kernel.exponent, problem.discretization !== 'aligned');
  const job = { setup, options, context };

  const v = Matrix.zeros(force.size);
  const first = namingSystem('force', context, () => solveForce(force, v, job));
  const u = new Float64Array(cells + 1);
  const inner = new Matrix(u.subarray(1, cells), cells - 1);
  inner.data.set(options.initialGuess?.data.subarray(1, cells) ?? []);
  const second = namingSystem('displacement', context, () =>
    solveDisplacement(stiffness(problem, setup), problem.order, force.againstHats(v.data), inner, job),
  );
  return {
    arrays: { ...grid.nodeArrays(), u: realArray(u), v: realArray(v.data), edges: realArray(force.edges()) },
    report: {
      method: setup.method,
      preconditioner: second.preconditioner,
      reason: setup.reason,
      iterations: second.iterations,
      potentialIterations: first.iterations,
      relativeResidual: Math.max(first.relativeResidual, second.relativeResidual),
      unknowns: cells - 1,
      ...nodalErrors(u, setup.exact, grid),
    },
  };
}

interface Job {
  setup: Setup;
  options: Options;
  context: SolveContext;
}

function namingSystem<Outcome>(name: 'force' | 'displacement', context: SolveContext, run: () => Outcome): Outcome {
  context.progress({ stage: name });
  return during(`The ${name === 'force' ? 'first' : 'second'} system, for the ${name}`, run);
}

function solveForce(force: ForceSystem, v: Matrix, { setup, options, context }: Job): StepOutcome {
  const { tolerance, maxIterations } = options;
  const load = force.load(setup.source);
  if (setup.method === 'dense') {
    return denseSolve(force.operator(), force.dense(), tolerance, context)(load, v);
  }
  // The kernel decays too slowly for Strang's circulant or the tau matrix to be surely positive. T. Chan's always is.
  const name = options.preconditioner === 'none' ? 'none' : 't-chan';
  const preconditioner = toeplitzPreconditioner(force.toeplitz, name, 'definite').operator;
  const settings = { method: 'cg', preconditioner, tolerance, maxIterations } as const;
  return new IterativeSolver(force.operator(), settings, context).solve(load, v);
}

/** l·T + r·Tᵀ for linear elements: fourth differences of a power, taken as two second differences. */
function stiffness({ domain: [a, b], cells, order }: Problem, { diffusivity }: Setup): ModelProblem<number> {
  const integrals = powerSecondDifferences(3 - order, ((b - a) / cells) ** (1 - order) / gamma(4 - order), cells);
  const t = oneSided(secondDifferences(integrals), cells - 1);
  return { shift: 0, axes: [{ t, ...diffusivity }] };
}

function solveDisplacement(
  model: ModelProblem<number>,
  order: number,
  load: Matrix,
  u: Matrix,
  { setup: { method, diffusivity }, options, context }: Job,
): StepOutcome & { preconditioner?: string } {
  const { tolerance, maxIterations, restart = DEFAULT_RESTART } = options;
  const [matrix] = axisMatrices(model);
  const a = toeplitzOperator(matrix);
  if (method === 'dense') {
    return denseSolve(a, matrix.toDense(), tolerance, context)(load, u);
  }
  const name = named(options.preconditioner) ?? suitablePreconditioner([diffusivity], [order]);
  const mode = method === 'cg' ? 'definite' : 'plain';
  const operator = name === 'none' ? identityOperator(a.rows, false) : transformInverse(model, name, mode);
  const settings: IterativeOptions = {
    method: method === 'cgnr' ? { name: method, cycle: () => cgnr(a, operator) } : method,
    preconditioner: operator,
    tolerance,
    maxIterations,
    restart,
  };
  return { ...new IterativeSolver(a, settings, context).solve(load, u), preconditioner: name };
}
