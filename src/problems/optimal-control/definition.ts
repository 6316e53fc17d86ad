import { arrayBytes, product } from '../../core/ndarray.js';
import { onFaces, type Sampling, withFunctions } from '../../equations/function-costs.js';
import { uniformNodes } from '../../equations/grid.js';
import { checkInitialGuess, gridResultBytes, savedLevels } from '../../equations/schema.js';
import type { Estimate, FieldAxis, ProblemType } from '../definition.js';
import { IN_SPACE, IN_TIME_AND_SPACE, nodeNames } from '../shared/grid-arrays.js';
import { type Equation, readEquation } from './equation.js';
import { keepsControl, METHODS, planOf } from './plan.js';
import { resolution } from './resolution.js';
import { type Options, reportFields, schema, solverFields } from './schema.js';

/** The points at which Newton's method usually linearizes, its start and its shortened steps among them. */
const LINEARIZATIONS = 8;

function samplingsOf({ steps, shape, innerShape, target, source, initial, boundary, reaction }: Equation): Sampling[] {
  const states = [steps * product(innerShape)];
  const derivatives = reaction ? [reaction.value, reaction.slope, reaction.curvature] : [];
  const textLength = reaction?.textLength ?? 0;
  return [
    [target(0), shape, steps],
    [source(0), shape, steps],
    [initial, shape, 2],
    ...onFaces(boundary, shape, 2 * steps),
    ...derivatives.map((expression): Sampling => [{ expression, textLength }, states, LINEARIZATIONS]),
  ];
}

/** u and the control have every level, even when `saveEvery` thins `arrays.t`. */
const AT_EVERY_LEVEL: readonly FieldAxis[] = [
  { name: 't', nodes: ({ t, u }) => uniformNodes([0, t.data[t.data.length - 1]], u.shape[0] - 1) },
  ...IN_SPACE,
];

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
    const saved = savedLevels(problem.time);
    const plan = planOf(equation, options);
    const size = steps * product(innerShape);
    const blocks = keepsControl(plan, options) ? 3 : 2;
    const inputs = [problem.target, problem.source, options.initialGuess, options.deflation?.snapshots];
    const doubles = (2 * steps + saved + 24) * product(shape) + (4 + 3 * blocks + (reaction ? 5 : 0)) * size;
    const estimate = {
      unknowns: blocks * size,
      memoryBytes: arrayBytes(inputs) + 8 * doubles + plan.priced.bytes,
      flops: plan.priced.flops,
      // The state and the control, at every level, and the history.
      resultBytes: gridResultBytes(shape, steps + 1 + saved, steps + 1),
    };
    return withFunctions(estimate, samplingsOf(equation));
  },
  resolution,
  arrayNames: ({ domain, time }) => ['u', 'control', 't', ...nodeNames(domain), ...(time.saveEvery ? ['history'] : [])],
  fieldAxes: { u: AT_EVERY_LEVEL, control: AT_EVERY_LEVEL, history: IN_TIME_AND_SPACE },
  load: () => import('./solve.js'),
};
