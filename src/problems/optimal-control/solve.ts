import type { SolveContext } from '../../core/context.js';
import { type NdArray, realArray } from '../../core/ndarray.js';
import type { Matrix } from '../../dense/matrix.js';
import { uniformNodes } from '../../equations/grid.js';
import { DEFAULT_TOLERANCE } from '../../schema/solver.js';
import { summaryOf } from '../../solvers/linear-solver.js';
import type { Solution } from '../definition.js';
import { readEquation } from './equation.js';
import { findOptimum } from './newton.js';
import { Optimality } from './optimality.js';
import { keepsControl, planOf } from './plan.js';
import type { Options, Problem } from './schema.js';
import { Scheme } from './scheme.js';
import { StepSolver } from './steps.js';

export function solve(problem: Problem, options: Options, context: SolveContext): Solution {
  const equation = readEquation(problem);
  const plan = planOf(equation, options);
  context.progress({ stage: 'assembling' });
  const scheme = new Scheme(equation);
  const system = new Optimality(scheme, keepsControl(plan, options));
  const solver = new StepSolver(system, plan, options, context);
  const { tolerance = DEFAULT_TOLERANCE, initialGuess } = options;
  const guess =
    initialGuess && ((y: Matrix): Matrix => scheme.gather(initialGuess.data.subarray(scheme.grid.all.size), y));
  const { x, ...outcome } = findOptimum(system, solver, { tolerance, guess }, context);
  if (system.shift?.data.some((shift) => shift < -scheme.inner.volume)) {
    context.warn(
      'unstable-reaction',
      'The slope of the reaction exceeds 1/τ somewhere on the answer, so backward Euler does not follow its growth, ' +
        'and there may be other stationary points. Take more time steps',
    );
  }
  const { u, control } = onAllNodes(system, x);
  const { saveEvery } = problem.time;
  const times = uniformNodes([0, equation.end], equation.steps);
  return {
    arrays: {
      u,
      control,
      t: realArray(times.filter((_, level) => level % (saveEvery ?? 1) === 0)),
      ...scheme.grid.nodeArrays(),
      ...(saveEvery && { history: everyLevel(saveEvery, u) }),
    },
    report: {
      ...summaryOf(plan),
      ...outcome,
      iterations: solver.iterations / Math.max(1, outcome.newtonSteps),
      unknowns: system.order,
      deflationRank: solver.deflationRank,
    },
  };
}

function everyLevel(stride: number, { data, shape: [levels, ...shape] }: NdArray): NdArray {
  const nodes = data.length / levels;
  const saved = (levels - 1) / stride + 1;
  const history = new Float64Array(saved * nodes);
  for (let slot = 0; slot < saved; slot++) {
    history.set(data.subarray(slot * stride * nodes, (slot * stride + 1) * nodes), slot * nodes);
  }
  return realArray(history, [saved, ...shape]);
}

function onAllNodes(system: Optimality, x: Matrix): Record<'u' | 'control', NdArray> {
  const { scheme } = system;
  const { grid, equation } = scheme;
  const [y, p, kept] = system.split(x);
  const shape = [equation.steps + 1, ...equation.shape];
  const [u, control] = [0, 1].map(() => realArray(new Float64Array(shape[0] * grid.all.size), shape));
  const level = ({ data }: NdArray, at: number): Float64Array =>
    data.subarray(at * grid.all.size, (at + 1) * grid.all.size);
  equation.initial.on(grid.all, 0, level(u, 0));
  for (let j = 0; j < equation.steps; j++) {
    const [state, applied] = [level(u, j + 1), level(control, j + 1)];
    if (kept) {
      grid.inner.scatter(scheme.step(kept, j).data, applied);
    } else {
      applied.set(scheme.control(p, j).data);
    }
    if (equation.distributed) {
      equation.boundary.fillBoundary(grid, scheme.timeAt(j + 1), state);
    } else {
      state.set(applied);
    }
    grid.inner.scatter(scheme.step(y, j).data, state);
  }
  return { u, control };
}
