import { quadrilateralGrid, triangleGrid } from './facets.js';
import {
  areaVector,
  combination,
  difference,
  enclosedVolume,
  inner,
  lengthOf,
  moved,
  type Point,
  pointAt,
  scaled,
  unit,
} from './geometry.js';
import type { Cylinder, Sphere } from './schema.js';

/** The built-in shapes, as the corners of their faces, anticlockwise from outside. */

const ORIGIN = [0, 0, 0];

function icosahedron(): Point[][] {
  const golden = (1 + Math.sqrt(5)) / 2;
  const vertices = [-1, 1].flatMap((a) =>
    [-golden, golden].flatMap((b): Point[] => [
      [0, a, b],
      [b, 0, a],
      [a, b, 0],
    ]),
  );
  const neighbours = (a: Point, b: Point): boolean => Math.abs(lengthOf(difference(a, b)) - 2) < 1e-9;
  const triples = vertices.flatMap((a, i) =>
    vertices.slice(i + 1).flatMap((b, j) => vertices.slice(i + j + 2).map((c) => [a, b, c])),
  );
  return triples
    .filter(([a, b, c]) => neighbours(a, b) && neighbours(b, c) && neighbours(a, c))
    .map((face) => (inner(areaVector(face), face[0]) > 0 ? face : face.toReversed()));
}

export function sphereFaces({ radius, cells, center = ORIGIN }: Sphere): Point[][] {
  const faces = icosahedron().flatMap((corners) =>
    triangleGrid(cells, (i, j) => unit(combination(corners, [cells - i - j, i, j]))),
  );
  // An inscribed mesh is too small, and that would be the largest error in what it scatters.
  const size = radius * Math.cbrt((4 * Math.PI) / 3 / enclosedVolume(faces));
  return faces.map((face) => face.map((corner) => moved(scaled(corner, size), pointAt(center))));
}

export function cylinderFaces(cylinder: Cylinder): Point[][] {
  const { radius, height, innerRadius = 0, slitWidth = 0, slitAngle = 0, center = ORIGIN } = cylinder;
  const [around, across, up] = cylinder.cells;
  const at = (i: number, j: number, l: number): Point => {
    const r = innerRadius + ((radius - innerRadius) * j) / across;
    const gap = slitWidth > 0 ? Math.asin(slitWidth / (2 * r)) : 0;
    const angle = (slitAngle * Math.PI) / 180 + gap + ((2 * Math.PI - 2 * gap) * i) / around;
    return moved([r * Math.cos(angle), r * Math.sin(angle), (height * l) / up], pointAt(center));
  };
  return [
    ...quadrilateralGrid(around, up, (i, l) => at(i, across, l)),
    ...quadrilateralGrid(across, around, (j, i) => at(i, j, up)),
    ...quadrilateralGrid(around, across, (i, j) => at(i, j, 0)),
    ...(innerRadius > 0 ? quadrilateralGrid(up, around, (l, i) => at(i, 0, l)) : []),
    ...(slitWidth > 0 ? quadrilateralGrid(across, up, (j, l) => at(0, j, l)) : []),
    ...(slitWidth > 0 ? quadrilateralGrid(up, across, (l, j) => at(around, j, l)) : []),
  ];
}

/** How deep under its mesh the true surface may lie: at the vertices of a sphere, and between those of a bore. */
export function buriedDepth(shape: Sphere | Cylinder): number {
  return shape.shape === 'sphere'
    ? (0.2 * shape.radius) / shape.cells ** 2
    : (shape.innerRadius ?? 0) * (1 - Math.cos(Math.PI / shape.cells[0]));
}

/** An upper bound, without making the faces. */
export function longestEdge(shape: Sphere | Cylinder): number {
  if (shape.shape === 'sphere') {
    return (1.35 * shape.radius) / shape.cells;
  }
  const [around, across, up] = shape.cells;
  return Math.max((2 * Math.PI * shape.radius) / around, shape.radius / across, shape.height / up);
}

/** The number of faces, without making them. */
export function faceCount(shape: Sphere | Cylinder, ground: boolean): number {
  if (shape.shape === 'sphere') {
    return 20 * shape.cells ** 2;
  }
  const [around, across, up] = shape.cells;
  const caps = ground && Math.abs(shape.center?.[2] ?? 0) <= GROUND_TOLERANCE ? 1 : 2;
  return around * (up * (shape.innerRadius ? 2 : 1) + caps * across) + (shape.slitWidth ? 2 * across * up : 0);
}

/** A point this close to z = 0 lies in the ground. */
export const GROUND_TOLERANCE = 1e-9;
