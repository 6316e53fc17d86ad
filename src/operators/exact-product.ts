/** The product with a request's Toeplitz matrix, which keeps more digits than an FFT wherever that costs nothing. */
import { complex } from '../core/complex.js';
import { splitParts } from '../dense/convert.js';
import { Matrix } from '../dense/matrix.js';
import { maxAbs } from '../dense/vector.js';
import { denseOperator, estimateNorm } from './operator.js';
import { isStencil } from './shape.js';
import { OperatorSum } from './sum.js';
import { type BoundedOperator, toeplitzOperator } from './toeplitz.js';
import { ToeplitzMatrix } from './toeplitz-matrix.js';

/** With no more entries than this, a product with all of them is quicker than a transform. */
const FORMED_ENTRIES = 2 ** 12;
/** An imaginary part below this share of the real one would drown in the rounding of a complex transform. */
const FAINT = 1e-8;

export function exactProduct(padded: ToeplitzMatrix): BoundedOperator {
  const matrix = padded.trimmed();
  if (isStencil(matrix.levels)) {
    return toeplitzOperator(matrix);
  }
  if (matrix.rows * matrix.cols <= FORMED_ENTRIES) {
    const formed = denseOperator(matrix.toDense());
    return { ...formed, normBound: (): number => estimateNorm(formed) };
  }
  return isNearlyReal(matrix) ? byParts(matrix) : toeplitzOperator(matrix);
}

/** Whether it has an imaginary part, but only a faint one. */
export function isNearlyReal({ entries }: ToeplitzMatrix): boolean {
  if (!entries.complex) {
    return false;
  }
  const limit = FAINT * maxAbs(entries);
  const { data } = entries;
  let faint = false;
  for (let at = 1; at < data.length; at += 2) {
    if (Math.abs(data[at]) > limit) {
      return false;
    }
    faint ||= data[at] !== 0;
  }
  return faint;
}

/** Re T + i·Im T, each in real arithmetic, so that a derivative by a complex step survives. */
function byParts({ levels, p, q, rows, entries }: ToeplitzMatrix): BoundedOperator {
  const parts = splitParts(entries.reshape(entries.rows * entries.cols, 1));
  const [real, imaginary] = [0, 1].map((part) =>
    toeplitzOperator(new ToeplitzMatrix(levels, p, q, false, parts.column(part).data)),
  );
  const left = Matrix.zeros(rows, 1, true);
  for (let i = 0; i < rows; i++) {
    left.set(i, 0, complex(0, 1));
  }
  return Object.assign(new OperatorSum([{ matrix: real }, { left, matrix: imaginary }]), {
    normBound: () => real.normBound(),
  });
}
