/** Points in space, for setting a mesh up. The integrals work on packed numbers instead. */

export type Point = readonly [number, number, number];

/** Faces as lists of three or four vertex numbers. */
export interface Mesh {
  vertices: Point[];
  faces: number[][];
}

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

export function contains({ low, high }: Box, point: Point): boolean {
  return point.every((value, axis) => value >= low[axis] && value <= high[axis]);
}

/** The volume that closed faces enclose, negative if they face inward. An opening in the plane z = 0 does not matter. */
export function enclosedVolume(faces: readonly (readonly Point[])[]): number {
  const origin: Point = [faces[0][0][0], faces[0][0][1], 0];
  return faces.reduce((sum, corners) => sum + inner(difference(corners[0], origin), areaVector(corners)) / 3, 0);
}

/** Joins faces that are given by their corners: points closer than `tolerance` times the whole size become one vertex. */
export function weld(faces: readonly (readonly Point[])[], tolerance: number): Mesh {
  const { low, high } = boxAround(faces.flat());
  const reach = tolerance * lengthOf(difference(high, low)) || 1;
  const vertices: Point[] = [];
  const buckets = new Map<string, number[]>();
  const vertexFor = (point: Point): number => {
    // A bucket is twice as wide as the reach, so a match lies in one of the eight nearest.
    const [x, y, z] = scaled(difference(point, low), 0.5 / reach).map((at) => [
      Math.floor(at - 0.5),
      Math.floor(at + 0.5),
    ]);
    const keys = x.flatMap((i) => y.flatMap((j) => z.map((k) => `${i},${j},${k}`)));
    const near = keys.flatMap((key) => buckets.get(key) ?? []);
    const found = near.find((index) => lengthOf(difference(vertices[index], point)) <= reach);
    if (found !== undefined) {
      return found;
    }
    const home = scaled(difference(point, low), 0.5 / reach)
      .map(Math.floor)
      .join();
    buckets.set(home, [...(buckets.get(home) ?? []), vertices.length]);
    return vertices.push(point) - 1;
  };
  return { faces: faces.map((corners) => corners.map(vertexFor)), vertices };
}
