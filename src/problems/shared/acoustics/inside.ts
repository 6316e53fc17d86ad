import { invalid } from '../../../core/errors.js';
import { CENTROID, DIAMETER, ELEMENT_LENGTH, NORMAL } from './elements.js';
import { boxAround, combination, contains, difference, moved, type Point, pointAt } from './geometry.js';
import type { BoundaryModel } from './model.js';

/** What lies inside the bodies. An open surface has no inside, so nothing is found for it. */

/** For each point, whether a body of any cell holds it. */
export function insideBodies(model: BoundaryModel, points: readonly Point[]): boolean[] {
  const box = boxAround(model.surface.facets.flatMap(({ corners }) => corners));
  return points.map((point) => {
    const candidates = model.surface.closed ? model.places.map((place) => difference(point, place)) : [];
    const near = candidates.filter((local) => contains(box, local));
    // A point on a face has the winding ½, and is not inside.
    return near.length > 0 && model.windings(near).some((winding) => winding > 0.501);
  });
}

/** Bodies may touch, but not overlap. */
export function refuseOverlap(model: BoundaryModel): void {
  const { facets, closed, bodies } = model.surface;
  if (!closed) {
    return;
  }
  const box = boxAround(facets.flatMap(({ corners }) => corners));
  const size = difference(box.high, box.low);
  // Points just under the surface: at the middle of each element, and near its corners.
  const samples = facets.map(({ corners }, index) => {
    const element = model.elements.subarray(index * ELEMENT_LENGTH);
    const centroid = pointAt(element.subarray(CENTROID));
    const spots = [centroid, ...corners.map((corner) => combination([corner, centroid], [0.9, 0.1]))];
    return spots.map((spot) => moved(spot, pointAt(element.subarray(NORMAL)), -1e-6 * element[DIAMETER]));
  });
  if (bodies > 1 && model.windings(samples.map(([middle]) => middle)).some((winding) => winding > 1.75)) {
    throw invalid('/problem/cell', 'has bodies that overlap');
  }
  for (const [index, offset] of model.offsets.entries()) {
    const apart = offset.some((shift, axis) => Math.abs(shift) >= size[axis]);
    if (apart || 2 * index + 1 === model.offsets.length) {
      continue;
    }
    const shifted = samples.flat().map((sample) => moved(sample, offset));
    if (model.windings(shifted.filter((point) => contains(box, point))).some((winding) => winding > 0.75)) {
      throw invalid(
        '/problem/lattice',
        `makes cells overlap: those that are [${offset.map((shift) => +shift.toPrecision(6))}] apart`,
      );
    }
  }
}
