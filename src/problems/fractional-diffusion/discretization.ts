import { invalid } from '../../core/errors.js';
import { perAxis, readDomain } from '../../equations/schema.js';
import type { Unloaded } from '../definition.js';
import { DISCRETIZATIONS, type Problem } from './schema.js';

export type Discretization = NonNullable<Problem['discretization']>;

/**
 * The shift adds a diffusion of about h·|tan(απ/2)| times the true one, which below this order costs several percent
 * on a usual grid. A one-sided problem needs nearly all of that shift to stay free of oscillations.
 */
const LEAST_SHIFTED_ORDER = 1.3;

/** The discretization that a request names, or else the one that it gets. It depends on neither `cells` nor `time`. */
export function discretizationOf(problem: Unloaded<Problem>): Discretization {
  const dimension = readDomain(problem.domain).length;
  const { form = 'non-conservative', discretization } = problem;
  if (form === 'conservative' && dimension > 1) {
    throw invalid('/problem/form', `can be conservative in one dimension only, and the domain has ${dimension}.`);
  }
  if (discretization === undefined) {
    return form === 'conservative' ? 'finite-volume' : defaultGrunwald(problem, dimension);
  }
  const offered: readonly Discretization[] = DISCRETIZATIONS[form];
  if (!offered.includes(discretization)) {
    const cause = `must be one of ${offered.join(', ')} for the ${form} form`;
    throw invalid('/problem/discretization', `${cause}. ${discretization} belongs to the other value of form.`);
  }
  return discretization;
}

function defaultGrunwald({ order, diffusivity = 1 }: Unloaded<Problem>, dimension: number): Discretization {
  const given = typeof diffusivity === 'object' ? diffusivity : { left: diffusivity, right: diffusivity };
  const sides = perAxis(given, dimension, '/problem/diffusivity');
  const isZero = (value: unknown): boolean => typeof value !== 'object' && Number(value) === 0;
  const smeared = perAxis(order, dimension, '/problem/order').some(
    (alpha, axis) => alpha < LEAST_SHIFTED_ORDER && !isZero(sides[axis].left) && !isZero(sides[axis].right),
  );
  return smeared ? 'blended-grunwald' : 'shifted-grunwald';
}
