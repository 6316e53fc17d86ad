import earcut, { deviation, refine } from 'earcut';
import {
  cross,
  difference,
  inner,
  lengthOf,
  moved,
  type Point,
  unit,
} from '../../problems/shared/acoustics/geometry.js';

/** Cuts a polygon in space into convex faces of three or four corners, which cover it once and turn as it does. */

/** A triangle is flat if its height is below this share of its longest edge. Exporters round to about six digits. */
const FLAT = 1e-5;
/** An area below this share of the squared length is a rounding error of ours. */
const NO_AREA = 1e-12;
/** Ear clipping can take cubic time on an outline that crosses itself. */
const MOST_CLIPPED_CORNERS = 4096;

export function convexFaces(polygon: Point[], refuse: (cause: string) => Error): Point[][] {
  if (polygon.length < 3) {
    throw refuse(`a face needs at least 3 corners, not ${polygon.length}`);
  }
  if (polygon.length === 3) {
    return [polygon];
  }
  const normal = normalOf(polygon);
  if (polygon.length === 4 && (!normal || isConvex(polygon, normal))) {
    return [polygon];
  }
  if (!normal) {
    throw refuse('a face has no area');
  }
  const fan = polygon.slice(2).map((corner, at) => [polygon[0], polygon[at + 1], corner]);
  return fan.every((triangle) => relativeHeight(triangle, normal) > FLAT) ? fan : clipEars(polygon, normal, refuse);
}

function clipEars(polygon: Point[], normal: Point, refuse: (cause: string) => Error): Point[][] {
  if (polygon.length > MOST_CLIPPED_CORNERS) {
    throw refuse(`a face that is not convex may have ${MOST_CLIPPED_CORNERS} corners. Export the mesh as triangles`);
  }
  const outline = polygon.filter((corner, at) => squaredDistance(corner, polygon[(at + 1) % polygon.length]) > 0);
  const plane = projected(outline, normal);
  const indices = earcut(plane);
  // Flipping edges removes the slivers that a point on an edge leaves.
  refine(indices, plane);
  if (indices.length === 0 || !(deviation(plane, null, 2, indices) < 1e-9)) {
    throw refuse('a face is not convex, and its edges cross');
  }
  return Array.from({ length: indices.length / 3 }, (_, triangle) =>
    indices.slice(3 * triangle, 3 * triangle + 3).map((index) => outline[index]),
  );
}

/** The corners as pairs of coordinates in the plane across `normal`, in which they run anticlockwise. */
function projected(polygon: Point[], normal: Point): number[] {
  const across = cross(normal, Math.abs(normal[0]) < 0.5 ? [1, 0, 0] : [0, 1, 0]);
  const axes = [across, cross(normal, across)];
  return polygon.flatMap((corner) => axes.map((axis) => inner(difference(corner, polygon[0]), axis)));
}

/** The unit normal, or undefined if the corners lie on a line. The halves of a bow tie cancel, so one of them gives it. */
function normalOf(polygon: Point[]): Point | undefined {
  let total: Point = [0, 0, 0];
  let largest: Point = [0, 0, 0];
  for (let at = 2; at < polygon.length; at++) {
    const part = cross(difference(polygon[at - 1], polygon[0]), difference(polygon[at], polygon[0]));
    largest = inner(part, part) > inner(largest, largest) ? part : largest;
    total = moved(total, part);
  }
  const least = NO_AREA * squaredReach(polygon);
  const direction = [total, largest].find((vector) => lengthOf(vector) > least);
  return direction && unit(direction);
}

function isConvex(quadrilateral: Point[], normal: Point): boolean {
  const least = -NO_AREA * squaredReach(quadrilateral);
  return quadrilateral.every(
    (corner, at) => twiceArea(corner, quadrilateral[(at + 1) % 4], quadrilateral[(at + 2) % 4], normal) >= least,
  );
}

/** A triangle's height over its longest edge, negative if it turns against `normal`. */
function relativeHeight([a, b, c]: Point[], normal: Point): number {
  return twiceArea(a, b, c, normal) / Math.max(squaredDistance(a, b), squaredDistance(b, c), squaredDistance(c, a));
}

function twiceArea(a: Point, b: Point, c: Point, normal: Point): number {
  return inner(cross(difference(b, a), difference(c, a)), normal);
}

function squaredReach(polygon: Point[]): number {
  return polygon.reduce((most, corner) => Math.max(most, squaredDistance(corner, polygon[0])), 0);
}

function squaredDistance(a: Point, b: Point): number {
  return (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2;
}
