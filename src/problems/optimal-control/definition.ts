import { doubleCount, product } from '../../core/ndarray.js';
import { checkInitialGuess, gridResultBytes } from '../../equations/schema.js';
import type { Estimate, ProblemType } from '../definition.js';
import { readEquation } from './equation.js';
import { keepsControl, METHODS, planOf } from './plan.js';
import { type Options, reportFields, schema, solverFields } from './schema.js';

export const optimalControl: ProblemType<typeof schema, Options> = {
  schema,
  methods: METHODS,
  preconditioners: ['fast-diagonalization', 'jacobi', 'block-diagonal', 'none'],
  solverFields,
  reportFields,
  example: {
    problem: {
      type: 'optimal-control',
      domain: [0, 1],
      cells: 32,
      time: { end: 1, steps: 16 },
      regularization: 1e-4,
      target: 't * sin(pi * x)',
    },
  },
  plan(problem, options): Estimate {
    const equation = readEquation(problem);
    const { steps, shape, innerShape, reaction } = equation;
    checkInitialGuess(options.initialGuess, [steps + 1, ...shape]);
    const plan = planOf(equation, options);
    const size = steps * product(innerShape);
    const blocks = keepsControl(plan, options) ? 3 : 2;
    const inputs = [problem.target, problem.source, options.initialGuess, options.deflation?.snapshots];
    const doubles =
      inputs.reduce((sum: number, input) => sum + (typeof input === 'object' ? doubleCount(input) : 0), 0) +
      (2 * steps + 24) * product(shape) +
      (4 + 3 * blocks + (reaction ? 2 : 0)) * size;
    return {
      unknowns: blocks * size,
      memoryBytes: 8 * doubles + plan.priced.bytes,
      flops: plan.priced.flops,
      // The state and the control, at every level.
      resultBytes: gridResultBytes(shape, steps + 1, steps + 1),
    };
  },
  load: () => import('./solve.js'),
};
