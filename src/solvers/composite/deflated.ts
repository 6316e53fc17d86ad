import type { NdArray } from '../../core/ndarray.js';
import { toMatrix } from '../../dense/convert.js';
import { Lu } from '../../dense/lu.js';
import { joinColumns, type Matrix } from '../../dense/matrix.js';
import { multiply } from '../../dense/multiply.js';
import { podModes } from '../../dense/pod.js';
import { hermitianEigen } from '../../dense/spectral.js';
import { scale, toUnitColumns } from '../../dense/vector.js';
import { type Facts, Halt } from '../../methods/facts.js';
import { Deflation, deflatedCycle } from '../../methods/krylov/deflation.js';
import { applied, denseOperator } from '../../operators/operator.js';
import type { StructuredMatrix } from '../../operators/structured.js';
import { IterativeSolver, preconditioning, settingsOf } from '../iterative.js';
import { deflationCounts, MOST_REMEMBERED } from '../rows/deflated.js';
import type { Further, Solver, Task } from '../system.js';
import { stands, worstOf } from '../verdict.js';

/** An eigenvalue of E below this share of ‖A‖ is rounding. */
const SINGULAR = 1e-14;

/** Solves the columns in order, deflating the caller's basis or one learned from all solutions with this matrix. */
export function deflated(task: Task): Solver {
  const { a, options, context } = task;
  const { rank, refresh } = deflationCounts(options);
  const given = (options.deflation?.vectors ?? options.deflation?.snapshots) as NdArray | undefined;
  const { operator: inverse, ...built } = preconditioning(task);
  const definite = task.method.name === 'deflated-cg';
  const state = { products: 0, deflationRank: 0, deflationDropped: false };
  const solverFor = (basis?: Matrix): IterativeSolver => {
    const modes = basis?.cols ?? 0;
    const subspace = basis && modes > 0 ? subspaceOf(task, basis, definite) : undefined;
    state.products += modes;
    state.deflationRank = subspace ? modes : 0;
    state.deflationDropped ||= state.deflationRank < modes;
    return new IterativeSolver(
      a,
      { ...settingsOf(task), makeCycle: deflatedCycle(definite, subspace), inverse },
      context,
    );
  };
  const vectors = given && (task.system.matrix as StructuredMatrix).toWorking(toMatrix(given).clone(a.complex), 'cols');
  let solver = solverFor(vectors && podModes(vectors, rank).modes);
  let remembered: Matrix[] = [];
  let latest: Matrix[] = [];
  const solve = (b: Matrix, guess: () => Matrix, further?: Further): Facts => {
    const x = guess();
    const columns: Facts[] = [];
    for (let j = 0; j < b.cols; j++) {
      context.progress({ step: j, steps: b.cols });
      if (latest.length === refresh) {
        const learned = learn(remembered, joinColumns(latest), rank);
        remembered = [learned.remembered];
        latest = [];
        solver = solverFor(learned.basis);
      }
      const facts = solver.solve(b.column(j), x.column(j), further);
      columns.push(facts);
      if (!stands(facts)) {
        break;
      }
      latest.push(...(given || further ? [] : [facts.x.clone()]));
    }
    const products = columns.reduce((sum, facts) => sum + (facts.products ?? 0), state.products);
    state.products = 0;
    const columnIterations = columns.map((facts) => facts.iterations);
    return { ...built, ...worstOf(columns), ...state, x, products, columnIterations };
  };
  return { solve };
}

/** The POD basis of all solutions so far, each of norm 1. Their modes, weighted as UΣ, stand for the earlier ones. */
function learn(earlier: Matrix[], latest: Matrix, rank: number): { basis: Matrix; remembered: Matrix } {
  const snapshots = joinColumns([...earlier, toUnitColumns(latest)]);
  const { modes, values } = podModes(snapshots, MOST_REMEMBERED);
  const basis = modes.columns(0, Math.min(rank, modes.cols)).clone();
  for (const [j, value] of values.entries()) {
    scale(value, modes.column(j));
  }
  return { basis, remembered: modes };
}

/** Undefined if E is singular. */
function subspaceOf({ a, system }: Task, basis: Matrix, definite: boolean): Deflation | undefined {
  const image = applied(a, basis);
  const projected = multiply(basis, image, 'C');
  const { values } = hermitianEigen(projected.clone());
  const rounding = SINGULAR * system.norm();
  if (definite && values[0] < -rounding) {
    throw new Halt('indefinite', 'the deflation basis');
  }
  if (values.some((value) => Math.abs(value) <= rounding)) {
    return undefined;
  }
  const factors = new Lu(projected);
  return new Deflation(denseOperator(basis), denseOperator(image), (c) => factors.solve(c));
}
