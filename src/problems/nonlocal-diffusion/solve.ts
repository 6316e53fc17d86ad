import type { SolveContext } from '../../core/context.js';
import { diffuse } from '../../equations/diffusion.js';
import { MaskedGrid } from '../../equations/masked-grid.js';
import { uniformErrors } from '../../equations/norms.js';
import { LinearSolver } from '../../solvers/linear-solver.js';
import type { Solution } from '../definition.js';
import { planOf } from './definition.js';
import { readEquation } from './equation.js';
import { stepOf } from './evolution.js';
import { FreeEdges } from './free-edges.js';
import { LineScheme } from './line-scheme.js';
import { PlaneScheme } from './plane-scheme.js';
import type { Options, Problem } from './schema.js';

/** A source counts as unbalanced if its sum is over this share of the sum of its sizes. */
const UNBALANCED = 0.1;

export function solve(problem: Problem, options: Options, context: SolveContext): Solution {
  const equation = readEquation(problem);
  const solver = new LinearSolver(planOf(equation, problem, options), context);
  context.progress({ stage: 'assembling' });
  const scheme = equation.gaps.length > 1 ? new PlaneScheme(equation) : new LineScheme(equation);
  const masked = equation.region && new MaskedGrid(equation.region, scheme.grid.inner);
  const grid = masked ?? scheme.grid;
  const { time } = problem;
  context.progress({ stage: 'solving' });
  const conserves = equation.reach === undefined && grid.inner.size === equation.unknowns;
  if (!time && conserves && equation.sourceFactor.atTime(0) !== 0) {
    warnIfUnbalanced(equation.source.on(grid.inner), context);
  }
  const fromExact = (t: number, u: Float64Array): void => void equation.exact?.on(grid.inner, t, u);
  const startWith = time?.start === 'exact' ? fromExact : undefined;
  // A mode rings if τλ > 2, and λ is at most twice the largest sum.
  const mayRing = time && !time.scheme && (time.end / time.steps) * scheme.largestSum > 1;
  const stepping = time && { ...time, scheme: time.scheme ?? 'crank-nicolson', startWith, dampsRinging: mayRing };
  const boundary = equation.freeEdges ? new FreeEdges(equation) : equation.boundary;
  const course = { initial: equation.initial, boundary, stepping, guess: options.initialGuess };
  const { arrays, ...outcome } = diffuse(stepOf(scheme, solver, equation, options, masked), grid, course, context);
  const compared = masked?.inner ?? grid.all;
  const exact = equation.exact?.on(compared, time?.end);
  return {
    arrays: { ...grid.nodeArrays(), ...arrays },
    report: {
      ...solver.summary,
      ...outcome,
      unknowns: grid.inner.size,
      ...(exact && { errors: uniformErrors(compared.gather(arrays.u.data), exact, equation.spacings) }),
    },
  };
}

function warnIfUnbalanced(source: Float64Array, context: SolveContext): void {
  let sum = 0;
  let size = 0;
  for (let i = 0; i < source.length; i++) {
    sum += source[i];
    size += Math.abs(source[i]);
  }
  if (Math.abs(sum) > UNBALANCED * size) {
    context.warn(
      'unbalanced-source',
      'Without a horizon the exchange conserves mass, so a steady state needs a source whose integral is 0. ' +
        'This one does not balance, and the answer grows as the mesh is refined',
    );
  }
}
