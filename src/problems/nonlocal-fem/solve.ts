import type { SolveContext } from '../../core/context.js';
import { realArray } from '../../core/ndarray.js';
import { gatherRows, scatterRows } from '../../dense/convert.js';
import { Matrix } from '../../dense/matrix.js';
import { axpy } from '../../dense/vector.js';
import { MaskedGrid } from '../../equations/masked-grid.js';
import { heldCoupling, keptSystem, rowsOf } from '../../equations/masked-system.js';
import { uniformErrors } from '../../equations/norms.js';
import { withoutPools } from '../../native/threads/pools.js';
import type { Picks } from '../../operators/restriction.js';
import { LinearSolver, type Summary } from '../../solvers/linear-solver.js';
import type { System } from '../../solvers/system.js';
import type { Solution } from '../definition.js';
import { planOf } from './definition.js';
import { type Equation, readEquation } from './equation.js';
import { Feti } from './feti/feti.js';
import { readBlockCounts } from './feti/partition.js';
import { loadOf } from './load/load.js';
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
  const masked = equation.region && new MaskedGrid(equation.region, mesh.unknownInBody);
  const stiffness = stiffnessOf(equation);
  const system = new BodySystem(mesh, stiffness);
  const b = rightHandSide(equation, mesh, system, context);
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
  const rows = masked && rowsOf(masked, equation.components);
  const summary = rows
    ? solveKept(solver, offered, rows, mesh.sample(equation.boundary, masked.dropped), b, x)
    : solver.solveInto(offered, b, x);
  const u = mesh.copy(x.data, mesh.unknown, mesh.prescribed(equation.boundary, mesh.rectangle), mesh.rectangle);
  const exact = equation.exact && mesh.sample(equation.exact, masked?.inner ?? mesh.rectangle);
  const spacings = equation.axes.map((axis) => axis.spacing);
  return {
    arrays: { ...(masked ?? mesh.body).nodeArrays(), u: realArray(u, equation.shape) },
    report: {
      ...summary,
      unknowns: rows?.kept.length ?? equation.unknowns,
      ...(feti && { floatingSubdomains: feti.interface.floating.length, multipliers: feti.interface.multipliers }),
      ...(exact && { errors: uniformErrors(rows ? gatherRows(x, rows.kept).data : u, exact, spacings) }),
    },
  };
}

/** As `solveInto`, with the dropped rows of x `held`. */
function solveKept(
  solver: LinearSolver,
  whole: System,
  rows: Picks,
  held: Float64Array,
  b: Matrix,
  x: Matrix,
): Summary {
  const [load, kept] = [b, x].map((vector) => gatherRows(vector, rows.kept));
  axpy(-1, heldCoupling(whole.operator, rows, held), load);
  const summary = solver.solveInto(keptSystem(whole, rows), load, kept);
  scatterRows(kept, rows.kept, x);
  scatterRows(new Matrix(held), rows.dropped, x);
  return summary;
}

/** The load, less the couplings to the fixed nodes times g. */
function rightHandSide({ source, boundary }: Equation, mesh: Mesh, system: BodySystem, context: SolveContext): Matrix {
  const b = new Matrix(
    mesh.copy(loadOf(source, mesh, context), mesh.rectangle, mesh.zeros(mesh.unknown), mesh.unknown),
  );
  if (boundary.some((field) => field.constant !== 0)) {
    axpy(-1, system.couple(mesh.prescribed(boundary, mesh.whole)), b);
  }
  return b;
}
