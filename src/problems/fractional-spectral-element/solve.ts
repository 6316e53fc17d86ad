import type { SolveContext } from '../../core/context.js';
import { type NdArray, realArray } from '../../core/ndarray.js';
import { Matrix } from '../../dense/matrix.js';
import { breakpointsOf } from '../../equations/expression/breakpoints.js';
import type { DirectSolver } from '../../methods/direct/solver.js';
import { addProduct } from '../../methods/hierarchical/block.js';
import { hierarchicalLu } from '../../methods/hierarchical/lu.js';
import { byColumns, denseOperator, type Operator } from '../../operators/operator.js';
import { LinearSolver } from '../../solvers/linear-solver.js';
import type { Preconditioning, System } from '../../solvers/system.js';
import type { Solution } from '../definition.js';
import { Basis } from './basis.js';
import { hierarchyOf, type Product, planOf, productOf } from './definition.js';
import { HierarchicalAssembly } from './h-matrix.js';
import { Mesh } from './mesh.js';
import { Profile, unknownsFromNodes } from './profile.js';
import type { Options, Problem } from './schema.js';
import { EXACT_RANK, integrandsOf, readEquation, readLayout } from './setup.js';
import { ElementSystem } from './system.js';
import { toeplitzProduct } from './toeplitz-product.js';

export function solve(problem: Problem, options: Options, context: SolveContext): Solution {
  const { domain, points } = problem;
  const equation = readEquation(problem);
  const layout = readLayout(problem);
  const solver = new LinearSolver(planOf(layout, options), context);
  const product = productOf(layout, options);
  const mesh = layout.grading
    ? Mesh.graded(domain, layout.cells, layout.grading)
    : Mesh.fromNodes(domain, (problem.mesh as { nodes: NdArray }).nodes.data);
  context.progress({ stage: 'assembling' });
  const { breakpoints, complete } = breakpointsOf(integrandsOf(equation), domain);
  if (!complete) {
    const found = 'source and reaction have too many jumps and kinks to find them all, and may be misweighed';
    context.warn('rough-source', `${found}. Put nodes on them, with mesh.kind nodes`);
  }
  const basis = new Basis(mesh, layout.degree);
  const system = new ElementSystem(basis, equation, layout.selfSimilar, { breakpoints, endLayer: layout.endLayer });
  // Values at other points than the nodes say too little to start from.
  const guess = options.initialGuess && !points ? unknownsFromNodes(system, options.initialGuess.data) : undefined;
  const x = new Matrix(guess ?? new Float64Array(layout.unknowns), layout.unknowns);
  const summary = solver.solveInto(offered(system, product, options, context), system.rhs, x);
  const profile = new Profile(system, x.data);
  return {
    arrays: {
      x: realArray(points?.data.slice() ?? mesh.nodes),
      u: realArray(points ? profile.at(points.data) : profile.atNodes()),
    },
    report: {
      ...summary,
      product,
      unknowns: layout.unknowns,
      errors: equation.exact && profile.errors(equation.exact),
    },
  };
}

function offered(system: ElementSystem, product: Product, options: Options, context: SolveContext): System {
  const n = system.basis.unknowns;
  const assembly = new HierarchicalAssembly(system);
  const entries = product === 'dense' ? system.dense() : undefined;
  const products: Record<Product, () => Operator> = {
    dense: () => denseOperator(entries as Matrix),
    toeplitz: () => toeplitzProduct(system),
    'h-matrix': () => {
      const exact = assembly.matrix(EXACT_RANK, 1);
      return { rows: n, cols: n, complex: false, apply: (v, y) => addProduct(1, exact, false, v, y.clear()) };
    },
  };
  const factor = (exact: boolean): DirectSolver => {
    const { rank, truncation, admissibility } = hierarchyOf(options, exact);
    const report = (step: number): void => context.progress({ stage: 'factoring', step, steps: n });
    const lu = hierarchicalLu(assembly.matrix(rank, admissibility), truncation, report);
    context.progress({ stage: 'solving' });
    return { truncated: true, solve: (b: Matrix): Matrix => lu.solve(b) };
  };
  return {
    operator: products[product](),
    dense: () => entries?.clone() ?? system.dense(),
    precondition(): Preconditioning {
      const { solve: solveInPlace } = factor(false);
      return { operator: byColumns(n, n, (r, z) => solveInPlace(z.copyFrom(r))) };
    },
    methods: { 'h-lu': { factor: () => factor(true) } },
  };
}
