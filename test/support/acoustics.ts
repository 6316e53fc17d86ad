import { complex, minus, over, plus, polar, times } from '../../src/core/complex.js';
import { isComplex, product } from '../../src/core/ndarray.js';
import { Matrix } from '../../src/dense/matrix.js';
import { solve } from './solve.js';

export const flat = (array) => new Matrix(array.data, product(array.shape), 1, isComplex(array));
export const codes = ({ report }) => report.warnings.map(({ code }) => code);
export const scatter = (fields, solver, settings) =>
  solve({ problem: { type: 'acoustic-scattering', ...fields }, solver }, settings);

/** The faces of a box, each as its corners, anticlockwise from outside. */
export function boxFaces([x0, y0, z0], [x1, y1, z1]) {
  const corner = (bits) => [bits & 4 ? x1 : x0, bits & 2 ? y1 : y0, bits & 1 ? z1 : z0];
  return ['0132', '4675', '0451', '2376', '0264', '1573'].map((face) => [...face].map((bits) => corner(Number(bits))));
}

/** A `mesh` cell whose equal corners are one vertex. */
export function meshCell(faces) {
  const vertices = [...new Map(faces.flat().map((corner) => [String(corner), corner])).values()];
  const number = (corner) => vertices.findIndex((vertex) => String(vertex) === String(corner));
  return { shape: 'mesh', vertices, faces: faces.map((corners) => corners.map(number)) };
}

/** Spherical Hankel functions of the first kind, from order −1, by the upward recurrence. */
function hankels(x, count) {
  const values = [polar(1 / x, x), polar(1 / x, x - Math.PI / 2)];
  for (let n = 0; n < count; n++) {
    values.push(minus(times((2 * n + 1) / x, values[n + 1]), values[n]));
  }
  return values;
}

/** What the unit sphere of admittance β scatters from the plane wave exp(ikx), by its series. */
export function sphereSeries(k, admittance, point) {
  const r = Math.hypot(...point);
  const terms = Math.ceil(k) + 6;
  const [onSphere, atPoint] = [hankels(k, terms), hankels(k * r, terms)];
  const iBeta = times(complex(0, 1), admittance);
  let [before, legendre] = [0, 1];
  let sum = complex(0);
  for (let n = 0; n < terms; n++) {
    const value = onSphere[n + 1];
    const slope = minus(onSphere[n], times((n + 1) / k, value));
    const ratio = over(plus(slope.re, times(iBeta, value.re)), plus(slope, times(iBeta, value)));
    sum = minus(sum, times(times(polar((2 * n + 1) * legendre, (n * Math.PI) / 2), ratio), atPoint[n + 1]));
    [before, legendre] = [legendre, (((2 * n + 1) * legendre * point[0]) / r - n * before) / (n + 1)];
  }
  return sum;
}
