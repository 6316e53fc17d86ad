import { doubleCount, product } from '../../core/ndarray.js';
import type { Estimate, ProblemType, Unloaded } from '../definition.js';
import { type Equation, readEquation } from './equation.js';
import { METHODS, type Options, PRECONDITIONERS, reportFields, schema, solverFields } from './schema.js';
import { DEFAULT_RANK, readStrategy, type Strategy } from './strategy.js';

/** The operations of one iteration, for each node and time level. */
const ITERATION_COST = 300;

/** The vectors, of one number for each inner node and step, that a solve holds. */
function vectorCount({ reaction }: Equation, { method, preconditioner }: Strategy, blocks: number): number {
  const newton = 4 + 3 * blocks + (reaction ? 2 : 0);
  const schur = { 'fast-diagonalization': 8, jacobi: 10, 'block-diagonal': 8, none: 0 }[preconditioner];
  const own = { 'fast-diagonalization': 3, 'schur-cg': 0, minres: 9 * blocks, 'deflated-minres': 14 * blocks }[method];
  // Each Newton step has solvers of its own, and those of the step before are not freed at once.
  return newton + (reaction ? 2 : 1.25) * (schur + own);
}

function deflationDoubles({ steps, innerShape }: Equation, { deflation }: Unloaded<Options>): number {
  const nodes = product(innerShape);
  const snapshots = Math.max(2 * steps, deflation?.snapshots?.shape[0] ?? 0);
  const order = Math.min(nodes, snapshots);
  const rank = Math.min(deflation?.rank ?? DEFAULT_RANK, order);
  return (snapshots + rank) * nodes + 4 * order * snapshots + 12 * rank ** 2 * steps;
}

function usualIterations({ reaction, distributed, cells }: Equation, { method, preconditioner }: Strategy): number {
  const finest = Math.max(...cells);
  const schur = distributed ? (reaction ? 8 : 2) : 8 * finest;
  const byPreconditioner = {
    'fast-diagonalization': schur,
    jacobi: 2 * finest ** 2,
    'block-diagonal': 20 * schur,
    none: 4 * finest ** 2,
  };
  return (reaction ? 5 : 1) * (method === 'fast-diagonalization' ? 8 : byPreconditioner[preconditioner]);
}

export const optimalControl: ProblemType<typeof schema, Options> = {
  schema,
  methods: METHODS,
  preconditioners: PRECONDITIONERS,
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
    const strategy = readStrategy(equation, options);
    const { steps, shape, innerShape } = equation;
    const size = steps * product(innerShape);
    const blocks = options.keepControl ? 3 : 2;
    const inputs = [problem.target, problem.source, options.initialGuess, options.deflation?.snapshots];
    const doubles =
      inputs.reduce((sum: number, input) => sum + (typeof input === 'object' ? doubleCount(input) : 0), 0) +
      (2 * steps + 24) * product(shape) +
      vectorCount(equation, strategy, blocks) * size +
      (strategy.method === 'deflated-minres' ? deflationDoubles(equation, options) : 0);
    return {
      unknowns: blocks * size,
      memoryBytes: 8 * doubles,
      flops: usualIterations(equation, strategy) * steps * (1e4 + ITERATION_COST * product(shape)),
    };
  },
  load: () => import('./solve.js'),
};
