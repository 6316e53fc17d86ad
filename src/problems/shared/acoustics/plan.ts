import { invalid } from '../../../core/errors.js';
import { repeatedBytes } from '../../../core/garbage.js';
import { type ArrayInfo, formatShape, isComplex, product } from '../../../core/ndarray.js';
import type { ToeplitzShape } from '../../../operators/shape.js';
import {
  bandOf,
  type Level,
  type MatrixShape,
  productBytes,
  productFlops,
  squareLevel,
  storedOffsets,
} from '../../../operators/shape.js';
import type { SystemOptions } from '../../../schema/system.js';
import { estimateOf, planSolve } from '../../../solvers/plan/plan.js';
import type { SystemShape } from '../../../solvers/plan/system.js';
import { SQUARE_METHODS, squareShape } from '../../../solvers/rows/square.js';
import type { Unloaded } from '../../definition.js';
import { cross, inner, lengthOf, pointAt, unit } from './geometry.js';
import type { Body } from './schema.js';
import { faceCount } from './shapes.js';
import { surfaceOf } from './surface.js';

/** The checks and the costs that the acoustic problem types share. */

/** The most memory for the rows of the receivers. */
export const FIELD_BYTES = 32 * 2 ** 20;
/** What assembly takes whatever the size: its rules, its compiled code and its small objects. */
const ASSEMBLY_BYTES = 6 * 2 ** 20;
/** A larger mesh is checked only by the solver, since that would hold up other requests. */
const QUICKLY_CHECKED_FACES = 2000;
/** As many flops of the BLAS as fit in the time of one entry of a block. */
export const FLOPS_A_PAIR = 1500;

export function repeatedAxes({ lattice = [] }: Pick<Body, 'lattice'>): NonNullable<Body['lattice']> {
  return lattice.filter(({ count }) => count > 1);
}

export function latticeLevels(body: Pick<Body, 'lattice'>): Level[] {
  const levels = repeatedAxes(body).map(({ count }) => squareLevel(count));
  return levels.length > 0 ? levels : [squareLevel(1)];
}

/** Checks that an array is a real list of points, and returns their number. */
export function pointCount(array: ArrayInfo, pointer: string): number {
  if (array.shape.length !== 2 || array.shape[1] !== 3 || isComplex(array)) {
    const found = isComplex(array) ? 'is complex' : `has the shape ${formatShape(array.shape)}`;
    throw invalid(pointer, `${found}, but must be a real [n, 3]`);
  }
  return array.shape[0];
}

export interface BodyShape {
  matrix: MatrixShape;
  /** Whether the number of unknowns is known exactly. It is not before a large or uploaded mesh is read. */
  exact: boolean;
  /** The pairs of a point and an element that one assembly takes. */
  pairs: number;
}

export function planBody(body: Unloaded<Body>): BodyShape {
  checkLattice(body);
  const { cell, admittance } = body;
  const faces = checkCell(body);
  const given = typeof admittance === 'object' ? product(admittance.shape) : 1;
  const meshed = cell.shape === 'mesh' || cell.shape === 'mesh-file';
  if (given !== 1 && !(meshed && given === faces)) {
    throw invalid(
      '/problem/admittance',
      `has ${given} values, but must have one${meshed ? `, or one for each of the ${faces} faces` : ''}`,
    );
  }
  const loaded =
    cell.shape === 'mesh' ? cell.vertices.data && cell.faces.data : cell.shape === 'mesh-file' && cell.file.data;
  const checked = loaded && faces <= QUICKLY_CHECKED_FACES ? surfaceOf(body as Body).facets.length : undefined;
  const p = checked ?? faces;
  const levels = latticeLevels(body);
  const toeplitz = { levels, p, q: p, complex: true };
  return {
    matrix: latticeMatrix(toeplitz),
    exact: !meshed || checked !== undefined,
    pairs: p * p * product(levels.map(storedOffsets)) * (body.ground ? 2 : 1),
  };
}

export function latticeMatrix(toeplitz: ToeplitzShape): MatrixShape {
  const rows = toeplitz.p * product(toeplitz.levels.map((level) => level.rows));
  const bytes = (columns: number): number => productBytes(toeplitz, columns) + 2000 * toeplitz.p;
  const size = { rows, cols: rows, complex: true, flops: productFlops(toeplitz), bytes };
  return { ...size, structure: 'multilevel-toeplitz', toeplitz, approximant: toeplitz, band: bandOf(toeplitz) };
}

/** The system at one frequency. `pointer` is where its options stand. */
export function boundaryShape(matrix: MatrixShape, columns: number, pointer?: string): SystemShape {
  return { ...squareShape(SQUARE_METHODS, matrix, columns, true), secondKind: true, reads: ['history'], pointer };
}

/** The cost of assembling and solving at one frequency. The memory allows for what those before have left. */
export function frequencyCost(
  { matrix, pairs }: BodyShape,
  columns: number,
  options: SystemOptions,
  count: number,
  pointer?: string,
): { memoryBytes: number; flops: number } {
  const { memoryBytes, flops } = estimateOf(planSolve(boundaryShape(matrix, columns, pointer), options));
  const assembly = ASSEMBLY_BYTES + 0.6 * memoryBytes;
  return { memoryBytes: repeatedBytes(memoryBytes, count) + assembly, flops: flops + FLOPS_A_PAIR * pairs };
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
