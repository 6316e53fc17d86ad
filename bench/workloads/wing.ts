/** A wing in a turbulent flow, with the section of Jelich et al., in linear elements and low-rank blocks. */
import { realArray } from '../../src/core/ndarray.js';
import type { BenchRequest } from '../harness/workload.js';
import { randomArray } from './inputs.js';

const CHORD = 0.2;
const HALF_THICKNESS = 0.0025;
const WEDGE_LENGTH = HALF_THICKNESS / Math.tan((6 * Math.PI) / 180);
const SLICE = 0.006;
const REALIZATIONS = 30;

/** A flat plate with a round nose and a wedge of 12°. */
function heightAt(x: number): number {
  const nose = x < HALF_THICKNESS ? Math.sqrt(x * (2 * HALF_THICKNESS - x)) : HALF_THICKNESS;
  return Math.min(nose, (HALF_THICKNESS * (CHORD - x)) / WEDGE_LENGTH);
}

/** `slices` open slices, each of `along` elements on either side, under wall waves that are opposed above and below. */
export function wing(slices: number, along: number): BenchRequest {
  const stations = Array.from({ length: along + 1 }, (_, at) => (CHORD * (1 - Math.cos((Math.PI * at) / along))) / 2);
  const strips = [1, -1].flatMap((side) => stations.slice(1).map((to, at) => ({ side, from: stations[at], to })));
  const corners = strips.flatMap(({ side, from, to }) =>
    [
      [from, 0],
      [to, 0],
      [to, SLICE],
      [from, SLICE],
    ].flatMap(([x, y]) => [x, y, side * heightAt(x)]),
  );
  const wavenumbers = Array.from({ length: 63 }, (_, at) => [
    80 * ((at % 21) - 10),
    250 * (Math.floor(at / 21) - 1),
    0,
  ]);
  const angles = Array.from({ length: 19 }, (_, at) => (Math.PI * at) / 18);
  return {
    problem: {
      type: 'acoustic-scattering',
      cell: { shape: 'mesh-file', file: realArray(Float64Array.from(corners), [strips.length, 4, 3]) },
      lattice: [{ count: slices, step: [0, SLICE, 0] }],
      element: 'linear',
      blockTolerance: 1e-6,
      frequencies: [2600],
      receivers: angles.map((angle) => [
        CHORD / 2 + 0.6 * Math.cos(angle),
        (slices * SLICE) / 2,
        0.6 * Math.sin(angle),
      ]),
      wallWaves: {
        wavenumbers,
        amplitudes: randomArray([wavenumbers.length, REALIZATIONS], 1, true),
        weights: strips.map(({ side }) => side),
      },
    },
    solver: { tolerance: 1e-8 },
  };
}
