import type { SolveContext } from '../../core/context.js';
import { during, ProblemError } from '../../core/errors.js';
import { keepLayout } from '../../core/layouts.js';
import { doubleCount, isComplex, type NdArray, realArray } from '../../core/ndarray.js';
import { warnOfIgnored } from '../../solvers/attempts.js';
import { loadMethods } from '../../solvers/load.js';
import { optionPointer } from '../../solvers/plan/attempt.js';
import { planSolve } from '../../solvers/plan/plan.js';
import { LEVINSON } from '../../solvers/rows/direct.js';
import { SQUARE_METHODS } from '../../solvers/rows/square.js';
import type { Solution, SolverOptions } from '../definition.js';
import { loopedShape, memberShape, type Stack } from './definition.js';
import { GeneralPass } from './general-pass.js';
import { QuickPass } from './quick-pass.js';
import { Tally } from './tally.js';

// Few methods can be named, but `auto` may turn to any.
await loadMethods(SQUARE_METHODS);

/** The quick pass tells its progress once in this many systems. */
const PROGRESS_STRIDE = 256;

export function solve(problem: Stack, options: SolverOptions, context: SolveContext): Solution {
  const [count, n] = problem.column.shape;
  const shape = memberShape(problem);
  const plan = planSolve(shape, options);
  const ignored = plan.ignored.map((field) => optionPointer(shape, field));
  warnOfIgnored(ignored, 'a stack', context);
  warnOfCorners(problem, context);

  const info = { dtype: shape.complex ? 'complex128' : 'float64', shape: problem.rhs.shape } as const;
  const x: NdArray = { ...info, data: new Float64Array(doubleCount(info)) };
  const small = loopedShape(shape, options);
  const quick = small && new QuickPass(problem, shape, small, options);
  const general = new GeneralPass(problem, plan, options, context);
  const tally = new Tally(count);
  for (let index = 0; index < count; index++) {
    const facts = quick?.solve(index, x.data);
    if (facts) {
      tally.solved(LEVINSON.name, facts);
    } else {
      try {
        const label = `System ${index}`;
        const { report, doubt } = during(label, () => general.solve(index, x), `/problem/column/${index}`);
        tally.solved(report.method, report);
        if (doubt !== undefined) {
          tally.mark(index, 'ill-conditioned', `${label}: ${doubt}`);
        }
      } catch (error) {
        if (!(error instanceof ProblemError && problem.onFailure === 'continue')) {
          throw error;
        }
        tally.mark(index, 'some-failed', error.message);
      }
    }
    if (!facts || (index + 1) % PROGRESS_STRIDE === 0) {
      context.progress({ step: index + 1, steps: count });
    }
  }
  const report = tally.conclude(plan.attempts[0], n, context);
  return { arrays: { x, status: realArray(tally.status) }, report };
}

function warnOfCorners({ column, row }: Stack, context: SolveContext): void {
  const [count, n] = column.shape;
  const real = (border: NdArray, index: number): number => border.data[index * n * (isComplex(border) ? 2 : 1)];
  const imaginary = (border: NdArray, index: number): number =>
    isComplex(border) ? border.data[2 * index * n + 1] : 0;
  for (let index = 0; row && index < count; index++) {
    if (real(row, index) !== real(column, index) || imaginary(row, index) !== imaginary(column, index)) {
      context.warn('corner-mismatch', `problem.row[${index}][0] differs from column[${index}][0], and was ignored`);
      return;
    }
  }
}

function specimenPass(): QuickPass {
  const one = realArray(Float64Array.of(1), [1, 1]);
  const problem: Stack = { type: 'toeplitz-stack', column: one, rhs: one };
  return new QuickPass(problem, memberShape(problem), { n: 1, columns: 1, complex: false, hermitian: true }, {});
}

keepLayout(specimenPass());
keepLayout(new Tally(0));
