import { invalid, ProblemError } from '../../core/errors.js';
import { product } from '../../core/ndarray.js';
import { variablesIn } from '../../equations/grid.js';
import { readRegion } from '../../equations/masked-grid.js';
import { type Field, fieldMaker } from '../../equations/sampling.js';
import {
  checkAspect,
  checkInitialHasTime,
  type Interval,
  readCells,
  readDomain,
  spacingsOf,
} from '../../equations/schema.js';
import type { Unloaded } from '../definition.js';
import type { Problem } from './schema.js';

/** In two or three dimensions every node of an axis has some hundred values of heat kernels. */
const MAX_AXIS_CELLS = 2 ** 14;
/** The number of those kernels grows as the logarithm of this ratio. */
const MAX_ASPECT_RATIO = 1e12;
/** Within this factor of 1, the squares of the matrix's entries stay in the range of doubles. */
const MAX_SCALE = 1e140;

/** A request's problem, checked and with its defaults. Reading it allocates nothing large. */
export interface Equation {
  domain: Interval[];
  cells: number[];
  spacings: number[];
  order: number;
  /** κ/h^α for the least spacing h: the unit of the weights. */
  scale: number;
  /** Of `arrays.u`. */
  shape: number[];
  /** The inner nodes of the box, whatever the region keeps of them. */
  innerNodes: number;
  region?: Field;
  absorption: Field;
  source: Field;
  initial: Field;
  /** 0. */
  boundary: Field;
  exact?: Field;
}

export function readEquation(problem: Unloaded<Problem>): Equation {
  const { order, diffusivity = 1, constants } = problem;
  const domain = readDomain(problem.domain);
  const cells = readCells(problem.cells, domain);
  if (cells.length > 1 && Math.max(...cells) > MAX_AXIS_CELLS) {
    const cause = `In ${cells.length} dimensions an axis may have up to ${MAX_AXIS_CELLS} cells, not ${Math.max(...cells)}.`;
    throw new ProblemError('too-large', cause, '/problem/cells');
  }
  const spacings = spacingsOf(domain, cells);
  checkAspect(spacings, MAX_ASPECT_RATIO);
  const scale = diffusivity / Math.min(...spacings) ** order;
  if (!(scale < MAX_SCALE && scale > 1 / MAX_SCALE)) {
    const pointer = problem.diffusivity === undefined ? '/problem/domain' : '/problem/diffusivity';
    throw invalid(
      pointer,
      `makes diffusivity/h^order ${scale}, too far from 1 for double precision. Change the units.`,
    );
  }
  checkInitialHasTime(problem);
  const shape = cells.map((count) => count + 1);
  const field = fieldMaker({ variables: variablesIn(domain.length), constants }, shape);
  return {
    domain,
    cells,
    spacings,
    order,
    scale,
    shape,
    innerNodes: product(cells.map((count) => count - 1)),
    region: readRegion(problem, shape),
    absorption: field(problem.absorption ?? 0, 'absorption').requireNonNegative(),
    source: field(problem.source ?? 0, 'source'),
    initial: field(problem.initial ?? 0, 'initial'),
    boundary: field(0, 'boundary'),
    exact: problem.exact === undefined ? undefined : field(problem.exact, 'exact'),
  };
}
