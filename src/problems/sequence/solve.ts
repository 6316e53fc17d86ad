import type { SolveContext } from '../../core/context.js';
import { during } from '../../core/errors.js';
import type { NdArray } from '../../core/ndarray.js';
import { toArray, toMatrix } from '../../dense/convert.js';
import type { Matrix } from '../../dense/matrix.js';
import type { StructuredMatrix } from '../../operators/structured.js';
import { SequenceSolver, summarize } from '../../solvers/sequence.js';
import type { SystemReport } from '../../solvers/structured.js';
import type { Solution } from '../definition.js';
import { buildMatrix, contentKey, warnOfCorners } from '../shared/matrix/build.js';
import type { Options } from '../shared/matrix/system.js';
import type { Sequence } from './definition.js';
import { systemShapes } from './definition.js';

export function solve(problem: Sequence, options: Options, context: SolveContext): Solution {
  const { systems } = problem;
  const shapes = systemShapes(problem);
  const { initialGuess } = options;
  const solver = new SequenceSolver(options, context);
  const arrays: Record<string, NdArray> = {};
  const reports: SystemReport[] = [];
  let current: { key: string; matrix: StructuredMatrix } | undefined;
  let rhs = systems[0].rhs as NdArray;
  let unknowns = 0;
  for (const [index, system] of systems.entries()) {
    const pointer = `/problem/systems/${index}`;
    if (system.matrix) {
      warnOfCorners(system.matrix, `${pointer}/matrix`, context);
      const key = contentKey(system.matrix);
      current = key === current?.key ? current : { key, matrix: buildMatrix(system.matrix) };
    }
    rhs = system.rhs ?? rhs;
    const guess = index === 0 && initialGuess ? (): Matrix => toMatrix(initialGuess) : undefined;
    const solveOne = (): ReturnType<SequenceSolver['solve']> =>
      solver.solve({ shape: shapes[index], matrix: current?.matrix as StructuredMatrix, b: toMatrix(rhs), guess });
    const { x, report } = during(`System ${index}`, solveOne, pointer);
    arrays[`x${index}`] = toArray(x, rhs.shape);
    reports.push(report);
    unknowns = Math.max(unknowns, x.rows);
    context.progress({ step: index + 1, steps: systems.length });
  }
  return { arrays, report: { ...summarize(reports), unknowns } };
}
