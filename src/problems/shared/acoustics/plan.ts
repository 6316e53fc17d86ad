/** The checks of a body that the acoustic problem types share, and its size. */
import { invalid } from '../../../core/errors.js';
import { type ArrayInfo, formatShape, isArrayInfo, isComplex, product } from '../../../core/ndarray.js';
import { storedOffsets } from '../../../operators/shape.js';
import type { Unloaded } from '../../definition.js';
import { pieceCount } from './facets.js';
import { cross, edgeOf, inner, lengthOf, type Point, pointAt, unit } from './geometry.js';
import { latticeLevels } from './lattice.js';
import type { Body } from './schema.js';
import { faceCount, GROUND_TOLERANCE, longestEdge } from './shapes.js';
import type { Size } from './storage.js';
import { cornersOf, isMesh, surfaceOf } from './surface.js';

/** The most memory for the rows of the receivers. */
export const FIELD_BYTES = 32 * 2 ** 20;
/** A larger mesh is checked only by the solver, since that would hold up other requests. */
const QUICKLY_CHECKED_FACES = 2000;
/** As many flops of the BLAS as fit in the time of one entry of a block. */
export const FLOPS_A_PAIR = 1500;

/** Checks that an array is a real list of points, and returns their number. */
export function pointCount(array: ArrayInfo, pointer: string): number {
  if (array.shape.length !== 2 || array.shape[1] !== 3 || isComplex(array)) {
    const found = isComplex(array) ? 'is complex' : `has the shape ${formatShape(array.shape)}`;
    throw invalid(pointer, `${found}, but must be a real [n, 3]`);
  }
  return array.shape[0];
}

export interface BodyShape extends Size {
  cells: number;
  faces: number;
  /** The corners of the facets, if they are known and were needed. */
  facets?: Point[][];
  /** Whether the number of unknowns is known exactly. It is not before a large or uploaded mesh is read. */
  exact: boolean;
  /** The pairs of a point and an unknown that one assembly takes. */
  pairs: number;
}

/** `measured` asks for the facets even where the number of faces would give the size. */
export function planBody(body: Unloaded<Body>, measured = false): BodyShape {
  checkLattice(body);
  const { cell, subdivide } = body;
  const listed = checkCell(body);
  const faces = callerFaces(cell);
  checkByFace(body.admittance, faces, '/problem/admittance');

  const linear = body.element === 'linear';
  const isCut = linear || subdivide !== undefined;
  const facets = isMesh(cell) || isCut || measured ? knownFacets(body, listed) : undefined;
  const order =
    facets?.reduce((sum, corners) => sum + pieceCount(corners, subdivide) * (linear ? corners.length : 1), 0) ??
    listed * (linear ? 4 : 1) * (isMesh(cell) || !subdivide ? 1 : Math.ceil(longestEdge(cell) / subdivide) ** 2);
  const levels = latticeLevels(body);
  return {
    levels,
    order,
    cells: product(levels.map(({ rows }) => rows)),
    faces,
    facets,
    exact: facets ? listed <= QUICKLY_CHECKED_FACES : !(isMesh(cell) || isCut),
    pairs: order ** 2 * product(levels.map(storedOffsets)) * (body.ground ? 2 : 1),
  };
}

/** The faces as the caller counts them: a built-in shape is one. */
export function callerFaces(cell: Unloaded<Body>['cell']): number {
  return isMesh(cell) ? (cell.shape === 'mesh' ? cell.faces : cell.file).shape[0] : 1;
}

/** A large mesh took as long to send as it takes to count, but a built-in shape of any size takes a few bytes. */
function knownFacets(body: Unloaded<Body>, listed: number): Point[][] | undefined {
  const { cell } = body;
  const isSmall = listed <= QUICKLY_CHECKED_FACES;
  if (!isMesh(cell)) {
    return isSmall ? roughFacets(body as Body) : undefined;
  }
  if (Object.values(cell).some((field) => isArrayInfo(field) && !field.data)) {
    return undefined;
  }
  return isSmall ? surfaceOf(body as Body).facets.map(({ corners }) => corners) : roughFacets(body as Body);
}

/** The faces off the ground, without their repeated corners, but neither checked nor cut. */
function roughFacets({ cell, ground }: Body): Point[][] {
  return cornersOf(cell)
    .map((corners) => corners.filter((_, at) => lengthOf(edgeOf(corners, at)) > 0))
    .filter((corners) => corners.length >= 3 && !(ground && corners.every(([, , z]) => z <= GROUND_TOLERANCE)));
}

/** Checks that there is one value, or one for each face. */
export function checkByFace(values: number | ArrayInfo | undefined, faces: number, pointer: string): void {
  const given = typeof values === 'object' ? product(values.shape) : 1;
  if (given !== 1 && given !== faces) {
    const each = faces > 1 ? `, or one for each of the ${faces} faces` : '';
    throw invalid(pointer, `has ${given} values, but must have one${each}`);
  }
}

/** Returns the number of the cell's faces. */
function checkCell({ cell, ground = false }: Unloaded<Body>): number {
  if (cell.shape === 'mesh') {
    const { shape } = cell.faces;
    pointCount(cell.vertices, '/problem/cell/vertices');
    if (shape.length !== 2 || (shape[1] !== 3 && shape[1] !== 4) || isComplex(cell.faces)) {
      throw invalid('/problem/cell/faces', `has the shape ${formatShape(shape)}, but must be a real [E, 3] or [E, 4]`);
    }
    return shape[0];
  }
  if (cell.shape === 'mesh-file') {
    const { shape } = cell.file;
    if (shape.length !== 3 || (shape[1] !== 3 && shape[1] !== 4) || shape[2] !== 3 || isComplex(cell.file)) {
      throw invalid('/problem/cell/file', `has the shape ${formatShape(shape)}, but a mesh file gives [E, 4, 3]`);
    }
    return shape[0];
  }
  if (cell.shape === 'cylinder') {
    const { radius, innerRadius = 0, slitWidth = 0, cells } = cell;
    if (cells[0] < 3) {
      throw invalid('/problem/cell/cells/0', `is ${cells[0]}, but a cylinder needs at least 3 faces around`);
    }
    if (innerRadius >= radius) {
      throw invalid('/problem/cell/innerRadius', `is ${innerRadius}, but must be less than radius, ${radius}`);
    }
    if (slitWidth > 0 && slitWidth >= 2 * innerRadius) {
      throw invalid(
        '/problem/cell/slitWidth',
        `is ${slitWidth}, but must be less than twice innerRadius, ${2 * innerRadius}`,
      );
    }
  }
  return faceCount(cell, ground);
}

function checkLattice({ lattice = [], ground }: Unloaded<Body>): void {
  const directions: ReturnType<typeof unit>[] = [];
  for (const [axis, { count, step }] of lattice.entries()) {
    const pointer = `/problem/lattice/${axis}/step`;
    if (ground && step[2] !== 0) {
      throw invalid(
        pointer,
        'leaves the ground, and the matrix would not be Toeplitz. Put the whole stack in the cell',
      );
    }
    if (count === 1) {
      continue;
    }
    directions.push(unit(pointAt(step)));
    const [a, b, c] = directions;
    const volume = c ? Math.abs(inner(cross(a, b), c)) : lengthOf(b ? cross(a, b) : a);
    if (!(volume > 1e-9)) {
      throw invalid(pointer, lengthOf(pointAt(step)) === 0 ? 'is zero' : 'depends linearly on the steps before it');
    }
  }
}
