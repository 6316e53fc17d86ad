import type { SolveContext } from '../../core/context.js';
import { ProblemError } from '../../core/errors.js';
import { type NdArray, realArray } from '../../core/ndarray.js';
import { Matrix } from '../../dense/matrix.js';
import { norm } from '../../dense/vector.js';
import type { StepOutcome } from '../../equations/time-stepper.js';
import { addProduct } from '../../methods/hierarchical/block.js';
import { HierarchicalLu } from '../../methods/hierarchical/lu.js';
import { denseOperator, estimateNorm, type Operator } from '../../operators/operator.js';
import { DEFAULT_TOLERANCE } from '../../schema/solver.js';
import { denseSolve, directSolve, inverseOperator } from '../../solvers/by-inverse.js';
import { IterativeSolver } from '../../solvers/iterative.js';
import { figure, ROUNDING_BACKWARD_ERROR, relativeTo, residualOf } from '../../solvers/verdict.js';
import type { Solution } from '../definition.js';
import { Basis } from './basis.js';
import { HierarchicalAssembly } from './h-matrix.js';
import { Mesh } from './mesh.js';
import { Profile, unknownsFromNodes } from './profile.js';
import type { Options, Problem } from './schema.js';
import { EXACT_RANK, readEquation, readLayout, readStrategy, type Strategy } from './setup.js';
import { ElementSystem } from './system.js';
import { toeplitzProduct } from './toeplitz-product.js';

export function solve(problem: Problem, options: Options, context: SolveContext): Solution {
  const { domain, points } = problem;
  const equation = readEquation(problem);
  const layout = readLayout(problem);
  const strategy = readStrategy(layout, options);
  const mesh = layout.grading
    ? Mesh.graded(domain, layout.cells, layout.grading)
    : Mesh.fromNodes(domain, (problem.mesh as { nodes: NdArray }).nodes.data);
  context.progress({ stage: 'assembling' });
  const system = new ElementSystem(new Basis(mesh, layout.degree), equation, layout.selfSimilar);
  // Values at other points than the nodes say too little to start from.
  const guess = options.initialGuess && !points ? unknownsFromNodes(system, options.initialGuess.data) : undefined;
  const x = new Matrix(guess ?? new Float64Array(layout.unknowns), layout.unknowns);
  const { iterations, relativeResidual } = solveSystem(system, x, strategy, options, context);
  const profile = new Profile(system, x.data);
  const { method, preconditioner, product, reason } = strategy;
  return {
    arrays: {
      x: realArray(points?.data.slice() ?? mesh.nodes),
      u: realArray(points ? profile.at(points.data) : profile.atNodes()),
    },
    report: {
      ...{ method, preconditioner, product, reason, iterations, relativeResidual },
      unknowns: layout.unknowns,
      errors: equation.exact && profile.errors(equation.exact),
    },
  };
}

function solveSystem(
  system: ElementSystem,
  x: Matrix,
  { method, product, hierarchy }: Strategy,
  { tolerance = DEFAULT_TOLERANCE, maxIterations }: Options,
  context: SolveContext,
): StepOutcome {
  const n = x.rows;
  const assembly = new HierarchicalAssembly(system);
  const dense = method === 'dense' || product === 'dense' ? system.dense() : undefined;
  const products: Record<Strategy['product'], () => Operator> = {
    dense: () => denseOperator(dense as Matrix),
    toeplitz: () => toeplitzProduct(system),
    'h-matrix': () => {
      const exact = assembly.matrix(EXACT_RANK, 1);
      return { rows: n, cols: n, complex: false, apply: (v, y) => addProduct(1, exact, false, v, y.clear()) };
    },
  };
  const a = products[product]();
  if (method === 'dense') {
    const entries = product === 'dense' ? dense?.clone() : dense;
    return denseSolve(a, entries as Matrix, tolerance, context)(system.rhs, x);
  }
  let inverse: Operator | undefined;
  if (hierarchy) {
    const matrix = assembly.matrix(hierarchy.rank, hierarchy.admissibility);
    const report = (step: number): void => context.progress({ stage: 'factoring', step, steps: n });
    inverse = inverseOperator(n, new HierarchicalLu(matrix, hierarchy.truncation, report));
  }
  context.progress({ stage: 'solving' });
  if (method === 'h-lu') {
    return solveOnce(a, inverse as Operator, system.rhs, x, tolerance, context);
  }
  const settings = { method, preconditioner: inverse, tolerance, maxIterations };
  return new IterativeSolver(a, settings, context).solve(system.rhs, x);
}

/** `h-lu` is one solve. Only an error at the level of rounding is refined away: more would be another method. */
function solveOnce(
  a: Operator,
  inverse: Operator,
  b: Matrix,
  x: Matrix,
  tolerance: number,
  context: SolveContext,
): StepOutcome {
  inverse.apply(b, x);
  const residual = norm(residualOf(a, b, x));
  const relativeResidual = relativeTo(residual, norm(b));
  if (relativeResidual <= tolerance) {
    return { iterations: 0, relativeResidual };
  }
  if (residual <= ROUNDING_BACKWARD_ERROR * (estimateNorm(a) * norm(x) + norm(b))) {
    return directSolve('h-lu', a, inverse, tolerance, context)(b, x);
  }
  const state = `a relative residual of ${figure(relativeResidual)}, short of the tolerance ${figure(tolerance)}`;
  const advice = 'Raise solver.rank, lower solver.truncation, or use bicgstab';
  throw new ProblemError('not-converged', `h-lu left ${state}. ${advice}`);
}
