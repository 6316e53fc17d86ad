import { invalid, ProblemError } from '../../core/errors.js';
import { product } from '../../core/ndarray.js';
import { variablesIn } from '../../equations/grid.js';
import { readRegion } from '../../equations/masked-grid.js';
import { Field, fieldMaker } from '../../equations/sampling.js';
import {
  checkAspect,
  checkInitialHasTime,
  type Interval,
  readCells,
  readDomain,
  spacingsOf,
} from '../../equations/schema.js';
import type { Unloaded } from '../definition.js';
import { checkLeastReach, readProfile } from '../shared/nonlocal-kernel.js';
import type { Problem } from './schema.js';

const MAX_UNKNOWNS = 2 ** 22;
/** Beyond this the rule for the cells next to a collocation point loses its accuracy. */
const MAX_ASPECT_RATIO = 8;
/** A horizon within this share of a whole number of node spacings is taken to be one. */
const WHOLE = 1e-9;

export type Discretization = NonNullable<Problem['discretization']>;

export interface Kernel {
  exponent: number;
  profile: Field;
  /** Undefined for the default. */
  scale?: number;
  form: 'radial' | 'product';
}

/** A request's problem, checked and with its defaults. Reading it allocates nothing large. */
export interface Equation {
  discretization: Discretization;
  domain: Interval[];
  /** The gaps between nodes on each axis: the cells, or twice as many for a collocation. */
  gaps: number[];
  spacings: number[];
  /** The horizon, in node spacings. */
  reach?: number;
  kernel: Kernel;
  /** Of `arrays.u`. */
  shape: number[];
  /** The inner nodes, whatever the region keeps of them. */
  unknowns: number;
  region?: Field;
  source: Field;
  sourceFactor: Field;
  initial: Field;
  boundary: Field;
  /** Whether u on the boundary follows the inner nodes, and `boundary` is not used. */
  freeEdges: boolean;
  exact?: Field;
  steady: boolean;
}

export function readEquation(problem: Unloaded<Problem>): Equation {
  const { constants, horizon } = problem;
  const domain = readDomain(problem.domain);
  if (domain.length > 2) {
    throw invalid('/problem/domain', `must be an interval or a rectangle, and has ${domain.length} axes.`);
  }
  const cells = readCells(problem.cells, domain);
  const discretization = readDiscretization(problem, domain.length);
  const gaps = cells.map((count) => (discretization === 'quadrature' ? count : 2 * count));
  const spacings = spacingsOf(domain, gaps);
  const unknowns = product(gaps.map((count) => count - 1));
  checkGrid(spacings, unknowns);
  checkInitialHasTime(problem);
  checkTime(problem);
  const shape = gaps.map((count) => count + 1);
  const field = fieldMaker({ variables: variablesIn(domain.length), constants }, shape);
  return {
    discretization,
    domain,
    gaps,
    spacings,
    reach: horizon === undefined ? undefined : readReach(horizon / spacings[0], gaps[0], discretization),
    kernel: readKernel(problem, discretization),
    shape,
    unknowns,
    region: readRegion(problem, shape),
    source: field(problem.source ?? 0, 'source'),
    sourceFactor: new Field(problem.sourceFactor ?? 1, '/problem/sourceFactor', { variables: ['t'], constants }),
    initial: field(problem.initial ?? 0, 'initial'),
    boundary: field(problem.boundary ?? 0, 'boundary'),
    freeEdges:
      problem.time !== undefined && [horizon, problem.boundary, problem.region].every((given) => given === undefined),
    exact: problem.exact === undefined ? undefined : field(problem.exact, 'exact'),
    steady: problem.time === undefined,
  };
}

function readDiscretization({ horizon, discretization }: Unloaded<Problem>, dimension: number): Discretization {
  if (horizon !== undefined && dimension > 1) {
    throw invalid('/problem/horizon', 'cannot be used on a rectangle. The type nonlocal-fem takes one there.');
  }
  if (horizon !== undefined) {
    return discretization ?? 'quadrature';
  }
  if ((discretization ?? 'collocation') !== 'collocation') {
    const where = dimension > 1 ? 'on a rectangle' : `without a horizon, which ${discretization} needs`;
    throw invalid('/problem/discretization', `must be collocation ${where}.`);
  }
  return 'collocation';
}

function checkGrid(spacings: readonly number[], unknowns: number): void {
  if (unknowns > MAX_UNKNOWNS) {
    const cause = `nonlocal-diffusion takes up to ${MAX_UNKNOWNS} unknowns, and this problem has ${unknowns}.`;
    throw new ProblemError('too-large', cause, '/problem/cells');
  }
  checkAspect(spacings, MAX_ASPECT_RATIO);
}

function readReach(ratio: number, gaps: number, discretization: Discretization): number {
  const reach = Math.abs(ratio - Math.round(ratio)) <= WHOLE * ratio ? Math.round(ratio) : ratio;
  if (reach > gaps) {
    throw invalid('/problem/horizon', 'must not exceed the length of the domain.');
  }
  if (discretization !== 'quadrature' && reach < 2) {
    throw invalid('/problem/horizon', `must be at least one cell for ${discretization}. Use quadrature.`);
  }
  checkLeastReach(reach);
  return reach;
}

function readKernel({ kernel = {}, constants }: Unloaded<Problem>, discretization: Discretization): Kernel {
  const { exponent = 0, scale, form = 'radial' } = kernel;
  if (discretization !== 'quadrature' && exponent >= 1) {
    const advice = 'A stronger singularity needs quadrature, with a horizon';
    throw invalid('/problem/kernel/exponent', `must be below 1 for ${discretization}, not ${exponent}. ${advice}.`);
  }
  const profile = readProfile(kernel.profile ?? 1, constants);
  return { exponent, profile, scale, form };
}

function checkTime({ time, exact }: Unloaded<Problem>): void {
  if (time?.start !== undefined && time.scheme !== 'bdf4') {
    throw invalid('/problem/time/start', 'needs the scheme bdf4. The others start by themselves.');
  }
  if (time?.scheme === 'bdf4' && time.steps < 4) {
    throw invalid('/problem/time/steps', `must be at least 4 for bdf4, not ${time.steps}.`);
  }
  if (time?.start === 'exact' && exact === undefined) {
    throw invalid('/problem/time/start', 'can be exact only if problem.exact is given.');
  }
}
