import { invalid, ProblemError } from '../../core/errors.js';
import { type ArrayInfo, product } from '../../core/ndarray.js';
import { readRegion } from '../../equations/masked-grid.js';
import { Field } from '../../equations/sampling.js';
import { checkAspect, type Interval, readCells, readDomain, spacingsOf } from '../../equations/schema.js';
import type { Unloaded } from '../definition.js';
import { checkLeastReach, readProfile } from '../shared/nonlocal-kernel.js';
import { type Problem, SIDES } from './schema.js';

const UNIT_SQUARE = [
  [0, 1],
  [0, 1],
];
const MAX_REACH = 64;
const MAX_ASPECT_RATIO = 4;
/** A horizon that exceeds a whole number of cells by less than this does not count as reaching the next. */
const SLACK = 1e-9;

/** One axis of the mesh. Nodes are numbered 0 … `cells` on the rectangle, and on past it in the collar. */
export interface Axis {
  cells: number;
  spacing: number;
  /** The horizon in cells, rounded up. */
  reach: number;
  /** Whether the body ends at the lower side, and at the upper. */
  free: boolean[];
  /** The first and the last node of the mesh with its collar. */
  start: number;
  end: number;
  /** The first node that is an unknown, and how many are. */
  firstUnknown: number;
  unknowns: number;
}

/** γ(z) = factor · |z|^(−power) in the unit ball, times the projection on z for a vector. Lengths are in horizons. */
export interface Kernel {
  factor: number;
  power: number;
  square: boolean;
  /** Multiplies γ. Its r is in the caller's units. */
  profile?: Field;
  /** Whether γ is yet to be scaled, so as to have the local limit that it has without its profile. */
  normalizes: boolean;
}

/** A request's problem, checked and with its defaults. Reading it allocates nothing large. */
export interface Equation {
  domain: Interval[];
  axes: Axis[];
  horizon: number;
  kernel: Kernel;
  components: 1 | 2;
  /** Of `arrays.u`. */
  shape: number[];
  /** Whatever the region keeps of them. */
  unknowns: number;
  region?: Field;
  /** One function for each component, or samples shaped as `arrays.u`. */
  source: Field[] | ArrayInfo;
  boundary: Field[];
  exact?: Field[];
}

export function readEquation(problem: Unloaded<Problem>): Equation {
  const domain = readDomain(problem.domain ?? UNIT_SQUARE);
  if (domain.length !== 2) {
    throw invalid('/problem/domain', 'must be a rectangle, [[a, b], [c, d]]. On an interval use nonlocal-diffusion.');
  }
  const axes = readAxes(problem, domain);
  const components = problem.kernel.type === 'peridynamic' ? 2 : 1;
  const shape = [...axes.map(({ cells }) => cells + 1), ...(components > 1 ? [components] : [])];
  const scope = { variables: ['x', 'y'], constants: problem.constants };
  const fields = (value: number | string | (number | string)[], name: string): Field[] => {
    const pointer = `/problem/${name}`;
    if (!Array.isArray(value)) {
      return new Array(components).fill(new Field(value, pointer, scope));
    }
    if (components === 1) {
      throw invalid(pointer, 'can be a list of functions only for the peridynamic kernel.');
    }
    if (value.length !== components) {
      throw invalid(pointer, `must have ${components} components, not ${value.length}.`);
    }
    return value.map((entry, component) => new Field(entry, `${pointer}/${component}`, scope));
  };
  const { source = 0 } = problem;
  const sampled = typeof source === 'object' && !Array.isArray(source);
  if (sampled) {
    // This checks the shape.
    new Field(source, '/problem/source', scope, shape);
  }
  return {
    domain,
    axes,
    horizon: problem.horizon,
    kernel: readKernel(problem),
    components,
    shape,
    unknowns: components * product(axes.map((axis) => axis.unknowns)),
    region: readRegion(problem, shape.slice(0, 2)),
    source: sampled ? source : fields(source, 'source'),
    boundary: fields(problem.boundary ?? 0, 'boundary'),
    exact: problem.exact === undefined ? undefined : fields(problem.exact, 'exact'),
  };
}

function readAxes({ cells, horizon, freeSides = [] }: Unloaded<Problem>, domain: Interval[]): Axis[] {
  if (SIDES.every((side) => freeSides.includes(side))) {
    throw invalid('/problem/freeSides', 'must leave one side fixed. With four free sides u is not determined.');
  }
  const counts = readCells(cells, domain);
  const spacings = spacingsOf(domain, counts);
  checkAspect(spacings, MAX_ASPECT_RATIO);
  return counts.map((count, axis) => {
    const reach = readReach(horizon / spacings[axis]);
    const free = [0, 1].map((end) => freeSides.includes(SIDES[2 * axis + end]));
    return {
      cells: count,
      spacing: spacings[axis],
      reach,
      free,
      start: free[0] ? 0 : -reach,
      end: free[1] ? count : count + reach,
      firstUnknown: free[0] ? 0 : 1,
      unknowns: count - 1 + free.filter(Boolean).length,
    };
  });
}

function readReach(ratio: number): number {
  const reach = Math.max(1, Math.ceil(ratio - SLACK));
  if (reach > MAX_REACH) {
    const cause = `The horizon may span up to ${MAX_REACH} cells, and this one spans ${reach}. Use fewer cells.`;
    throw new ProblemError('too-large', cause, '/problem/horizon');
  }
  checkLeastReach(ratio);
  return reach;
}

function readKernel({ kernel, constants }: Unloaded<Problem>): Kernel {
  if (kernel.profile === undefined) {
    return { ...plainKernel(kernel), normalizes: false };
  }
  if (kernel.norm === 'max') {
    throw invalid(
      '/problem/kernel/norm',
      'cannot be max with a profile, which is a function of the distance on a disc.',
    );
  }
  const profile = readProfile(kernel.profile, constants);
  return { ...plainKernel({ ...kernel, norm: 'euclidean' }), profile, normalizes: kernel.scale === undefined };
}

function plainKernel({ type, s, norm, scale = 1 }: Problem['kernel']): Pick<Kernel, 'factor' | 'power' | 'square'> {
  if ((type === 'fractional') !== (s !== undefined)) {
    const cause = s === undefined ? 'is required by the fractional kernel' : `cannot be used with the ${type} kernel`;
    throw invalid('/problem/kernel/s', `${cause}.`);
  }
  if (norm === 'max' && type !== 'constant') {
    throw invalid('/problem/kernel/norm', `can be max only for the constant kernel. The ${type} one is on a disc.`);
  }
  if (s !== undefined) {
    return { factor: (scale * (2 - 2 * s)) / Math.PI, power: 2 + 2 * s, square: false };
  }
  if (type === 'peridynamic') {
    return { factor: 3 * scale, power: 1, square: false };
  }
  const square = norm !== 'euclidean';
  return { factor: scale * (square ? 3 / 4 : 4 / Math.PI), power: 0, square };
}
