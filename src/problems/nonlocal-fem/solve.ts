import type { SolveContext } from '../../core/context.js';
import { realArray } from '../../core/ndarray.js';
import { Matrix } from '../../dense/matrix.js';
import { axpy } from '../../dense/vector.js';
import { Grid } from '../../equations/grid.js';
import { uniformErrors } from '../../equations/norms.js';
import { withoutPools } from '../../native/threads/pools.js';
import { LinearSolver } from '../../solvers/linear-solver.js';
import type { System } from '../../solvers/system.js';
import type { Solution } from '../definition.js';
import { planOf } from './definition.js';
import { type Equation, readEquation } from './equation.js';
import { Feti } from './feti/feti.js';
import { readBlockCounts } from './feti/partition.js';
import { Mesh } from './mesh.js';
import type { Options, Problem } from './schema.js';
import { stiffnessOf } from './stiffness.js';
import { BodySystem } from './system.js';
import { tauPreconditioner } from './tau.js';

export function solve(problem: Problem, options: Options, context: SolveContext): Solution {
  const equation = readEquation(problem);
  const solver = new LinearSolver(planOf(equation, options), context);
  if (options.method !== 'feti') {
    return solveBody(equation, solver, options, context);
  }
  const feti = new Feti(equation, readBlockCounts(equation.axes, options.subdomains), context);
  // The cores go to the subdomains, so the steps between their solves keep to one thread too.
  return withoutPools(() => solveBody(equation, solver, options, context, feti));
}

function solveBody(
  equation: Equation,
  solver: LinearSolver,
  options: Options,
  context: SolveContext,
  feti?: Feti,
): Solution {
  context.progress({ stage: 'assembling' });
  const mesh = new Mesh(equation);
  const stiffness = stiffnessOf(equation);
  const system = new BodySystem(mesh, stiffness);
  const b = rightHandSide(equation, mesh, system);
  const x = b.like();
  if (options.initialGuess) {
    mesh.copy(options.initialGuess.data, mesh.rectangle, x.data, mesh.unknown);
  }
  const offered: System = { operator: system.operator };
  if (feti) {
    offered.methods = { feti: { cycle: (settings, task) => feti.cycle(stiffness, settings, task.options) } };
  } else {
    offered.precondition = (name) => ({
      operator: name === 'tau' ? tauPreconditioner(mesh, stiffness) : system.jacobi(),
    });
  }
  context.progress({ stage: 'solving' });
  const summary = solver.solveInto(offered, b, x);
  const u = mesh.copy(x.data, mesh.unknown, mesh.prescribed(equation.boundary, mesh.rectangle), mesh.rectangle);
  const exact = equation.exact && mesh.sample(equation.exact, mesh.rectangle);
  const cells = equation.axes.map((axis) => axis.cells);
  const spacings = equation.axes.map((axis) => axis.spacing);
  return {
    arrays: { ...Grid.uniform(equation.domain, cells).nodeArrays(), u: realArray(u, equation.shape) },
    report: {
      ...summary,
      unknowns: equation.unknowns,
      ...(feti && { floatingSubdomains: feti.interface.floating.length, multipliers: feti.interface.multipliers }),
      ...(exact && { errors: uniformErrors(u, exact, spacings) }),
    },
  };
}

/** The mass matrix times f, less the couplings to the fixed nodes times g. */
function rightHandSide({ source, boundary, unknowns }: Equation, mesh: Mesh, system: BodySystem): Matrix {
  const values = Array.isArray(source) ? mesh.sample(source, mesh.rectangle) : (source.data as Float64Array);
  const b = new Matrix(mesh.load(values), unknowns);
  if (boundary.some((field) => field.constant !== 0)) {
    axpy(-1, system.couple(mesh.prescribed(boundary, mesh.whole)), b);
  }
  return b;
}
