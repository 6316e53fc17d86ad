import { uniformNodes } from '../../equations/grid.js';
import type { Solution } from '../definition.js';
import type { Resolution } from '../resolution.js';
import { gridResolution } from '../shared/grid-resolution.js';
import type { Problem } from './schema.js';

/** u has every time level, so t is its first axis. */
export function resolution(problem: Problem, solution: Solution): Resolution<Problem> {
  const inSpace = gridResolution(problem, solution, 2);
  return {
    ...inSpace,
    nodes: (counts) => [uniformNodes([0, problem.time.end], counts[counts.length - 1]), ...inSpace.nodes(counts)],
  };
}
