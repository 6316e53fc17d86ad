/** Cuts a face into flat, convex facets, and those into pieces of a given size. */
import {
  areaVector,
  bilinear,
  combination,
  cross,
  diameterOf,
  edgeOf,
  inner,
  lengthOf,
  type Point,
  unit,
} from './geometry.js';

export interface Facet {
  corners: Point[];
  /** The number of the caller's face that it is, or is a part of. */
  face: number;
}

/** A quadrilateral with a corner this many diameters off its plane is cut in two. */
const WARP = 1e-6;
const NO_AREA = 1e-12;

/** None for a face without area, two triangles for a warped or concave one, and nothing if its edges cross. */
export function flatten(corners: Point[]): Point[][] | undefined {
  const diameter = diameterOf(corners);
  const least = NO_AREA * diameter ** 2;
  const turns = corners.map((_, at) => cross(edgeOf(corners, at), edgeOf(corners, at + 1)));
  if (corners.length < 3 || !(lengthOf(areaVector(corners)) > least)) {
    // The halves of a bow tie may cancel.
    return turns.length === 4 && turns.every((turn) => lengthOf(turn) > 4 * least) ? undefined : [];
  }
  const normal = unit(areaVector(corners));
  const reflex = [...turns.keys()].filter((at) => inner(turns[at], normal) < -least).map((at) => at + 1);
  // The diagonals lie at equal distances on either side of the mean plane.
  const isFlat = Math.abs(inner(edgeOf(corners, 0), normal)) / 2 <= WARP * diameter;
  if (corners.length === 3 || (reflex.length === 0 && isFlat)) {
    return [corners];
  }
  if (reflex.length > 1) {
    return undefined;
  }
  const [a, b, c, d] = corners.map((_, at) => corners[((reflex[0] ?? 0) + at) % 4]);
  return [
    [a, b, c],
    [a, c, d],
  ].flatMap((half) => flatten(half) ?? []);
}

/** Into how many parts each of its two directions is cut, so that no edge is longer than `longest`. */
function cutsOf(corners: readonly Point[], longest: number): [number, number] {
  const cuts = corners.map((_, at) => Math.max(1, Math.ceil(lengthOf(edgeOf(corners, at)) / longest - 1e-9)));
  return corners.length === 3
    ? [Math.max(...cuts), Math.max(...cuts)]
    : [Math.max(cuts[0], cuts[2]), Math.max(cuts[1], cuts[3])];
}

export function pieceCount(corners: readonly Point[], longest: number = Number.POSITIVE_INFINITY): number {
  const [first, second] = cutsOf(corners, longest);
  return first * second;
}

/** The cuts² equal triangles of one, with `at(i, j)` for the node i steps toward corner 1 and j toward corner 2. */
export function triangleGrid(cuts: number, at: (i: number, j: number) => Point): Point[][] {
  const faces: Point[][] = [];
  for (let i = 0; i < cuts; i++) {
    for (let j = 0; i + j < cuts; j++) {
      faces.push([at(i, j), at(i + 1, j), at(i, j + 1)]);
      if (i + j + 1 < cuts) {
        faces.push([at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)]);
      }
    }
  }
  return faces;
}

/** A grid of quadrilaterals whose normal is the first direction crossed with the second. */
export function quadrilateralGrid(first: number, second: number, at: (i: number, j: number) => Point): Point[][] {
  return Array.from({ length: first * second }, (_, index) => {
    const [i, j] = [Math.floor(index / second), index % second];
    return [at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)];
  });
}

export function subdivided({ corners, face }: Facet, longest: number = Number.POSITIVE_INFINITY): Facet[] {
  const [first, second] = cutsOf(corners, longest);
  const pieces =
    corners.length === 3
      ? triangleGrid(first, (i, j) => combination(corners, [(first - i - j) / first, i / first, j / first]))
      : quadrilateralGrid(first, second, (i, j) => bilinear(corners, i / first, j / second));
  return pieces.map((piece) => ({ corners: piece, face }));
}
