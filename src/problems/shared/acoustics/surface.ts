/** Turns a request's `cell` into flat, convex, outward-facing facets, or says what is wrong with it. */
import type { Warning } from '../../../core/context.js';
import { invalid } from '../../../core/errors.js';
import type { NdArray } from '../../../core/ndarray.js';
import { type Facet, flatten } from './facets.js';
import { boxAround, diagonalOf, type Point, pointsOf, scaled, weld } from './geometry.js';
import { turnOutward } from './outward.js';
import type { Body } from './schema.js';
import { cylinderFaces, GROUND_TOLERANCE, sphereFaces } from './shapes.js';
import { type Face, facetsOf, type Refusal, type Shell, shellsOf } from './shells.js';

export interface Surface {
  /** In the order of the caller's faces. */
  facets: Facet[];
  shells: Shell[];
  /** Whether every edge off the ground joins two faces. */
  closed: boolean;
  warnings: Warning[];
}

/** Points within this share of the cell's size are one. STL files hold single precision. */
export const MESH_PRECISION = 1e-6;
const SHAPE_PRECISION = 1e-12;

export const FACE_POINTERS: Record<Body['cell']['shape'], string> = {
  mesh: '/problem/cell/faces',
  'mesh-file': '/problem/cell/file',
  sphere: '/problem/cell',
  cylinder: '/problem/cell',
};

export function isMesh<Cell extends { shape: string }>(
  cell: Cell,
): cell is Extract<Cell, { shape: 'mesh' | 'mesh-file' }> {
  return cell.shape === 'mesh' || cell.shape === 'mesh-file';
}

export function surfaceOf({ cell, ground = false }: Pick<Body, 'cell' | 'ground'>): Surface {
  const refuse: Refusal = (cause) => invalid(FACE_POINTERS[cell.shape], cause);
  const corners = cornersOf(cell);
  const points = corners.flat();
  const standIns = weld(points, (isMesh(cell) ? MESH_PRECISION : SHAPE_PRECISION) * diagonalOf(boxAround(points)));
  const sunk = ground ? points.find(([, , z]) => z < -GROUND_TOLERANCE) : undefined;
  if (sunk) {
    throw invalid('/problem/cell', `has a vertex below the ground, at z = ${sunk[2]}`);
  }
  const inGround = (vertex: number): boolean => ground && points[vertex][2] <= GROUND_TOLERANCE;
  const each = corners[0].length;
  const faces = corners.flatMap((_, number): Face[] => {
    const listed = Array.from({ length: each }, (__, at) => number * each + at);
    const distinct = listed.filter((corner, at) => standIns[corner] !== standIns[listed[(at + 1) % each]]);
    const welded = distinct.map((corner) => standIns[corner]);
    if (new Set(welded).size < 3 || welded.every(inGround)) {
      return [];
    }
    const facets = flatten(welded.map((vertex) => points[vertex]));
    if (facets === undefined) {
      throw refuse(`has a face whose edges cross: number ${number}, counting from 0`);
    }
    const given = cell.shape === 'mesh' ? distinct.map((corner) => cell.faces.data[corner]) : welded;
    return [{ number, given, welded, facets, turned: false }];
  });
  const shells = shellsOf(faces, inGround, refuse);
  if (shells.length === 0) {
    throw refuse(ground ? 'has no face off the ground' : 'has only faces of zero area');
  }
  turnOutward(shells);
  const openEdges = shells.reduce((sum, shell) => sum + shell.openEdges, 0);
  return {
    facets: faces.flatMap((face) =>
      facetsOf({ faces: [face] }).map((facet) => ({ corners: facet, face: face.number })),
    ),
    shells,
    closed: openEdges === 0,
    warnings: warningsOf(
      openEdges,
      faces.filter(({ turned, facets }) => turned && facets.length > 0),
    ),
  };
}

function warningsOf(openEdges: number, turned: readonly Face[]): Warning[] {
  const warnings: Warning[] = [];
  if (openEdges > 0) {
    const meaning = 'That is right for segments that join up along the lattice, but thin sheets are not modelled';
    warnings.push({
      code: 'open-surface',
      message: `${openEdges} edges of the cell belong to one face only. ${meaning}`,
    });
  }
  if (turned.length > 0) {
    const others = turned.length > 1 ? `, as did ${turned.length - 1} more` : '';
    const message = `Face ${turned[0].number} faced inward${others}. The solve uses every face turned outward`;
    warnings.push({ code: 'normals-flipped', message });
  }
  return warnings;
}

/** The corners of each face as they were given, equally many for all. */
export function cornersOf(cell: Body['cell']): Point[][] {
  switch (cell.shape) {
    case 'sphere':
      return sphereFaces(cell);
    case 'cylinder':
      return cylinderFaces(cell);
    case 'mesh':
      return inRuns(indexedCorners(cell.faces, pointsOf(cell.vertices.data)), cell.faces.shape[1]);
    case 'mesh-file':
      return inRuns(
        pointsOf(cell.file.data).map((point) => scaled(point, cell.scale ?? 1)),
        cell.file.shape[1],
      );
  }
}

function inRuns(points: readonly Point[], each: number): Point[][] {
  return Array.from({ length: points.length / each }, (_, face) => points.slice(face * each, (face + 1) * each));
}

function indexedCorners({ data, shape: [, each] }: NdArray, vertices: readonly Point[]): Point[] {
  const wrong = data.findIndex((index) => vertices[index] === undefined);
  if (wrong >= 0) {
    const place = `names vertex ${data[wrong]} in face ${Math.floor(wrong / each)}`;
    throw invalid(FACE_POINTERS.mesh, `${place}, but the vertices are 0 to ${vertices.length - 1}`);
  }
  return Array.from(data, (index) => vertices[index]);
}
