import { multiplyEntries } from '../../dense/entrywise.js';
import { Matrix } from '../../dense/matrix.js';
import { Scratch } from '../../dense/scratch.js';
import { axpy } from '../../dense/vector.js';
import { type Basis, join, type Pair, pairOf, spareVectors, takeHalf, teamFor, wavesOf } from './basis.js';

/** A symmetric circulant, or the sum of one and a skew-circulant, by their eigenvalues. */
export interface Splitting {
  basis: Basis;
  circulant: Pair;
  skew?: Pair;
}

interface Job extends Splitting {
  x: Float64Array;
  spares: Pair<Pair>;
}

const padding = new Scratch();

/** y = (C + S)x, for each column. Columns shorter than the order meet the leading section of the matrix. */
export function multiplyByHalves({ basis, circulant, skew }: Splitting, x: Matrix, y: Matrix): void {
  const { order } = basis;
  const spares = pairOf((half) => spareVectors(order, half));
  const padded = x.rows < order ? padding.take(order) : undefined;
  for (let j = 0; j < x.cols; j++) {
    const [from, to] = [x.column(j).data, y.column(j).data];
    padded?.fill(0, x.rows).set(from);
    teamFor(import.meta.url, order).run(multiplyHalf, { basis, circulant, skew, x: padded ?? from, spares }, 2);
    join([spares[0][0], spares[1][0]], padded ?? to);
    if (padded) {
      to.set(padded.subarray(0, y.rows));
    }
  }
}

/** Leaves the half of the product in its first spare vector. */
export function multiplyHalf({ basis, circulant, skew, x, spares }: Job, half: number): void {
  const waves = wavesOf(basis, half);
  const [values] = spares[half];
  const [own, copy] = spares[half].map((spare) => spare.subarray(0, waves.skew.length));
  takeHalf(x, half, values);
  if (skew) {
    copy.set(own);
    waves.skew.multiply(skew[half], copy);
  }
  waves.cyclic.forward(values);
  multiplyEntries(circulant[half], values, values);
  waves.cyclic.backward(values, values);
  if (skew) {
    axpy(1, new Matrix(copy), new Matrix(own));
  }
}
