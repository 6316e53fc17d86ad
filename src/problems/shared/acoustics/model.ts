import { type Complex, complex, minus, times } from '../../../core/complex.js';
import type { SolveContext } from '../../../core/context.js';
import { isComplex, type NdArray, realArray } from '../../../core/ndarray.js';
import { Matrix } from '../../../dense/matrix.js';
import { gemm } from '../../../dense/multiply.js';
import { MOST_LENT_BYTES } from '../../../native/threads/loans.js';
import { Team } from '../../../native/threads/team.js';
import { StructuredMatrix } from '../../../operators/structured.js';
import { ToeplitzMatrix } from '../../../operators/toeplitz-matrix.js';
import { ELEMENT_LENGTH, POINT_LENGTH, packElement } from './elements.js';
import { difference, lengthOf, moved, type Point, pointAt, scaled } from './geometry.js';
import { fillInfluence, type Influence, itemCount } from './influence.js';
import { FIELD_BYTES, latticeLevels, repeatedAxes } from './plan.js';
import { type Body, DEFAULT_SOUND_SPEED } from './schema.js';
import { type Surface, surfaceOf } from './surface.js';

/** With fewer pairs of a point and an element than this, a second thread would not start in time to help. */
const THREADED_PAIRS = 1e6;
const LEAST_EDGES_A_WAVELENGTH = 6;

/**
 * A periodic body in constant boundary elements, collocated at their centroids. Only the distinct blocks of its
 * multilevel Toeplitz matrix are ever formed.
 * Jelich, Karimi, Kessissoglou and Marburg, "Efficient solution of block Toeplitz systems with multiple right-hand
 * sides arising from a periodic boundary element formulation".
 */
export class BoundaryModel {
  readonly surface: Surface;
  readonly ground: boolean;
  /** The elements of one cell, packed. */
  readonly elements: Float64Array;
  /** Where each cell is, in the order of the unknowns. */
  readonly places: Point[];
  /** The shift of a cell against another, for each block of the matrix. */
  readonly offsets: Point[];
  readonly unknowns: number;
  /** The root of the mean element area. */
  readonly meshSize: number;
  private readonly body: Body;
  private readonly context: SolveContext;
  private readonly collocation: Float64Array;
  private blocks: Float64Array | undefined;
  private fieldRows: Float64Array | undefined;

  constructor(body: Body, context: SolveContext) {
    this.body = body;
    this.context = context;
    this.ground = body.ground ?? false;
    this.surface = surfaceOf(body);
    for (const { code, message } of this.surface.warnings) {
      context.warn(code, message);
    }
    const { facets } = this.surface;
    this.elements = new Float64Array(facets.length * ELEMENT_LENGTH);
    this.collocation = new Float64Array(facets.length * POINT_LENGTH);
    let area = 0;
    for (const [index, { corners, face }] of facets.entries()) {
      const element = this.elements.subarray(index * ELEMENT_LENGTH, (index + 1) * ELEMENT_LENGTH);
      area += packElement(corners, admittanceOf(body.admittance ?? 0, face), element);
      this.collocation.set(element.subarray(0, POINT_LENGTH), index * POINT_LENGTH);
    }
    this.meshSize = Math.sqrt(area / facets.length);
    this.places = latticePoints(body, () => 0);
    this.offsets = latticePoints(body, (count) => 1 - count);
    this.unknowns = facets.length * this.places.length;
  }

  wavenumber(frequency: Complex): Complex {
    return times((2 * Math.PI) / (this.body.soundSpeed ?? DEFAULT_SOUND_SPEED), frequency);
  }

  warnIfCoarse(highestFrequency: number): void {
    const longest = this.surface.facets.reduce(
      (most, { corners }) =>
        Math.max(most, ...corners.map((corner, at) => lengthOf(difference(corner, corners.at(at - 1) as Point)))),
      0,
    );
    const edges = (2 * Math.PI) / (this.wavenumber(complex(highestFrequency)).re * longest);
    if (edges < LEAST_EDGES_A_WAVELENGTH) {
      const found = `At ${highestFrequency} Hz a wavelength spans only ${edges.toPrecision(2)} of the longest edge`;
      this.context.warn('coarse-mesh', `${found}. Use at least ${LEAST_EDGES_A_WAVELENGTH}`);
    }
  }

  /** The place and the normal of every unknown's collocation point. */
  surfacePoints(): Float64Array {
    const points = new Float64Array(this.unknowns * POINT_LENGTH);
    for (const [cell, place] of this.places.entries()) {
      const start = cell * this.collocation.length;
      points.set(this.collocation, start);
      for (let at = start; at < start + this.collocation.length; at += POINT_LENGTH) {
        points.set(moved(pointAt(points, at / 3), place), at);
      }
    }
    return points;
  }

  centroids(): NdArray {
    const places = this.surfacePoints().filter((_, at) => at % POINT_LENGTH < 3);
    return realArray(places, [this.unknowns, 3]);
  }

  /**
   * A = ½(1 − αikβ)I − [D + ikβS + α(H + ikβK)], with α = i·coupling. The next call overwrites its entries.
   * Burton and Miller, "The application of integral equation methods to the numerical solution of some exterior
   * boundary-value problems".
   */
  matrix(k: Complex, coupling: number): StructuredMatrix {
    const order = this.surface.facets.length;
    this.context.progress({ stage: 'assembling' });
    this.blocks ??= new Float64Array(2 * order * order * this.offsets.length);
    const shifts = Float64Array.from(this.offsets.flat());
    this.fill({ points: this.collocation, shifts, k, coupling, factor: -1, out: this.blocks });
    const toeplitz = new ToeplitzMatrix(latticeLevels(this.body), order, order, true, this.blocks);
    const centre = toeplitz.blockAt((toeplitz.count - 1) / 2);
    for (let j = 0; j < order; j++) {
      const beta = complex(...admittanceOf(this.body.admittance ?? 0, this.surface.facets[j].face));
      centre.block(j, j, 1, 1).addToDiagonal(minus(0.5, times(-0.5 * coupling, times(k, beta))));
    }
    this.context.progress({ stage: 'solving' });
    return new StructuredMatrix({ structure: 'multilevel-toeplitz', toeplitz });
  }

  /** What the surface pressures scatter to points in the fluid, a few rows at a time. */
  scattered(k: Complex, points: Float64Array, pressures: Matrix): Matrix {
    const field = pressures.like(points.length / POINT_LENGTH);
    const chunk = Math.max(1, Math.min(field.rows, Math.floor(FIELD_BYTES / (16 * this.unknowns))));
    const shifts = Float64Array.from(this.places.flatMap((place) => scaled(place, -1)));
    this.fieldRows ??= new Float64Array(2 * chunk * this.unknowns);
    for (let first = 0; first < field.rows; first += chunk) {
      const rows = new Matrix(this.fieldRows, Math.min(chunk, field.rows - first), this.unknowns, true);
      const some = points.slice(first * POINT_LENGTH, (first + rows.rows) * POINT_LENGTH);
      this.fill({ points: some, shifts, k, coupling: 0, factor: 1, out: rows.data });
      gemm(1, 'N', rows, 'N', pressures, 0, field.rowRange(first, rows.rows));
    }
    return field;
  }

  /** How many bodies of the unmoved cell hold each point: −ΣD at k = 0, by Gauss's theorem. */
  windings(places: readonly Point[]): number[] {
    const row = new Float64Array(2 * this.surface.facets.length);
    return places.map((place) => {
      const points = Float64Array.of(...place, 0, 0, 0);
      this.fill({ points, shifts: new Float64Array(3), k: complex(0), coupling: 0, factor: -1, out: row });
      return row.reduce((sum, value) => sum + value, 0);
    });
  }

  private fill({ out, ...task }: Omit<Influence, 'elements' | 'ground' | 'firstColumn'>): void {
    const threads = out.length / 2 < THREADED_PAIRS ? 1 : this.context.threads;
    const team = new Team(new URL('./influence.js', import.meta.url), threads);
    const length = (2 * task.points.length) / POINT_LENGTH;
    // The whole may be more than can be lent to a thread.
    const columns = Math.floor(MOST_LENT_BYTES / (8 * length));
    for (let firstColumn = 0; firstColumn * length < out.length; firstColumn += columns) {
      const part = out.subarray(firstColumn * length, (firstColumn + columns) * length);
      const influence: Influence = { ...task, elements: this.elements, ground: this.ground, firstColumn, out: part };
      team.run(fillInfluence, influence, itemCount(influence));
    }
  }
}

function admittanceOf(admittance: number | NdArray, face: number): [number, number] {
  if (typeof admittance === 'number') {
    return [admittance, 0];
  }
  const width = isComplex(admittance) ? 2 : 1;
  const at = admittance.data.length === width ? 0 : face * width;
  return [admittance.data[at], width === 2 ? admittance.data[at + 1] : 0];
}

/** Σ i·step over the axes, in row-major order, with each i running from `first(count)` to count − 1. */
function latticePoints(body: Body, first: (count: number) => number): Point[] {
  let points: Point[] = [[0, 0, 0]];
  for (const { count, step } of repeatedAxes(body)) {
    const indices = Array.from({ length: count - first(count) }, (_, at) => first(count) + at);
    points = points.flatMap((point) => indices.map((index) => moved(point, pointAt(step), index)));
  }
  return points;
}
