/**
 * Systems whose solution is known exactly. Entries are short binary fractions and x holds small integers, so the plain
 * sum for b = Ax has no rounding.
 */
import { uniformStream } from '../../src/core/random.js';

export const range = (n, entry) => Array.from({ length: n }, (_, i) => entry(i));

export function integers(n, seed) {
  const next = uniformStream(seed);
  return range(n, () => Math.round(8 * next()));
}

/** Rounds to a multiple of 2⁻³⁶. */
export const short = (value) => Math.round(value * 2 ** 36) / 2 ** 36;

export function times(rows, entry, x) {
  return range(rows, (i) => x.reduce((sum, value, j) => sum + entry(i, j) * value, 0));
}

/** The matrix with diagonals t(i − j), in its wire form and entry by entry. */
export function toeplitz(n, t) {
  const [column, row] = [range(n, t), range(n, (k) => t(-k))];
  return { n, matrix: { structure: 'toeplitz', column, row }, entry: (i, j) => (i < j ? row[j - i] : column[i - j]) };
}

export function plusDiagonal({ n, matrix, entry }, weight) {
  const diagonal = range(n, weight);
  return {
    n,
    matrix: { structure: 'toeplitz-sum', terms: [{ matrix }], diagonal },
    entry: (i, j) => entry(i, j) + (i === j ? diagonal[i] : 0),
  };
}

/** A square grid with the kernel t(i − k, j − l). */
export function grid(side, t) {
  const kernel = range(2 * side - 1, (i) => range(2 * side - 1, (j) => t(i - side + 1, j - side + 1)));
  const offset = (i, j) => i - j + side - 1;
  return {
    n: side * side,
    matrix: { structure: 'multilevel-toeplitz', levels: 2, kernel },
    entry: (i, j) => kernel[offset(Math.floor(i / side), Math.floor(j / side))][offset(i % side, j % side)],
  };
}

/** ‖actual − expected‖/‖expected‖. */
export function errorOf(actual, expected) {
  const squares = (entry) => expected.reduce((sum, value, i) => sum + entry(value, i) ** 2, 0);
  return Math.sqrt(squares((value, i) => actual[i] - value) / squares((value) => value));
}

export const isWarned = ({ warnings }) => warnings.some(({ code }) => code === 'ill-conditioned');
