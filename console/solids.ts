/** What is drawn in 3D, as plain polygons. A body is cut by the solver's own functions, so the two agree. */
import type { NdArray } from '../client/arrays.js';
import { ProblemError } from '../src/core/errors.js';
import { product } from '../src/core/ndarray.js';
import { pieceCount, subdivided } from '../src/problems/shared/acoustics/facets.js';
import { combination, moved, type Point, pointsOf } from '../src/problems/shared/acoustics/geometry.js';
import { cellIndices, shiftOf } from '../src/problems/shared/acoustics/lattice.js';
import type { Body } from '../src/problems/shared/acoustics/schema.js';
import { cornersOf, surfaceOf } from '../src/problems/shared/acoustics/surface.js';

export type Setting = Body & Partial<Record<'pointSources' | 'planeWaves' | 'receivers', NdArray>>;

export interface Solid {
  /** The convex polygons of one cell, one for each unknown, or a lone point where only that is known. */
  patches: Point[][];
  /** The polygons of one cell whose edges are drawn. */
  elements: Point[][];
  /** Where each cell is. */
  places: Point[];
  ground?: boolean;
  pointSources?: Point[];
  planeWaves?: Point[];
  receivers?: Point[];
  /** What the solver would say of it. */
  warnings?: { code: string; message: string }[];
  refusal?: string;
}

/** More would hold the page up for many seconds. */
const MOST_POLYGONS = 400_000;
const ORIGIN: Point = [0, 0, 0];

function limit(count: number): void {
  if (count > MOST_POLYGONS) {
    throw new RangeError(`It has more than ${MOST_POLYGONS.toLocaleString('en')} faces, which is too many to draw.`);
  }
}

/** At least as many as the cell has, without making them. */
function mostFaces(cell: Body['cell']): number {
  if (cell.shape === 'cylinder') {
    const [around, across, up] = cell.cells;
    return 2 * (around * across + around * up + across * up);
  }
  return cell.shape === 'sphere' ? 20 * cell.cells ** 2 : (cell.shape === 'mesh' ? cell.faces : cell.file).shape[0];
}

/** A linear element has an unknown near each corner. Each gets the part of the element that is nearest to it. */
function cornerPatches(corners: Point[]): Point[][] {
  const sides = corners.length;
  const centre = combination(corners, Array(sides).fill(1 / sides));
  const middle = (at: number): Point => combination([corners[at % sides], corners[(at + 1) % sides]], [0.5, 0.5]);
  return corners.map((corner, at) => [corner, middle(at), centre, middle(at + sides - 1)]);
}

/** A mesh that the solver refuses is given as it came, since seeing it is how one finds the fault. */
function cellOf(body: Body, cells: number): Omit<Solid, 'places'> {
  try {
    const { facets, warnings } = surfaceOf(body);
    limit(cells * facets.reduce((sum, { corners }) => sum + pieceCount(corners, body.subdivide), 0));
    const elements = facets.flatMap((facet) => subdivided(facet, body.subdivide)).map(({ corners }) => corners);
    return { elements, patches: body.element === 'linear' ? elements.flatMap(cornerPatches) : elements, warnings };
  } catch (error) {
    if (!(error instanceof ProblemError)) {
      throw error;
    }
    const elements = cornersOf(body.cell);
    return { elements, patches: elements, refusal: error.message };
  }
}

export function bodySolid(setting: Setting): Solid {
  const cells = product(setting.lattice?.map(({ count }) => count) ?? []);
  limit(cells * mostFaces(setting.cell));
  const points = (array?: NdArray): Point[] => pointsOf(array?.data ?? []);
  const solid = {
    ...cellOf(setting, cells),
    places: cellIndices(setting).map((indices) => shiftOf(setting, indices)),
    ground: setting.ground,
    pointSources: points(setting.pointSources),
    planeWaves: points(setting.planeWaves),
    receivers: points(setting.receivers),
  };
  if (
    !([solid.elements, solid.places, solid.pointSources, solid.receivers].flat(3) as number[]).every(Number.isFinite)
  ) {
    throw new TypeError('A coordinate is not a number.');
  }
  return solid;
}

/** For a job whose body is not known: a dot for each unknown. */
export function dotSolid(centroids: NdArray): Solid {
  return { patches: pointsOf(centroids.data).map((point) => [point]), elements: [], places: [ORIGIN] };
}

/** The outside of a region in 3D, with a box around each of its nodes. `nodes` are those of the three axes. */
export function regionSolid({ shape, data }: NdArray, nodes: ArrayLike<number>[]): Solid {
  const strides = [shape[1] * shape[2], shape[2], 1];
  const halves = nodes.map((axis) => (axis[1] - axis[0]) / 2);
  const step = (axis: number): Point =>
    [0, 1, 2].map((each) => (each === axis % 3 ? halves[each] : 0)) as unknown as Point;
  const patches: Point[][] = [];
  for (let at = data.indexOf(1); at >= 0; at = data.indexOf(1, at + 1)) {
    for (let side = 0; side < 6; side++) {
      const axis = side % 3;
      const sign = side < 3 ? 1 : -1;
      // The nodes on the grid's own faces are never unknowns, so a neighbour is always on the same line.
      if (data[at + sign * strides[axis]] !== 1) {
        const node = strides.map(
          (stride, each) => nodes[each][Math.floor(at / stride) % shape[each]],
        ) as unknown as Point;
        const centre = moved(node, step(axis), sign);
        const corner = (s: number, t: number): Point => moved(moved(centre, step(axis + 1), s), step(axis + 2), t);
        limit(patches.push([corner(-1, -1), corner(1, -1), corner(1, 1), corner(-1, 1)]));
      }
    }
  }
  return { patches, elements: patches, places: [ORIGIN] };
}
