import type { Complex } from '../../../core/complex.js';
import { edgeIntegrals, layers } from './edge-rule.js';
import { ADMITTANCE, CENTROID, DIAMETER, ELEMENT_LENGTH, NODES, NORMAL, POINT_LENGTH } from './elements.js';
import { phase, wave } from './phase.js';

/**
 * The influence of each element j on each of some points: D + γS + α(H + γK), with γ = ikβ_j and α = i·coupling.
 * It is the bracket of the Burton–Miller equation, and with α = 0 it gives the scattered field.
 */
export interface Influence {
  elements: Float64Array;
  points: Float64Array;
  /** The points are moved by each shift in turn, which gives one block of columns each. */
  shifts: Float64Array;
  k: Complex;
  coupling: number;
  /** Adds the value at each point's mirror image in z = 0. */
  ground: boolean;
  factor: number;
  /** Complex and column-major: points × (elements · shifts), or some columns of that from `firstColumn` on. */
  out: Float64Array;
  firstColumn: number;
}

/** From this many diameters away, four nodes integrate an element to 1e-4. */
const FAR = 4;
/** About a millisecond of work. */
const PAIRS_AN_ITEM = 20_000;

function columnsAnItem({ points }: Influence): number {
  return Math.ceil((PAIRS_AN_ITEM * POINT_LENGTH) / points.length);
}

function columnCount({ points, out }: Influence): number {
  return out.length / ((2 * points.length) / POINT_LENGTH);
}

export function itemCount(influence: Influence): number {
  return Math.ceil(columnCount(influence) / columnsAnItem(influence));
}

/** Fills one run of columns. This is the task that threads share. */
export function fillInfluence(influence: Influence, item: number): void {
  const count = influence.elements.length / ELEMENT_LENGTH;
  const length = (2 * influence.points.length) / POINT_LENGTH;
  const first = item * columnsAnItem(influence);
  const end = Math.min(columnCount(influence), first + columnsAnItem(influence));
  for (let column = first; column < end; column++) {
    const target = influence.out.subarray(column * length, (column + 1) * length).fill(0);
    const element = ((influence.firstColumn + column) % count) * ELEMENT_LENGTH;
    const shift = 3 * Math.floor((influence.firstColumn + column) / count);
    addColumn(influence, element, shift, 1, target);
    if (influence.ground) {
      addColumn(influence, element, shift, -1, target);
    }
  }
}

const nearPoint = new Float64Array(POINT_LENGTH);

function addColumn(influence: Influence, at: number, shift: number, mirror: 1 | -1, target: Float64Array): void {
  const { elements, points, shifts, coupling, factor } = influence;
  const { re: kRe, im: kIm } = influence.k;
  const [sx, sy, sz] = [shifts[shift], shifts[shift + 1], shifts[shift + 2]];
  const [cx, cy, cz] = [elements[at + CENTROID], elements[at + CENTROID + 1], elements[at + CENTROID + 2]];
  const [nx, ny, nz] = [elements[at + NORMAL], elements[at + NORMAL + 1], elements[at + NORMAL + 2]];
  const farSquare = (FAR * elements[at + DIAMETER]) ** 2;
  const gammaRe = -kIm * elements[at + ADMITTANCE] - kRe * elements[at + ADMITTANCE + 1];
  const gammaIm = kRe * elements[at + ADMITTANCE] - kIm * elements[at + ADMITTANCE + 1];
  // μ = αγ and κ = αk²
  const [muRe, muIm] = [-coupling * gammaIm, coupling * gammaRe];
  const [kappaRe, kappaIm] = [-coupling * 2 * kRe * kIm, coupling * (kRe * kRe - kIm * kIm)];
  for (let from = 0, to = 0; from < points.length; from += POINT_LENGTH, to += 2) {
    const x = points[from] + sx;
    const y = points[from + 1] + sy;
    const z = mirror * (points[from + 2] + sz);
    const mx = points[from + 3];
    const my = points[from + 4];
    const mz = mirror * points[from + 5];
    let re = 0;
    let im = 0;
    if ((x - cx) * (x - cx) + (y - cy) * (y - cy) + (z - cz) * (z - cz) < farSquare) {
      nearPoint[0] = x;
      nearPoint[1] = y;
      nearPoint[2] = z;
      nearPoint[3] = mx;
      nearPoint[4] = my;
      nearPoint[5] = mz;
      edgeIntegrals(nearPoint, elements, at, kRe, kIm);
      re =
        layers[2] +
        gammaRe * layers[0] -
        gammaIm * layers[1] -
        coupling * layers[7] +
        muRe * layers[4] -
        muIm * layers[5];
      im =
        layers[3] +
        gammaRe * layers[1] +
        gammaIm * layers[0] +
        coupling * layers[6] +
        muRe * layers[5] +
        muIm * layers[4];
    } else {
      const height = (x - cx) * nx + (y - cy) * ny + (z - cz) * nz;
      const alignment = mx * nx + my * ny + mz * nz;
      for (let node = at + NODES; node < at + ELEMENT_LENGTH; node += 4) {
        const dx = x - elements[node];
        const dy = y - elements[node + 1];
        const dz = z - elements[node + 2];
        const r = Math.sqrt(dx * dx + dy * dy + dz * dz);
        const inverse = 1 / r;
        const rx = (dx * mx + dy * my + dz * mz) * inverse;
        const ry = height * inverse;
        // The integrand is G·(q·c + γ + κ·rx·ry), with q = ik − 1/R and c = −ry + μ·rx + α(3·rx·ry − n_x·n_y)/R.
        const qRe = -kIm - inverse;
        const cRe = muRe * rx - ry;
        const cIm = muIm * rx + coupling * (3 * rx * ry - alignment) * inverse;
        const weight = elements[node + 3] * inverse;
        const termRe = weight * (qRe * cRe - kRe * cIm + gammaRe + kappaRe * rx * ry);
        const termIm = weight * (qRe * cIm + kRe * cRe + gammaIm + kappaIm * rx * ry);
        wave(kRe, kIm, r);
        re += phase[0] * termRe - phase[1] * termIm;
        im += phase[0] * termIm + phase[1] * termRe;
      }
    }
    target[to] += factor * re;
    target[to + 1] += factor * im;
  }
}
