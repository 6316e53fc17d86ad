import type { Complex } from '../../../core/complex.js';
import { edgeIntegrals, layers } from './edge-rule.js';
import {
  CENTROID,
  DIAMETER,
  ELEMENT_LENGTH,
  FAR,
  FIRST_UNKNOWN,
  NODES,
  NORMAL,
  nodeCount,
  POINT_LENGTH,
  UNKNOWNS,
} from './elements.js';
import { phase, wave } from './phase.js';

/**
 * The combination a·D + γS + α(a·H + γK) of the layer integrals, with α = i·coupling. A pressure acts through a = 1 and
 * γ = ikβ, and a normal derivative through a = 0 and γ = 1. With α = 0 it gives the field at points in the fluid.
 */
export interface Kernel {
  k: Complex;
  coupling: number;
  /** a */
  dipoles: 0 | 1;
  /** γ for each unknown of a cell, as (real, imaginary) pairs. Those of one element are equal. */
  monopoles: Float64Array;
}

/** The influence of each unknown on each of some points. */
export interface Influence extends Kernel {
  elements: Float64Array;
  points: Float64Array;
  /** The points are moved by each shift in turn, which gives one block of columns each. NaN gives a block of zeros. */
  shifts: Float64Array;
  /** Adds the value at each point's mirror image in z = 0. */
  ground: boolean;
  factor: number;
  /** The run of elements to do, counted through all the shifts. */
  first: number;
  end: number;
  /** Complex and column-major: the columns of that run. */
  out: Float64Array;
}

/** About a millisecond of work. */
const PAIRS_AN_ITEM = 20_000;

function elementsAnItem({ points }: Influence): number {
  return Math.ceil((PAIRS_AN_ITEM * POINT_LENGTH) / points.length);
}

export function itemCount(influence: Influence): number {
  return Math.ceil((influence.end - influence.first) / elementsAnItem(influence));
}

/** The first column of an element that is counted through all the shifts. */
export function columnOf({ elements, monopoles }: Pick<Influence, 'elements' | 'monopoles'>, element: number): number {
  const count = elements.length / ELEMENT_LENGTH;
  const within = elements[(element % count) * ELEMENT_LENGTH + FIRST_UNKNOWN];
  return (Math.floor(element / count) * monopoles.length) / 2 + within;
}

/** Fills the columns of a few elements. This is the task that threads share. */
export function fillInfluence(influence: Influence, item: number): void {
  const count = influence.elements.length / ELEMENT_LENGTH;
  const length = (2 * influence.points.length) / POINT_LENGTH;
  const startOf = (element: number): number =>
    (columnOf(influence, element) - columnOf(influence, influence.first)) * length;
  const first = influence.first + item * elementsAnItem(influence);
  for (let element = first; element < Math.min(influence.end, first + elementsAnItem(influence)); element++) {
    const target = influence.out.subarray(startOf(element), startOf(element + 1)).fill(0);
    const at = (element % count) * ELEMENT_LENGTH;
    const shift = 3 * Math.floor(element / count);
    if (Number.isNaN(influence.shifts[shift])) {
      continue;
    }
    addColumns(influence, at, shift, 1, target);
    if (influence.ground) {
      addColumns(influence, at, shift, -1, target);
    }
  }
}

const nearPoint = new Float64Array(POINT_LENGTH);

function addColumns(influence: Influence, at: number, shift: number, mirror: 1 | -1, target: Float64Array): void {
  const { elements, points, shifts, coupling, factor, dipoles, monopoles } = influence;
  const { re: kRe, im: kIm } = influence.k;
  const [sx, sy, sz] = [shifts[shift], shifts[shift + 1], shifts[shift + 2]];
  const [cx, cy, cz] = [elements[at + CENTROID], elements[at + CENTROID + 1], elements[at + CENTROID + 2]];
  // D and H are linear in the element's normal, so a can stand with that.
  const [nx, ny, nz] = [0, 1, 2].map((axis) => dipoles * elements[at + NORMAL + axis]);
  const farSquare = (FAR * elements[at + DIAMETER]) ** 2;
  const gammaRe = monopoles[2 * elements[at + FIRST_UNKNOWN]];
  const gammaIm = monopoles[2 * elements[at + FIRST_UNKNOWN] + 1];
  // μ = αγ and κ = αk²
  const [muRe, muIm] = [-coupling * gammaIm, coupling * gammaRe];
  const [kappaRe, kappaIm] = [-coupling * 2 * kRe * kIm, coupling * (kRe * kRe - kIm * kIm)];
  const unknowns = elements[at + UNKNOWNS] | 0;
  const nodesEnd = at + NODES + 4 * (nodeCount(elements, at) | 0);
  // The nodes of a linear element have a column each, and those of a constant one share theirs.
  const stride = unknowns > 1 ? ((2 * points.length) / POINT_LENGTH) | 0 : 0;
  for (let from = 0, row = 0; from < points.length; from += POINT_LENGTH, row += 2) {
    const x = points[from] + sx;
    const y = points[from + 1] + sy;
    const z = mirror * (points[from + 2] + sz);
    const mx = points[from + 3];
    const my = points[from + 4];
    const mz = mirror * points[from + 5];
    if ((x - cx) * (x - cx) + (y - cy) * (y - cy) + (z - cz) * (z - cz) < farSquare) {
      nearPoint[0] = x;
      nearPoint[1] = y;
      nearPoint[2] = z;
      nearPoint[3] = mx;
      nearPoint[4] = my;
      nearPoint[5] = mz;
      edgeIntegrals(nearPoint, elements, at, kRe, kIm);
      for (let s = 0, to = row; s < 8 * unknowns; s += 8, to += stride) {
        const singleRe = gammaRe * layers[s] - gammaIm * layers[s + 1] + muRe * layers[s + 4] - muIm * layers[s + 5];
        const singleIm = gammaRe * layers[s + 1] + gammaIm * layers[s] + muRe * layers[s + 5] + muIm * layers[s + 4];
        target[to] += factor * (singleRe + dipoles * (layers[s + 2] - coupling * layers[s + 7]));
        target[to + 1] += factor * (singleIm + dipoles * (layers[s + 3] + coupling * layers[s + 6]));
      }
      continue;
    }
    const height = (x - cx) * nx + (y - cy) * ny + (z - cz) * nz;
    const alignment = mx * nx + my * ny + mz * nz;
    for (let node = at + NODES, to = row; node < nodesEnd; node += 4, to += stride) {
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
      const weight = factor * elements[node + 3] * inverse;
      const termRe = weight * (qRe * cRe - kRe * cIm + gammaRe + kappaRe * rx * ry);
      const termIm = weight * (qRe * cIm + kRe * cRe + gammaIm + kappaIm * rx * ry);
      wave(kRe, kIm, r);
      target[to] += phase[0] * termRe - phase[1] * termIm;
      target[to + 1] += phase[0] * termIm + phase[1] * termRe;
    }
  }
}
