import { type Complex, complex, times } from '../../../core/complex.js';
import type { SolveContext } from '../../../core/context.js';
import { type NdArray, product, realArray } from '../../../core/ndarray.js';
import { gatherRows, toMatrix } from '../../../dense/convert.js';
import { Matrix } from '../../../dense/matrix.js';
import { gemm } from '../../../dense/multiply.js';
import { scale } from '../../../dense/vector.js';
import { MOST_LENT_BYTES } from '../../../native/threads/loans.js';
import { Team } from '../../../native/threads/team.js';
import { ELEMENT_LENGTH, FIRST_UNKNOWN, NORMAL, POINT_LENGTH } from './elements.js';
import { type Facet, subdivided } from './facets.js';
import { areaOf, edgeOf, lengthOf, moved, type Point, pointAt, scaled } from './geometry.js';
import { columnOf, fillInfluence, type Influence, itemCount, type Kernel } from './influence.js';
import { cellIndices, shiftOf } from './lattice.js';
import { packElement } from './pack-element.js';
import { FIELD_BYTES } from './plan.js';
import { type Body, DEFAULT_SOUND_SPEED } from './schema.js';
import { type Surface, surfaceOf } from './surface.js';

/** With fewer pairs of a point and an unknown than this, a second thread would not start in time to help. */
const THREADED_PAIRS = 2e5;
const LEAST_EDGES_A_WAVELENGTH = { constant: 6, linear: 3 };

/**
 * A periodic body in discontinuous boundary elements, constant or linear, with one collocation point for each unknown.
 * Jelich, Karimi, Kessissoglou and Marburg, "Efficient solution of block Toeplitz systems with multiple right-hand
 * sides arising from a periodic boundary element formulation".
 */
export class BoundaryModel {
  readonly body: Body;
  readonly surface: Surface;
  readonly ground: boolean;
  /** The elements of one cell: their corners, and their packed form. */
  readonly pieces: Facet[];
  readonly elements: Float64Array;
  /** For each unknown of one cell: its packed point, the area that it stands for, and the caller's face. */
  readonly collocation: Float64Array;
  readonly areas: Float64Array;
  readonly faces: Int32Array;
  /** Where each cell is, in the order of the unknowns. */
  readonly places: Point[];
  /** The unknowns of one cell, and of all. */
  readonly order: number;
  readonly unknowns: number;
  /** The root of the mean element area. */
  readonly meshSize: number;
  private readonly context: SolveContext;
  private fieldRows = new Float64Array(0);

  constructor(body: Body, context: SolveContext) {
    this.body = body;
    this.context = context;
    this.ground = body.ground ?? false;
    this.surface = surfaceOf(body);
    for (const { code, message } of this.surface.warnings) {
      context.warn(code, message);
    }
    this.pieces = this.surface.facets.flatMap((facet) => subdivided(facet, body.subdivide));
    this.elements = new Float64Array(this.pieces.length * ELEMENT_LENGTH);
    const unknowns: { point: number[]; weight: number; face: number }[] = [];
    for (const [index, { corners, face }] of this.pieces.entries()) {
      const element = this.elementAt(index);
      element[FIRST_UNKNOWN] = unknowns.length;
      for (const { at, weight } of packElement(corners, body.element === 'linear', element)) {
        unknowns.push({ point: [...at, ...pointAt(element.subarray(NORMAL))], weight, face });
      }
    }
    this.collocation = Float64Array.from(unknowns.flatMap(({ point }) => point));
    this.areas = Float64Array.from(unknowns, ({ weight }) => weight);
    this.faces = Int32Array.from(unknowns, ({ face }) => face);
    this.meshSize = Math.sqrt(areaOf(this.pieces.map(({ corners }) => corners)) / this.pieces.length);
    this.places = cellIndices(body).map((indices) => shiftOf(body, indices));
    this.order = unknowns.length;
    this.unknowns = this.order * this.places.length;
  }

  elementAt(index: number): Float64Array {
    return this.elements.subarray(index * ELEMENT_LENGTH, (index + 1) * ELEMENT_LENGTH);
  }

  wavenumber(frequency: Complex): Complex {
    return times((2 * Math.PI) / (this.body.soundSpeed ?? DEFAULT_SOUND_SPEED), frequency);
  }

  warnIfCoarse(highestFrequency: number): void {
    const longest = this.pieces.reduce(
      (most, { corners }) => Math.max(most, ...corners.map((_, at) => lengthOf(edgeOf(corners, at)))),
      0,
    );
    const edges = (2 * Math.PI) / (this.wavenumber(complex(highestFrequency)).re * longest);
    const least = LEAST_EDGES_A_WAVELENGTH[this.body.element ?? 'constant'];
    if (edges < least) {
      const found = `At ${highestFrequency} Hz a wavelength spans only ${edges.toPrecision(2)} of the longest edge`;
      this.context.warn('coarse-mesh', `${found}. Use at least ${least}, as by subdivide`);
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

  /** One row for each unknown of a cell, from one row for them all or one for each of the caller's faces. */
  byUnknown(values: Matrix): Matrix {
    return gatherRows(values.clone(true), values.rows === 1 ? new Int32Array(this.order) : this.faces);
  }

  /** How a pressure acts, on a surface where ∂p/∂n = −ikβp. */
  pressureKernel(k: Complex, coupling: number, admittance: Matrix = asColumn(this.body.admittance ?? 0)): Kernel {
    const monopoles = scale(times(complex(0, 1), k), this.byUnknown(admittance)).data;
    return { k, coupling, dipoles: 1, monopoles };
  }

  /** How a further ∂p/∂n acts. */
  fluxKernel(k: Complex, coupling: number): Kernel {
    return { k, coupling, dipoles: 0, monopoles: this.byUnknown(asColumn(1)).data };
  }

  /** The influence of every unknown on a few points. The next call overwrites it. */
  rowsFor(kernel: Kernel, places: readonly Point[]): Matrix {
    const length = 2 * places.length * this.unknowns;
    this.fieldRows = this.fieldRows.length < length ? new Float64Array(length) : this.fieldRows;
    const rows = new Matrix(this.fieldRows, places.length, this.unknowns, true);
    const shifts = this.places.map((place) => scaled(place, -1));
    this.fill({ ...kernel, coupling: 0 }, packPlaces(places), shifts, 1, rows.data);
    return rows;
  }

  /** Adds to `field` what densities on the surface give at points in the fluid, a few rows at a time. */
  addField(factor: number, kernel: Kernel, densities: Matrix, places: readonly Point[], field: Matrix): void {
    const chunk = Math.max(1, Math.floor(FIELD_BYTES / (16 * this.unknowns)));
    for (let first = 0; first < places.length; first += chunk) {
      const rows = this.rowsFor(kernel, places.slice(first, first + chunk));
      gemm(factor, 'N', rows, 'N', densities, 1, field.rowRange(first, rows.rows));
    }
  }

  /** Writes one block of columns for each shift of the points. `onProgress` is told the share that is done. */
  fill(
    kernel: Kernel,
    points: Float64Array,
    shifts: readonly Point[],
    factor: number,
    out: Float64Array,
    onProgress?: (share: number) => void,
  ): void {
    const threads = out.length / 2 < THREADED_PAIRS ? 1 : this.context.threads;
    const team = new Team(new URL('./influence.js', import.meta.url), threads);
    const whole = { ...kernel, elements: this.elements, ground: this.ground, points, factor };
    const packedShifts = Float64Array.from(shifts.flat());
    const length = (2 * points.length) / POINT_LENGTH;
    const total = this.pieces.length * shifts.length;
    // The whole may be more than can be lent to a thread. An element has up to four columns.
    const run = Math.floor(MOST_LENT_BYTES / (4 * 8 * length));
    for (let first = 0; first < total; first += run) {
      const end = Math.min(total, first + run);
      const part = out.subarray(columnOf(whole, first) * length, columnOf(whole, end) * length);
      const influence: Influence = { ...whole, shifts: packedShifts, first, end, out: part };
      const items = itemCount(influence);
      team.run(fillInfluence, influence, items, (done) =>
        onProgress?.((first + ((end - first) * done) / items) / total),
      );
    }
  }
}

/** A number, or all the values of an array, as one column. */
export function asColumn(values: number | NdArray): Matrix {
  return toMatrix(
    typeof values === 'number' ? realArray(Float64Array.of(values)) : { ...values, shape: [product(values.shape)] },
  );
}

/** As points without a normal. */
export function packPlaces(places: readonly Point[]): Float64Array {
  return Float64Array.from(places.flatMap((place) => [...place, 0, 0, 0]));
}
