import { Grid } from '../../equations/grid.js';
import { meshNorm } from '../../equations/norms.js';
import type { Solution } from '../definition.js';
import type { Resolution } from '../resolution.js';
import { gridResolution, ROUNDING_SHARE } from '../shared/grid-resolution.js';
import type { Stokes } from './schema.js';
import { readFlow } from './setup.js';

/** A fluid at rest under gravity has a velocity of pure rounding, so it is set against one that its pressure could drive. */
export function resolution(problem: Stokes, solution: Solution): Resolution<Stokes> {
  const { domain, cells, viscosity } = readFlow(problem);
  const pressure = meshNorm(solution.arrays.p, Grid.uniform(domain, cells).nodes);
  const shorterSide = Math.min(...domain.map(([a, b]) => b - a));
  return { ...gridResolution(problem, solution), floor: (ROUNDING_SHARE * pressure * shorterSide) / viscosity };
}
