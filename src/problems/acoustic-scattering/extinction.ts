/**
 * The error estimate. Within a body the scattered field cancels the incident one exactly (the extinction theorem), so
 * what is left just under the surface, against what is scattered just over it, shows the error.
 */

import type { SolveContext } from '../../core/context.js';
import { largest } from '../../core/extremes.js';
import type { Matrix } from '../../dense/matrix.js';
import { columnNorms } from '../../dense/vector.js';
import { CENTROID, NORMAL } from '../shared/acoustics/elements.js';
import { areaOf, combination, enclosedVolume, moved, type Point, pointAt } from '../shared/acoustics/geometry.js';
import type { Bodies } from '../shared/acoustics/inside.js';
import type { BoundaryModel } from '../shared/acoustics/model.js';
import { PROBE_PAIRS } from './definition.js';
import type { Scattering } from './schema.js';

/** 0.4 dB. Six edges a wavelength on a cube give just under this. */
const UNDER_RESOLVED = 0.05;
const LEAST_PAIRS = 4;
const GOLDEN = 0.6180339887;

export interface Probes {
  under: Point[];
  over: Point[];
}

/** Pairs of points on either side of the surface, spread over its cells and its area. Nothing if too few lie well. */
export function chooseProbes(model: BoundaryModel, bodies: Bodies): Probes | undefined {
  const corners = model.pieces.map((piece) => piece.corners);
  let area = 0;
  const runningAreas = corners.map((each) => {
    area += areaOf([each]);
    return area;
  });
  const depth = enclosedVolume(corners, model.ground) / (2 * area);
  const pairs = Array.from({ length: PROBE_PAIRS }, (_, j) => {
    const index = runningAreas.findIndex((sum) => sum >= ((GOLDEN * (j + 0.5)) % 1) * area);
    const [centroid, normal] = [CENTROID, NORMAL].map((at) => pointAt(model.elementAt(index).subarray(at)));
    // Under a collocation point the error would be understated.
    const spot = combination([centroid, corners[index][j % 4] ?? corners[index][2]], [1 / 4, 3 / 4]);
    const place = moved(spot, model.places[Math.floor(((j + 0.5) * model.places.length) / PROBE_PAIRS)]);
    return [moved(place, normal, -depth), moved(place, normal, depth)];
  }).filter(([under, over]) => Math.abs(bodies.winding(under)) > 3 / 4 && Math.abs(bodies.winding(over)) < 1 / 4);
  return pairs.length < LEAST_PAIRS
    ? undefined
    : { under: pairs.map(([under]) => under), over: pairs.map(([, over]) => over) };
}

/** For the worst source. */
export function errorOf(leftUnder: Matrix, scatteredOver: Matrix): number {
  const sizes = columnNorms(scatteredOver);
  return largest(columnNorms(leftUnder).map((left, source) => (left === 0 ? 0 : Math.min(1, left / sizes[source]))));
}

/** `errors` has one for each frequency, or none. Returns the largest. */
export function judgeErrors(
  errors: number[],
  { frequencies, wallWaves }: Scattering,
  context: SolveContext,
): number | undefined {
  if (errors.length === 0) {
    const cause = wallWaves
      ? 'Wall waves have no field under the surface to compare with'
      : 'That takes points under the surface, and this one is too open or too thin to have them';
    context.warn('no-error-estimate', `The discretization error was not estimated. ${cause}`);
    return undefined;
  }
  const worst = largest(errors);
  if (worst > UNDER_RESOLVED) {
    const size = `${Number((100 * worst).toPrecision(2))}%${worst < 1 ? '' : ' or more'}`;
    const finding = `The estimated discretization error is ${size} of the scattered field, at ${frequencies.data[errors.indexOf(worst)]} Hz`;
    context.warn('under-resolved', `${finding}. Use a finer mesh or a smaller subdivide, or set element to linear`);
  }
  return worst;
}
