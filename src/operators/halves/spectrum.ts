/** The eigenvalues of the symmetric circulants and skew-circulants that are made from a Toeplitz matrix's diagonals. */
import { type Basis, halfLength, type Pair, pairOf, teamFor, wavesOf } from './basis.js';

/** `circulant` and `skew` are the two terms of T = C + S. The others are the preconditioners of those names. */
export type Wrapping = 'circulant' | 'skew' | 'strang' | 't-chan';

export interface Spectrum {
  /** In the order of each half's waves. Both hold all of the eigenvalues. */
  values: Pair;
  least: number;
  most: number;
}

interface Job {
  basis: Basis;
  /** t_0 … t_(n − 1). */
  column: Float64Array;
  wrapping: Wrapping;
  values: Pair;
  /** The least and the largest that each item has seen. */
  extremes: Float64Array;
}

export function spectrumOf(basis: Basis, column: Float64Array, wrapping: Wrapping): Spectrum {
  const length = wrapping === 'skew' ? basis.order / 2 : halfLength(basis.order);
  const values = pairOf(() => new Float64Array(length));
  const extremes = Float64Array.of(1, -1, 1, -1).map((sign) => sign * Number.POSITIVE_INFINITY);
  const job: Job = { basis, column, wrapping, values, extremes };
  const team = teamFor(import.meta.url, basis.order);
  team.run(transformDiagonals, job, 2);
  team.run(combineDiagonals, job, 2);
  return { values, least: Math.min(extremes[0], extremes[2]), most: Math.max(extremes[1], extremes[3]) };
}

/** The waves of the first column's entries of even (0) or odd (1) index. */
export function transformDiagonals({ basis, column, wrapping, values }: Job, parity: number): void {
  wrap(column, wrapping, parity, values[parity]);
  wavesOf(basis, parity)[wrapping === 'skew' ? 'skew' : 'cyclic'].forward(values[parity]);
}

/** Every other entry of the first column. */
function wrap(t: Float64Array, wrapping: Wrapping, parity: number, c: Float64Array): void {
  const n = t.length;
  if (wrapping === 'strang') {
    blend(t, c, 2 - parity, n / 2, 1, 0, 0);
    blend(t, c, n / 2 + parity, n, 0, 1, 0);
  } else if (wrapping === 't-chan') {
    blend(t, c, 2 - parity, n, 1, 0, 1 / n);
  } else {
    blend(t, c, 2 - parity, n, 0.5, wrapping === 'skew' ? -0.5 : 0.5, 0);
  }
  if (parity === 0) {
    c[0] = wrapping === 'circulant' || wrapping === 'skew' ? t[0] / 2 : t[0];
  }
}

/** c_k = (own − slope·k)·t_k + (other + slope·k)·t_(n − k), for every other k from `first`. */
function blend(
  t: Float64Array,
  c: Float64Array,
  first: number,
  end: number,
  own: number,
  other: number,
  slope: number,
): void {
  const n = t.length;
  for (let k = first; k < end; k += 2) {
    c[k >> 1] = (own - slope * k) * t[k] + (other + slope * k) * t[n - k];
  }
}

/**
 * With E and O the sums of c_k cos kθ over the even and the odd k, the eigenvalues at θ and at π − θ are E + O and E − O.
 * By symmetry the two transforms are E·p and O·p̄, for a wave of phase p. On the cyclic waves of the even half the
 * real part belongs to θ and the imaginary part to π − θ. The odd half, and the skew waves, each exchange the two.
 */
export function combineDiagonals({ basis, wrapping, values, extremes }: Job, item: number): void {
  const middle = 2 * Math.floor(values[0].length / 4);
  const part = (array: Float64Array): Float64Array => (item === 0 ? array.subarray(0, middle) : array.subarray(middle));
  const [even, odd] = values.map(part);
  if (wrapping === 'skew') {
    combine(part(basis.skewPhases), -1, even, odd, extremes.subarray(2 * item));
  } else {
    combine(part(basis.cyclicPhases), 1, even, odd, extremes.subarray(2 * item));
  }
}

function combine(phases: Float64Array, sign: number, even: Float64Array, odd: Float64Array, range: Float64Array): void {
  for (let at = 0; at < even.length; at += 2) {
    const re = phases[at];
    const im = phases[at + 1];
    const unit = 1 / (re * re + im * im);
    const evenSum = unit * (even[at] * re + even[at + 1] * im);
    const oddSum = sign * unit * (odd[at] * re - odd[at + 1] * im);
    even[at] = evenSum + oddSum;
    even[at + 1] = evenSum - oddSum;
    odd[at] = evenSum - oddSum;
    odd[at + 1] = evenSum + oddSum;
    const reach = Math.abs(oddSum);
    if (evenSum - reach < range[0]) {
      range[0] = evenSum - reach;
    }
    if (evenSum + reach > range[1]) {
      range[1] = evenSum + reach;
    }
  }
}
