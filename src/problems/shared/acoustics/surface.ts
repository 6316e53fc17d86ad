import type { Warning } from '../../../core/context.js';
import { invalid, type ProblemError } from '../../../core/errors.js';
import type { NdArray } from '../../../core/ndarray.js';
import {
  areaVector,
  cross,
  diameterOf,
  difference,
  enclosedVolume,
  inner,
  lengthOf,
  type Mesh,
  type Point,
  pointsOf,
  scaled,
  unit,
  weld,
} from './geometry.js';
import type { Body } from './schema.js';
import { cylinderFaces, GROUND_TOLERANCE, sphereFaces } from './shapes.js';

/** Turns a request's `cell` into flat, convex, outward-facing elements, or says what is wrong with it. */

export interface Facet {
  corners: Point[];
  /** The number of the caller's face that it is, or is half of. */
  face: number;
}

export interface Surface {
  facets: Facet[];
  /** The number of connected pieces. */
  bodies: number;
  /** Whether every edge off the ground joins two faces. */
  closed: boolean;
  warnings: Warning[];
}

/** STL files hold single precision. */
const FILE_WELD = 1e-6;
const SHAPE_WELD = 1e-12;
/** A quadrilateral with a corner this many diameters off its plane is cut in two. */
const WARP = 1e-6;
const NO_AREA = 1e-12;

const FACE_POINTERS: Record<Body['cell']['shape'], string> = {
  mesh: '/problem/cell/faces',
  'mesh-file': '/problem/cell/file',
  sphere: '/problem/cell',
  cylinder: '/problem/cell',
};

type Refusal = (cause: string) => ProblemError;

export function surfaceOf({ cell, ground = false }: Pick<Body, 'cell' | 'ground'>): Surface {
  const refuse: Refusal = (cause) => invalid(FACE_POINTERS[cell.shape], cause);
  const { vertices, faces } = meshOf(cell);
  const inGround = (vertex: number): boolean => ground && Math.abs(vertices[vertex][2]) <= GROUND_TOLERANCE;
  const kept = new Map<number, number[]>();
  for (const [face, listed] of faces.entries()) {
    const loop = listed.filter((vertex, at) => vertex !== listed[(at + 1) % listed.length]);
    const sunk = ground ? loop.find((vertex) => vertices[vertex][2] < -GROUND_TOLERANCE) : undefined;
    if (sunk !== undefined) {
      throw invalid('/problem/cell', `has a vertex below the ground, at z = ${vertices[sunk][2]}`);
    }
    if (loop.length < 3 || !loop.every(inGround)) {
      kept.set(face, loop);
    }
  }
  if (kept.size === 0) {
    throw refuse('has no face off the ground');
  }
  const cornersOf = (loop: number[]): Point[] => loop.map((vertex) => vertices[vertex]);
  const facets = [...kept].flatMap(([face, loop]) => flatten(cornersOf(loop), face, refuse));
  const pieces = connectedPieces(kept, inGround, refuse);

  const warnings: Warning[] = [];
  const openEdges = pieces.reduce((sum, piece) => sum + piece.openEdges, 0);
  if (openEdges > 0) {
    const meaning = 'That is right for segments that join up along the lattice, but thin sheets are not modelled';
    warnings.push({
      code: 'open-surface',
      message: `${openEdges} edges of the cell belong to one face only. ${meaning}`,
    });
  }
  const inward = pieces.filter(
    (piece) => piece.openEdges === 0 && enclosedVolume(piece.faces.map((face) => cornersOf(kept.get(face) ?? []))) < 0,
  );
  const turned = new Set(inward.flatMap((piece) => piece.faces));
  for (const facet of facets.filter(({ face }) => turned.has(face))) {
    facet.corners.reverse();
  }
  if (turned.size > 0) {
    warnings.push({
      code: 'normals-flipped',
      message: `${turned.size} faces of a closed body faced inward, and were turned`,
    });
  }
  return { facets, bodies: pieces.length, closed: openEdges === 0, warnings };
}

function meshOf(cell: Body['cell']): Mesh {
  switch (cell.shape) {
    case 'sphere':
      return weld(sphereFaces(cell), SHAPE_WELD);
    case 'cylinder':
      return weld(cylinderFaces(cell), SHAPE_WELD);
    case 'mesh':
      return { vertices: pointsOf(cell.vertices.data), faces: indexedFaces(cell.faces, cell.vertices.shape[0]) };
    case 'mesh-file': {
      const corners = pointsOf(cell.file.data).map((point) => scaled(point, cell.scale ?? 1));
      const [count, each] = cell.file.shape;
      const faces = Array.from({ length: count }, (_, face) => corners.slice(face * each, (face + 1) * each));
      return weld(faces, FILE_WELD);
    }
  }
}

function indexedFaces({ data, shape: [count, each] }: NdArray, vertices: number): number[][] {
  const wrong = data.findIndex((index) => !(Number.isInteger(index) && index >= 0 && index < vertices));
  if (wrong >= 0) {
    const cause = `names vertex ${data[wrong]} in face ${Math.floor(wrong / each)}, but the vertices are 0 to ${vertices - 1}`;
    throw invalid(FACE_POINTERS.mesh, cause);
  }
  return Array.from({ length: count }, (_, face) => Array.from(data.subarray(face * each, (face + 1) * each)));
}

/** A face as one flat facet, or as two triangles if it is warped. */
function flatten(corners: Point[], face: number, refuse: Refusal): Facet[] {
  const diameter = diameterOf(corners);
  if (corners.length < 3 || !(lengthOf(areaVector(corners)) > NO_AREA * diameter ** 2)) {
    throw refuse(`has a face of zero area: number ${face}, counting from 0`);
  }
  const normal = unit(areaVector(corners));
  const edge = (at: number): Point => difference(corners[(at + 1) % corners.length], corners[at % corners.length]);
  if (corners.some((_, at) => inner(cross(edge(at), edge(at + 1)), normal) < -NO_AREA * diameter ** 2)) {
    throw refuse(`has a face that is not convex: number ${face}, counting from 0`);
  }
  // The diagonals lie at equal distances on either side of the mean plane.
  if (Math.abs(inner(edge(0), normal)) / 2 <= WARP * diameter) {
    return [{ corners, face }];
  }
  const [a, b, c, d] = corners;
  return [...flatten([a, b, c], face, refuse), ...flatten([a, c, d], face, refuse)];
}

interface Piece {
  faces: number[];
  openEdges: number;
}

/** Groups the faces that share edges. Two neighbours must run along their edge in opposite directions. */
function connectedPieces(
  loops: Map<number, number[]>,
  inGround: (vertex: number) => boolean,
  refuse: Refusal,
): Piece[] {
  const edgesOf = (face: number): [number, number][] =>
    (loops.get(face) ?? []).map((vertex, at, loop) => [vertex, loop[(at + 1) % loop.length]]);
  const owners = new Map<string, number>();
  for (const face of loops.keys()) {
    for (const edge of edgesOf(face)) {
      const other = owners.get(edge.join());
      if (other !== undefined) {
        const meaning = 'so one is turned the wrong way or repeated';
        throw refuse(
          `has two faces, numbers ${other} and ${face}, that run along an edge in the same direction, ${meaning}`,
        );
      }
      owners.set(edge.join(), face);
    }
  }
  const pieces: Piece[] = [];
  const unvisited = new Set(loops.keys());
  for (const start of unvisited) {
    const piece: Piece = { faces: [start], openEdges: 0 };
    unvisited.delete(start);
    for (const face of piece.faces) {
      for (const [from, to] of edgesOf(face)) {
        const neighbour = owners.get(`${to},${from}`);
        if (neighbour === undefined) {
          piece.openEdges += inGround(from) && inGround(to) ? 0 : 1;
        } else if (unvisited.delete(neighbour)) {
          piece.faces.push(neighbour);
        }
      }
    }
    pieces.push(piece);
  }
  return pieces;
}
