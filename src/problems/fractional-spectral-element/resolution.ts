import type { Solution } from '../definition.js';
import type { Resolution } from '../resolution.js';
import type { Problem } from './schema.js';
import { readLayout } from './setup.js';

/** Every run gives u at the job's own points. */
export function resolution(problem: Problem, { arrays: { x } }: Solution): Resolution<Problem> {
  const { cells, degree, maxDegree, grading } = readLayout(problem);
  const common = { compared: 'u', nodes: problem.points ? undefined : () => [x.data] } as const;
  // Only a graded or uniform mesh converges by its cells, and a list of degrees is for its own cells.
  if (grading?.kind === 'graded' && typeof degree === 'number') {
    return {
      ...common,
      counts: [{ field: 'cells', value: cells, least: 2 }],
      resized: ([count]) => ({ ...problem, cells: count, points: x }),
    };
  }
  return {
    ...common,
    counts: [{ field: 'degree', value: maxDegree, least: 1 }],
    resized([most]): Problem {
      const scaled = typeof degree === 'number' ? most : degree.map((each) => Math.ceil((each * most) / maxDegree));
      return { ...problem, degree: scaled, points: x };
    },
  };
}
