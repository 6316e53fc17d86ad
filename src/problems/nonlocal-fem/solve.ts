import type { SolveContext } from '../../core/context.js';
import { realArray } from '../../core/ndarray.js';
import { Matrix } from '../../dense/matrix.js';
import { axpy } from '../../dense/vector.js';
import { Grid } from '../../equations/grid.js';
import { uniformErrors } from '../../equations/norms.js';
import { type IterativeOptions, IterativeSolver } from '../../solvers/iterative.js';
import type { Solution } from '../definition.js';
import { type Equation, readEquation } from './equation.js';
import { Feti } from './feti/feti.js';
import { Mesh } from './mesh.js';
import type { Options, Problem } from './schema.js';
import { stiffnessOf } from './stiffness.js';
import { readStrategy } from './strategy.js';
import { System } from './system.js';
import { tauPreconditioner } from './tau.js';

/** Without tau, CG takes a few iterations for each horizon that fits across the body. */
const MAX_ITERATIONS = 10_000;

export function solve(problem: Problem, options: Options, context: SolveContext): Solution {
  const equation = readEquation(problem);
  const { blocks, ...choice } = readStrategy(equation, options);
  const feti = blocks && new Feti(equation, blocks, context);
  try {
    context.progress({ stage: 'assembling' });
    const mesh = new Mesh(equation);
    const stiffness = stiffnessOf(equation);
    const system = new System(mesh, stiffness);
    const b = rightHandSide(equation, mesh, system);
    const x = b.like();
    if (options.initialGuess) {
      mesh.copy(options.initialGuess.data, mesh.rectangle, x.data, mesh.unknown);
    }
    const { tolerance, maxIterations = MAX_ITERATIONS } = options;
    const settings: IterativeOptions = { method: 'cg', tolerance, maxIterations };
    if (feti) {
      feti.factor(stiffness);
      settings.method = { name: 'feti', cycle: (shape) => feti.cycle(shape, choice.preconditioner === 'dirichlet') };
    } else if (choice.preconditioner !== 'none') {
      settings.preconditioner = choice.preconditioner === 'tau' ? tauPreconditioner(mesh, stiffness) : system.jacobi();
    }
    context.progress({ stage: 'solving' });
    const { iterations, relativeResidual } = new IterativeSolver(system.operator, settings, context).solve(b, x);
    const u = mesh.copy(x.data, mesh.unknown, mesh.prescribed(equation.boundary, mesh.rectangle), mesh.rectangle);
    const exact = equation.exact && mesh.sample(equation.exact, mesh.rectangle);
    const cells = equation.axes.map((axis) => axis.cells);
    const spacings = equation.axes.map((axis) => axis.spacing);
    return {
      arrays: { ...Grid.uniform(equation.domain, cells).nodeArrays(), u: realArray(u, equation.shape) },
      report: {
        ...choice,
        iterations,
        relativeResidual,
        unknowns: equation.unknowns,
        ...(feti && { floatingSubdomains: feti.interface.floating.length, multipliers: feti.interface.multipliers }),
        ...(exact && { errors: uniformErrors(u, exact, spacings) }),
      },
    };
  } finally {
    feti?.close();
  }
}

/** The mass matrix times f, less the couplings to the fixed nodes times g. */
function rightHandSide({ source, boundary, unknowns }: Equation, mesh: Mesh, system: System): Matrix {
  const values = Array.isArray(source) ? mesh.sample(source, mesh.rectangle) : (source.data as Float64Array);
  const b = new Matrix(mesh.load(values), unknowns);
  if (boundary.some((field) => field.constant !== 0)) {
    axpy(-1, system.couple(mesh.prescribed(boundary, mesh.whole)), b);
  }
  return b;
}
