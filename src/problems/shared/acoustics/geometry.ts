/** Points in space, for setting a mesh up. The integrals work on packed numbers instead. */

export type Point = readonly [number, number, number];

export function pointAt(data: ArrayLike<number>, index = 0): Point {
  return [data[3 * index], data[3 * index + 1], data[3 * index + 2]];
}

export function pointsOf(data: ArrayLike<number>): Point[] {
  return Array.from({ length: data.length / 3 }, (_, index) => pointAt(data, index));
}

/** a + factor·b */
export function moved(a: Point, b: Point, factor = 1): Point {
  return [a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]];
}

export function difference(a: Point, b: Point): Point {
  return moved(a, b, -1);
}

export function scaled(a: Point, factor: number): Point {
  return [factor * a[0], factor * a[1], factor * a[2]];
}

export function inner(a: Point, b: Point): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

export function cross(a: Point, b: Point): Point {
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

export function lengthOf(a: Point): number {
  return Math.hypot(a[0], a[1], a[2]);
}

export function unit(a: Point): Point {
  const size = lengthOf(a);
  return [a[0] / size, a[1] / size, a[2] / size];
}

export function combination(points: readonly Point[], weights: readonly number[]): Point {
  return points.reduce((sum, point, index) => moved(sum, point, weights[index]), [0, 0, 0]);
}

/** The area of a flat face times its normal. */
export function areaVector(corners: readonly Point[]): Point {
  const last = corners[corners.length - 1];
  return scaled(cross(difference(corners[2], corners[0]), difference(last, corners[1])), 0.5);
}

/** The edge that leaves corner number `at`. */
export function edgeOf(corners: readonly Point[], at: number): Point {
  return difference(corners[(at + 1) % corners.length], corners[at % corners.length]);
}

/** The point (s, t) of a quadrilateral's bilinear map. */
export function bilinear(corners: readonly Point[], s: number, t: number): Point {
  return combination(corners, [(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t]);
}

export function diameterOf(corners: readonly Point[]): number {
  return Math.max(...corners.flatMap((a) => corners.map((b) => lengthOf(difference(a, b)))));
}

export interface Box {
  low: Point;
  high: Point;
}

export function boxAround(points: readonly Point[]): Box {
  const extreme = (pick: (a: number, b: number) => number): Point =>
    points.reduce((most, point) => [pick(most[0], point[0]), pick(most[1], point[1]), pick(most[2], point[2])]);
  return { low: extreme(Math.min), high: extreme(Math.max) };
}

export function diagonalOf({ low, high }: Box): number {
  return lengthOf(difference(high, low));
}

export function contains({ low, high }: Box, point: Point, margin = 0): boolean {
  return point.every((value, axis) => value >= low[axis] - margin && value <= high[axis] + margin);
}

/** The point of a flat, convex face that is nearest to x. */
export function nearestOn(corners: readonly Point[], x: Point): Point {
  const normal = unit(areaVector(corners));
  const beyond = corners.flatMap((corner, at) => {
    const [edge, offset] = [edgeOf(corners, at), difference(x, corner)];
    const along = Math.max(0, Math.min(1, inner(offset, edge) / inner(edge, edge)));
    return inner(cross(edge, offset), normal) < 0 ? [moved(corner, edge, along)] : [];
  });
  const distance = (point: Point): number => lengthOf(difference(point, x));
  return (
    beyond.sort((a, b) => distance(a) - distance(b))[0] ?? moved(x, normal, -inner(difference(x, corners[0]), normal))
  );
}

type Faces = readonly (readonly Point[])[];

export function areaOf(faces: Faces): number {
  return faces.reduce((sum, corners) => sum + lengthOf(areaVector(corners)), 0);
}

/**
 * The volume between flat faces and their centre, negative if they face inward. For a closed surface that is the volume
 * that it encloses. The centre of one that stands `onGround` is taken in z = 0, where its opening then does not matter.
 */
export function enclosedVolume(faces: Faces, onGround = false): number {
  const [[origin]] = faces;
  let [area, volume] = [0, 0];
  let [moment, opening]: Point[] = [
    [0, 0, 0],
    [0, 0, 0],
  ];
  for (const corners of faces.flatMap(trianglesOf)) {
    const vector = areaVector(corners);
    const middle = difference(combination(corners, [1 / 3, 1 / 3, 1 / 3]), origin);
    area += lengthOf(vector);
    volume += inner(middle, vector) / 3;
    moment = moved(moment, middle, lengthOf(vector));
    opening = moved(opening, vector);
  }
  const [x, y, z] = scaled(moment, 1 / area);
  return volume - inner([x, y, onGround ? -origin[2] : z], opening) / 3;
}

function trianglesOf([a, b, c, d]: readonly Point[]): Point[][] {
  return d
    ? [
        [a, b, c],
        [a, c, d],
      ]
    : [[a, b, c]];
}

/**
 * Gives the solid angle under which a point sees the backs of flat faces, over 4π: 1 within a closed surface and 0
 * outside. Van Oosterom and Strackee, "The solid angle of a plane triangle".
 */
export function windingAround(faces: Faces): (point: Point) => number {
  const packed = Float64Array.from(faces.flatMap(trianglesOf).flat(2));
  return ([x, y, z]: Point): number => {
    let angle = 0;
    for (let at = 0; at < packed.length; at += 9) {
      const [ax, ay, az] = [packed[at] - x, packed[at + 1] - y, packed[at + 2] - z];
      const [bx, by, bz] = [packed[at + 3] - x, packed[at + 4] - y, packed[at + 5] - z];
      const [cx, cy, cz] = [packed[at + 6] - x, packed[at + 7] - y, packed[at + 8] - z];
      const a = Math.sqrt(ax * ax + ay * ay + az * az);
      const b = Math.sqrt(bx * bx + by * by + bz * bz);
      const c = Math.sqrt(cx * cx + cy * cy + cz * cz);
      const triple = ax * (by * cz - bz * cy) + ay * (bz * cx - bx * cz) + az * (bx * cy - by * cx);
      const pairs =
        c * (ax * bx + ay * by + az * bz) + b * (ax * cx + ay * cy + az * cz) + a * (bx * cx + by * cy + bz * cz);
      angle += Math.atan2(triple, a * b * c + pairs);
    }
    return angle / (2 * Math.PI);
  };
}

/** For each point, the number of the one that stands for all within `reach` of it. */
export function weld(points: readonly Point[], reach: number): Int32Array {
  // Along a direction that no mesh is likely to favour, few points lie within reach of each other.
  const direction = unit([1, Math.SQRT2, Math.PI]);
  const heights = points.map((point) => inner(point, direction));
  const standIns = new Int32Array(points.length);
  const kept: number[] = [];
  let lowest = 0;
  for (const index of [...points.keys()].sort((a, b) => heights[a] - heights[b])) {
    while (lowest < kept.length && heights[kept[lowest]] < heights[index] - reach) {
      lowest++;
    }
    const match = kept.slice(lowest).find((other) => lengthOf(difference(points[other], points[index])) <= reach);
    standIns[index] = match ?? index;
    if (match === undefined) {
      kept.push(index);
    }
  }
  return standIns;
}
