/** Square multilevel block Toeplitz matrices from a kernel: `kernel(offsets, a, b)` is entry (a, b) of the block T(i − j). */
import { complex, conjugate, plus, polar, times } from '../../src/core/complex.js';
import { product } from '../../src/core/ndarray.js';
import { uniformStream } from '../../src/core/random.js';
import { Matrix } from '../../src/dense/matrix.js';
import { tabulate } from './structures.js';

/** The cells on each level, and the order of a block. */
const LAYOUTS = {
  scalar: { sizes: [46], p: 1 },
  block: { sizes: [15], p: 3 },
  'two levels': { sizes: [6, 7], p: 1 },
  'three levels of blocks': { sizes: [3, 4, 3], p: 2 },
};

const CLASSES = {
  'real symmetric': { isComplex: false, hermitian: true },
  'complex Hermitian': { isComplex: true, hermitian: true },
  'real non-symmetric': { isComplex: false, hermitian: false },
  'complex non-Hermitian': { isComplex: true, hermitian: false },
};

/** Every layout in every class, each with a label and a seed of its own. */
export const FORMS = Object.entries(LAYOUTS)
  .flatMap(([layoutName, layout]) =>
    Object.entries(CLASSES).map(([className, kind]) => ({ ...layout, ...kind, label: `${className}, ${layoutName}` })),
  )
  .map((form, index) => ({ ...form, seed: index + 1 }));

/** The multi-index of a cell in a row-major box. */
export function digitsOf(cell, sizes) {
  return sizes.map((size, axis) => Math.floor(cell / product(sizes.slice(axis + 1))) % size);
}

/** The matrix in its wire form. With `reach`, it is a band or a stencil of that half-width. */
export function wireKernel({ sizes, p, isComplex }, kernel, reach = Number.POSITIVE_INFINITY) {
  const reaches = sizes.map((size) => Math.min(reach, size - 1));
  const shape = [...reaches.map((farthest) => 2 * farthest + 1), p, p];
  const entries = Array.from({ length: product(shape) }, (_, at) => {
    const digits = digitsOf(at, shape);
    const offsets = reaches.map((farthest, axis) => digits[axis] - farthest);
    return plus(0, kernel(offsets, ...digits.slice(-2)));
  });
  const array = { shape, data: entries.map(({ re }) => re), ...(isComplex && { imag: entries.map(({ im }) => im) }) };
  return { structure: 'multilevel-toeplitz', levels: sizes.length, kernel: array, blocks: sizes };
}

/** The dense matrix whose entry (a, b) between two cells is `entry(rowCell, columnCell, a, b)`. */
export function denseByCells({ sizes, p, isComplex }, entry) {
  const cells = Array.from({ length: product(sizes) }, (_, cell) => digitsOf(cell, sizes));
  const order = cells.length * p;
  return tabulate(order, order, isComplex, (i, j) =>
    entry(cells[Math.floor(i / p)], cells[Math.floor(j / p)], i % p, j % p),
  );
}

export function denseKernel(form, kernel) {
  return denseByCells(form, (row, column, a, b) =>
    kernel(
      row.map((digit, axis) => digit - column[axis]),
      a,
      b,
    ),
  );
}

export function randomSides({ sizes, p, isComplex, seed }, columns) {
  return Matrix.random(product(sizes) * p, columns, isComplex, 100 + seed);
}

/** The kernel of T + shift·I. */
export function shifted(kernel, shift) {
  return (offsets, a, b) => plus(kernel(offsets, a, b), a === b && offsets.every((k) => k === 0) ? shift : 0);
}

/** The kernel of the Hermitian part of T if the form is Hermitian, and of its real part if the form is real. */
export function inClass({ isComplex, hermitian }, kernel) {
  return (offsets, a, b) => {
    const opposite = offsets.map((k) => -k);
    const own = kernel(offsets, a, b);
    const value = hermitian ? times(0.5, plus(own, conjugate(kernel(opposite, b, a)))) : own;
    return isComplex ? value : complex(value.re);
  };
}

/** A repeatable random complex number for each list of small integers. */
export function noise(seed, ...indices) {
  const next = uniformStream(indices.reduce((key, index) => Math.imul(key, 1031) + index, seed));
  return complex(next(), next());
}

/** Random entries that fall off as 1/(1 + distance). */
export function decayingKernel(form) {
  return inClass(form, (offsets, a, b) => times(1 / (1 + Math.hypot(...offsets)), noise(form.seed, ...offsets, a, b)));
}

/**
 * Σ weight·u·vᴴ·exp(iθ·k) over the weights, with v = u for a Hermitian form. Each term is a matrix of rank one and of
 * about that norm. Its real part has rank two.
 */
export function wavesKernel(form, weights) {
  const { sizes, p, hermitian, seed } = form;
  const wave = (weight, m, offsets, a, b) => {
    const phase = offsets.reduce((sum, k, axis) => sum + k * (0.4 + 0.7 * m + 1.1 * axis), 0);
    // The entries of u and v have one modulus, and differ in their arguments.
    const turn = noise(seed, m, a).re - noise(hermitian ? seed : -seed, m, b).re;
    return polar(weight / (product(sizes) * p), phase + 0.5 * turn);
  };
  return inClass(form, (offsets, a, b) => weights.map((weight, m) => wave(weight, m, offsets, a, b)).reduce(plus));
}
