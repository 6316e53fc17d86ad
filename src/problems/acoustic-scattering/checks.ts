/** What can be seen of the sources, the receivers and the frequencies before solving. */
import { invalid } from '../../core/errors.js';
import { type ArrayInfo, formatShape, isComplex } from '../../core/ndarray.js';
import type { Unloaded } from '../definition.js';
import { lengthOf, type Point, pointsOf } from '../shared/acoustics/geometry.js';
import { checkByFace, pointCount } from '../shared/acoustics/plan.js';
import { GROUND_TOLERANCE } from '../shared/acoustics/shapes.js';
import type { Scattering } from './schema.js';

export function checkFrequencies(problem: Unloaded<Scattering>): void {
  const { frequencies } = problem;
  if (
    frequencies.shape.length !== 1 ||
    isComplex(frequencies) ||
    frequencies.data?.some((frequency) => frequency <= 0)
  ) {
    throw invalid('/problem/frequencies', 'must be a list of positive real numbers');
  }
}

export function checkAdmittances(
  { admittance, admittanceByFrequency, frequencies }: Unloaded<Scattering>,
  faces: number,
): void {
  const pointer = '/problem/admittanceByFrequency';
  const [count] = frequencies.shape;
  const { shape = [count] } = admittanceByFrequency ?? {};
  if (admittanceByFrequency && admittance !== undefined) {
    throw invalid(pointer, 'cannot be given together with admittance');
  }
  if (shape.length > 2 || shape[0] !== count || ![1, faces].includes(shape[1] ?? 1)) {
    throw invalid(pointer, `has the shape ${formatShape(shape)}, but must be [${count}] or [${count}, ${faces}]`);
  }
}

export function checkPoints({ receivers, pointSources, planeWaves, ground }: Unloaded<Scattering>): void {
  const listed = (array?: { data?: Float64Array }): Point[] => pointsOf(array?.data ?? []);
  const still = listed(planeWaves).findIndex((direction) => lengthOf(direction) === 0);
  if (still >= 0) {
    throw invalid('/problem/planeWaves', `has a zero direction, in row ${still}`);
  }
  for (const [name, array] of Object.entries({ receivers, pointSources })) {
    const sunk = ground ? listed(array).findIndex((point) => point[2] < -GROUND_TOLERANCE) : -1;
    if (sunk >= 0) {
      throw invalid(`/problem/${name}`, `has a point below the ground, in row ${sunk}`);
    }
  }
  const taken = new Set(pointSources?.data ? listed(receivers).map(String) : []);
  const clash = listed(pointSources).findIndex((point) => taken.has(String(point)));
  if (clash >= 0) {
    throw invalid('/problem/pointSources', `has a source on a receiver, in row ${clash}, where its field is infinite`);
  }
}

/** `unknowns` may be left out where their number is not known yet. */
export function checkVelocity({ shape }: ArrayInfo, faces: number, cells: number, unknowns: number = shape[0]): void {
  if (shape.length > 2 || ![1, faces, cells * faces, unknowns].includes(shape[0])) {
    const rows = `1, ${faces} (the faces), ${cells * faces} (those of all cells) or ${unknowns} (the unknowns)`;
    throw invalid(
      '/problem/normalVelocity',
      `has the shape ${formatShape(shape)}, but must be [rows] or [rows, V], with rows ${rows}`,
    );
  }
}

/** Checks the sources, and counts them. */
export function sourceCount(problem: Unloaded<Scattering>, faces: number): number {
  const { planeWaves, pointSources, normalVelocity, wallWaves: wall, coupling } = problem;
  const vibrates = normalVelocity !== undefined;
  if (wall === undefined) {
    if (!planeWaves && !pointSources && !vibrates) {
      throw invalid('/problem', 'has no source: give planeWaves, pointSources, normalVelocity or wallWaves');
    }
    const waves = planeWaves ? pointCount(planeWaves, '/problem/planeWaves') : 0;
    const points = pointSources ? pointCount(pointSources, '/problem/pointSources') : 0;
    return waves + points + (typeof normalVelocity === 'object' ? (normalVelocity.shape[1] ?? 1) : Number(vibrates));
  }
  if (planeWaves || pointSources || vibrates) {
    throw invalid('/problem/wallWaves', 'cannot be given together with planeWaves, pointSources or normalVelocity');
  }
  if (coupling) {
    throw invalid('/problem/coupling', 'must be 0 with wallWaves, which have no normal derivative');
  }
  checkByFace(wall.weights, faces, '/problem/wallWaves/weights');
  const waves = pointCount(wall.wavenumbers, '/problem/wallWaves/wavenumbers');
  const { shape } = wall.amplitudes;
  if (shape.length > 2 || shape[0] !== waves) {
    throw invalid('/problem/wallWaves/amplitudes', `has the shape ${formatShape(shape)}, but must be [${waves}, S]`);
  }
  return shape[1] ?? 1;
}
