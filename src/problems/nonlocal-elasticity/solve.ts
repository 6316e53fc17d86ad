import type { SolveContext } from '../../core/context.js';
import { during } from '../../core/errors.js';
import { realArray } from '../../core/ndarray.js';
import { Matrix } from '../../dense/matrix.js';
import type { TransformPreconditioner } from '../../equations/fractional/preconditioner.js';
import {
  axisMatrices,
  type ModelProblem,
  suitablePreconditioner,
  transformInverse,
} from '../../equations/fractional/preconditioner.js';
import { oneSided, powerSecondDifferences, secondDifferences } from '../../equations/fractional/weights.js';
import { Grid } from '../../equations/grid.js';
import { nodalErrors } from '../../equations/norms.js';
import { gamma } from '../../equations/special.js';
import { toeplitzPreconditioner } from '../../methods/preconditioners/choose.js';
import { toeplitzOperator } from '../../operators/toeplitz.js';
import type { Summary } from '../../solvers/linear-solver.js';
import { LinearSolver } from '../../solvers/linear-solver.js';
import { named } from '../../solvers/plan/attempt.js';
import type { Preconditioning, System } from '../../solvers/system.js';
import type { Solution } from '../definition.js';
import { plansOf } from './definition.js';
import { ForceSystem } from './force.js';
import type { Options, Problem } from './schema.js';
import { readSetup, type Setup } from './setup.js';

/** The mixed method of Jia, Chen and Wang: first the force from the load, then the displacement from the force. */
export function solve(problem: Problem, options: Options, context: SolveContext): Solution {
  const { cells } = problem;
  const setup = readSetup(problem, options);
  const grid = Grid.uniform([problem.domain], [cells]);
  const force = new ForceSystem(grid, problem.kernel.exponent, problem.discretization !== 'aligned');
  const plans = plansOf(cells, setup, options);
  const solveFor = (name: keyof typeof plans, system: System, load: Matrix, x: Matrix): Summary => {
    context.progress({ stage: name });
    const label = `The ${name === 'force' ? 'first' : 'second'} system, for the ${name}`;
    return during(label, () => new LinearSolver(plans[name], context).solveInto(system, load, x));
  };

  const v = Matrix.zeros(force.size);
  const first = solveFor('force', forceSystem(force), force.load(setup.source), v);
  const u = new Float64Array(cells + 1);
  const inner = new Matrix(u.subarray(1, cells), cells - 1);
  inner.data.set(options.initialGuess?.data.subarray(1, cells) ?? []);
  const second = solveFor('displacement', displacementSystem(problem, setup), force.againstHats(v.data), inner);
  return {
    arrays: { ...grid.nodeArrays(), u: realArray(u), v: realArray(v.data), edges: realArray(force.edges()) },
    report: {
      ...second,
      potentialIterations: first.iterations,
      relativeResidual: Math.max(first.relativeResidual, second.relativeResidual),
      unknowns: cells - 1,
      ...nodalErrors(u, setup.exact, grid),
    },
  };
}

function forceSystem(force: ForceSystem): System {
  return {
    operator: force.operator(),
    dense: () => force.dense(),
    precondition: () => ({ operator: toeplitzPreconditioner(force.toeplitz, 't-chan', 'definite').operator }),
  };
}

/** l·T + r·Tᵀ for linear elements: fourth differences of a power, taken as two second differences. */
function stiffness({ domain: [a, b], cells, order }: Problem, { diffusivity }: Setup): ModelProblem<number> {
  const integrals = powerSecondDifferences(3 - order, ((b - a) / cells) ** (1 - order) / gamma(4 - order), cells);
  const t = oneSided(secondDifferences(integrals), cells - 1);
  return { shift: 0, axes: [{ t, ...diffusivity }] };
}

function displacementSystem(problem: Problem, setup: Setup): System {
  const model = stiffness(problem, setup);
  const [matrix] = axisMatrices(model);
  return {
    operator: toeplitzOperator(matrix),
    dense: () => matrix.toDense(),
    precondition(asked, definite): Preconditioning {
      const name = (named(asked) as TransformPreconditioner) ?? suitablePreconditioner(model, [problem.order]);
      return { preconditioner: name, operator: transformInverse(model, name, definite ? 'definite' : 'plain') };
    },
  };
}
