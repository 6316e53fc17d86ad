/**
 * The sources of a scene, one column each: plane waves, point sources and velocities, or else wall waves.
 *
 * Collocation cannot sample the field of a source that is nearer to a wall than an element is wide. So that field, with
 * an image behind the wall that cancels most of its flux, is taken out of the pressure. What is left is smooth, and is
 * solved for as the sound of a vibration: the flux that remains, integrated over each element.
 */
import { type Complex, complex, negated, over, times } from '../../core/complex.js';
import { invalid } from '../../core/errors.js';
import { gatherRows, toMatrix } from '../../dense/convert.js';
import { Matrix } from '../../dense/matrix.js';
import { axpy, dot, scaled, scaleRows } from '../../dense/vector.js';
import { POINT_LENGTH } from '../shared/acoustics/elements.js';
import { difference, inner, moved, type Point, pointsOf, unit } from '../shared/acoustics/geometry.js';
import type { Kernel } from '../shared/acoustics/influence.js';
import type { Bodies } from '../shared/acoustics/inside.js';
import { asColumn, type BoundaryModel, packPlaces } from '../shared/acoustics/model.js';
import { callerFaces } from '../shared/acoustics/plan.js';
import { DEFAULT_SOUND_SPEED } from '../shared/acoustics/schema.js';
import { checkVelocity } from './checks.js';
import { addMonopole, addPlaneWave, wallPressure } from './free-fields.js';
import { DEFAULT_DENSITY, type Scattering } from './schema.js';

/** A source is near within this many diameters of an element. */
const NEAR = 0.5;

/** A monopole within a body, whose field belongs to what that scatters. */
export interface Image {
  column: number;
  place: Point;
  strength: Complex;
}

/** What drives the surface at one frequency. */
export interface Drive {
  /** p + α·∂p/∂n of the incident fields that are sampled. */
  sampled: Matrix;
  /** g in ∂p/∂n = −ikβp + g, if any source has one. */
  flux?: Matrix;
  images: Image[];
}

interface NearSource {
  column: number;
  place: Point;
  image?: Point;
}

export class Sources {
  /** The columns that have an incident field. They come first. */
  readonly incidentCount: number;
  /** ρc */
  readonly impedance: number;
  private readonly problem: Scattering;
  private readonly model: BoundaryModel;
  private readonly directions: Point[];
  private readonly places: Point[];
  private readonly near: NearSource[];
  private readonly velocities: Matrix | undefined;
  /** The share of each unknown in a mean: one over its area. */
  private readonly densities: Matrix;

  constructor(problem: Scattering, model: BoundaryModel, bodies: Bodies) {
    this.problem = problem;
    this.model = model;
    this.impedance = (problem.density ?? DEFAULT_DENSITY) * (problem.soundSpeed ?? DEFAULT_SOUND_SPEED);
    this.directions = pointsOf(problem.planeWaves?.data ?? []).map(unit);
    this.places = pointsOf(problem.pointSources?.data ?? []).map((place) => bodies.lifted(place));
    const buried = this.places.findIndex((place) => bodies.holds(place));
    if (buried >= 0) {
      throw invalid('/problem/pointSources', `has a source inside a body, in row ${buried}`);
    }
    this.incidentCount = this.directions.length + this.places.length;
    this.near = this.places.flatMap((place, at) => nearSource(place, this.directions.length + at, bodies));
    this.velocities = problem.normalVelocity === undefined ? undefined : velocitiesOf(problem.normalVelocity, model);
    this.densities = Matrix.tabulate(model.unknowns, 1, (unknown) => 1 / model.areas[unknown % model.order]);
  }

  /** The incident fields at points in the fluid. */
  incident(k: number, places: readonly Point[]): Matrix {
    return this.freeFields(k, 0, packPlaces(places), []);
  }

  /** Those of them that the surface has sampled, and so cancels within the bodies. */
  cancelled(k: number, places: readonly Point[]): Matrix {
    return this.freeFields(k, 0, packPlaces(places), this.near);
  }

  drive(kernel: Kernel): Drive {
    const { model, velocities, near } = this;
    const { wallWaves } = this.problem;
    if (wallWaves) {
      const pressure = wallPressure(wallWaves, model.surfacePoints());
      scaleRows(
        model.byUnknown(asColumn(wallWaves.weights ?? 1)),
        pressure.reshape(model.order, model.places.length * pressure.cols),
      );
      return { sampled: pressure, images: [] };
    }
    const sampled = this.freeFields(kernel.k.re, kernel.coupling, model.surfacePoints(), near);
    const flux = velocities || near.length > 0 ? sampled.like() : undefined;
    if (flux && velocities) {
      axpy(times(complex(0, this.impedance), kernel.k), velocities, flux.columns(this.incidentCount));
    }
    const images = near.flatMap(({ column, place, image }): Image[] => {
      const own = (flux as Matrix).column(column);
      axpy(-1, this.meansOf(kernel, place), own);
      if (image === undefined) {
        return [];
      }
      // The strength that leaves the least flux: 1 behind a flat, rigid wall, less at an edge, and more in a corner.
      const mirrored = this.meansOf(kernel, image);
      const strength = over(dot(mirrored, own), dot(mirrored, mirrored));
      axpy(negated(strength), mirrored, own);
      return [{ column, place: image, strength }];
    });
    return { sampled, flux, images };
  }

  /** Adds the fields of the images at points in the fluid. */
  addImages(k: number, images: readonly Image[], places: readonly Point[], field: Matrix): void {
    for (const { column, place, strength } of images) {
      const own = field.like(field.rows, 1);
      this.withGround(addMonopole, place, k, 0, packPlaces(places), own);
      axpy(strength, own, field.column(column));
    }
  }

  /** The whole pressure on the surface, from the part that was solved for. */
  surfacePressure(k: Complex, images: readonly Image[], solved: Matrix): Matrix {
    const pressure = solved.clone();
    for (const { column, place, strength } of [...this.near.map((each) => ({ ...each, strength: 1 })), ...images]) {
      axpy(strength, this.meansOf(this.model.fluxKernel(k, 0), place), pressure.column(column));
    }
    return pressure;
  }

  /** By reciprocity, an unknown's influence on a point is the integral over it of a·∂G/∂n + γG from that point. */
  private meansOf(kernel: Kernel, place: Point): Matrix {
    return scaled(this.densities, this.model.rowsFor(kernel, [place]).reshape(this.model.unknowns, 1));
  }

  private freeFields(k: number, coupling: number, points: Float64Array, without: readonly NearSource[]): Matrix {
    const count = this.problem.wallWaves ? (this.problem.wallWaves.amplitudes.shape[1] ?? 1) : this.incidentCount;
    const field = Matrix.zeros(points.length / POINT_LENGTH, count + (this.velocities?.cols ?? 0), true);
    const skipped = new Set(without.map(({ column }) => column));
    for (const [column, vector] of [...this.directions, ...this.places].entries()) {
      if (!skipped.has(column)) {
        this.withGround(
          column < this.directions.length ? addPlaneWave : addMonopole,
          vector,
          k,
          coupling,
          points,
          field.column(column),
        );
      }
    }
    return field;
  }

  private withGround(
    add: typeof addMonopole,
    [x, y, z]: Point,
    k: number,
    coupling: number,
    points: Float64Array,
    out: Matrix,
  ): void {
    for (const sign of this.model.ground ? [1, -1] : [1]) {
      add([x, y, sign * z], k, coupling, points, out.data);
    }
  }
}

/** Its image lies as far behind the wall as it stands before it, or less far where the body is too thin for that. */
function nearSource(place: Point, column: number, bodies: Bodies): NearSource[] {
  const contacts = bodies.contacts(place, NEAR * bodies.largestDiameter);
  if (!contacts.some(({ distance, diameter }) => distance < NEAR * diameter)) {
    return [];
  }
  const [{ nearest, distance }] = contacts;
  const behind = [1, 1 / 2, 1 / 4, 1 / 8].map((share) => ({
    share,
    image: moved(nearest, difference(nearest, place), share),
  }));
  const fitting = behind.find(({ share, image }) => {
    const [wall] = bodies.contacts(image, 2 * distance);
    return wall.distance > (share * distance) / 2 && inner(wall.normal, difference(image, wall.nearest)) < 0;
  });
  return [{ column, place, image: fitting?.image }];
}

/** One row for each unknown. */
function velocitiesOf(velocity: NonNullable<Scattering['normalVelocity']>, model: BoundaryModel): Matrix {
  const { order, unknowns, places } = model;
  const faces = callerFaces(model.body.cell);
  const given = typeof velocity === 'number' ? asColumn(velocity) : toMatrix(velocity);
  if (typeof velocity !== 'number') {
    checkVelocity(velocity, faces, places.length, unknowns);
  }
  const faceOf = (unknown: number): number => (faces === 1 ? 0 : model.faces[unknown % order]);
  const layouts: [number, (unknown: number) => number][] = [
    [1, () => 0],
    [faces, faceOf],
    [places.length * faces, (unknown) => Math.floor(unknown / order) * faces + faceOf(unknown)],
    [unknowns, (unknown) => unknown],
  ];
  const [, rowOf] = layouts.find(([rows]) => rows === given.rows) ?? layouts[0];
  return gatherRows(
    given.clone(true),
    Int32Array.from({ length: unknowns }, (_, unknown) => rowOf(unknown)),
  );
}
