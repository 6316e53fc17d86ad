import type { Warning } from '../../../core/context.js';
import { fieldName } from '../../../core/errors.js';
import { isComplex, type NdArray } from '../../../core/ndarray.js';
import { copyScaled } from '../../../dense/entrywise.js';
import { Matrix } from '../../../dense/matrix.js';
import { sameEntries } from '../../../dense/vector.js';
import { ToeplitzMatrix } from '../../../operators/toeplitz-matrix.js';
import type { SimpleSpec } from './schema.js';
import { kernelLevels, toeplitzShape } from './shape.js';

/** Copies the numbers of a request's matrix into the Toeplitz matrix that it reduces to. */

/** Blocks `first`, `first + 1`, … of an array go to the stored blocks `at`, `at + step`, …. */
interface Placement {
  first: number;
  count: number;
  at: number;
  step: 1 | -1;
  as?: 'transpose' | 'adjoint';
}

/** Blocks with more entries than this are transposed by the BLAS. */
const LARGE_BLOCK = 1024;

export function toeplitzOf(spec: SimpleSpec): ToeplitzMatrix {
  const { levels, p, q, complex } = toeplitzShape(spec, '');
  if (spec.structure === 'multilevel-toeplitz') {
    const kernel = new ToeplitzMatrix(kernelLevels(spec), p, q, complex);
    place(kernel, spec.kernel, { first: 0, count: kernel.count, at: 0, step: 1 });
    return spec.blocks ? kernel.withLevels(levels) : kernel;
  }
  const matrix = new ToeplitzMatrix(levels, p, q, complex);
  const centre = 0 - levels[0].lowest;
  const below: Placement = { first: 0, count: levels[0].highest + 1, at: centre, step: 1 };
  const above: Placement = { first: 1, count: centre, at: centre - 1, step: -1 };
  switch (spec.structure) {
    case 'toeplitz':
    case 'toeplitz-block':
      place(matrix, spec.column, below);
      if (spec.row) {
        place(matrix, spec.row, above);
      } else {
        place(matrix, spec.column, { ...above, as: spec.symmetry === 'symmetric' ? 'transpose' : 'adjoint' });
      }
      break;
    case 'circulant':
      place(matrix, spec.column, below);
      place(matrix, spec.column, { ...above, at: 0, step: 1 });
      break;
    case 'hankel':
      // With its block columns reversed, antidiagonal s becomes the offset s − (n − 1).
      place(matrix, spec.column, { ...below, at: 0 });
      if (spec.lastRow) {
        place(matrix, spec.lastRow, { ...above, at: below.count, step: 1 });
      }
      break;
    case 'block-tridiagonal': {
      const beside = { first: 0, count: centre, step: 1 } as const;
      place(matrix, spec.diagonal, { ...below, count: 1 });
      place(matrix, spec.upper, { ...beside, at: 0 });
      place(matrix, spec.lower ?? spec.upper, { ...beside, at: 2, as: spec.lower ? undefined : 'adjoint' });
    }
  }
  return matrix;
}

function place(matrix: ToeplitzMatrix, array: NdArray, { first, count, at, step, as }: Placement): void {
  const { p, q } = matrix;
  const { data, width } = matrix.entries;
  const source = array.data;
  const sourceWidth = isComplex(array) ? 2 : 1;
  if (p * q * width === 1 && count > 0) {
    const run = data.subarray(step === 1 ? at : at - count + 1).subarray(0, count);
    run.set(source.subarray(first, first + count));
    if (step === -1) {
      run.reverse();
    }
    return;
  }
  if (p * q > LARGE_BLOCK && sourceWidth === width && as === undefined) {
    const rowMajor = new Matrix(source, q, source.length / (q * width), matrix.complex);
    for (let k = 0; k < count; k++) {
      copyScaled(1, rowMajor.columns((first + k) * p, p), true, matrix.blockAt(at + k * step));
    }
    return;
  }
  // The array is row-major, so read in the order of a column-major block it gives the transpose.
  const [rowStride, colStride] = as === undefined ? [q, 1] : [1, p];
  const sign = as === 'adjoint' ? -1 : 1;
  for (let k = 0; k < count; k++) {
    let to = (at + k * step) * p * q * width;
    for (let j = 0; j < q; j++) {
      for (let i = 0; i < p; i++, to += width) {
        const from = ((first + k) * p * q + i * rowStride + j * colStride) * sourceWidth;
        data[to] = source[from];
        if (sourceWidth === 2) {
          data[to + 1] = sign * source[from + 1];
        }
      }
    }
  }
}

/** The caller's index of each working index along one side of the matrix, unless the two orders agree. */
export function callerOrder(structure: string, matrix: ToeplitzMatrix, side: 'rows' | 'cols'): Int32Array | undefined {
  const cells = matrix.levels[0][side];
  const size = side === 'rows' ? matrix.p : matrix.q;
  const byComponent = structure === 'toeplitz-block' && size > 1;
  if (!byComponent && !(structure === 'hankel' && side === 'cols')) {
    return undefined;
  }
  const order = new Int32Array(cells * size);
  for (let cell = 0; cell < cells; cell++) {
    for (let component = 0; component < size; component++) {
      order[cell * size + component] = byComponent ? component * cells + cell : (cells - 1 - cell) * size + component;
    }
  }
  return order;
}

/** The corner that two arrays share is read from `column`. Says so if the other disagrees. */
export function cornerWarning(spec: SimpleSpec, pointer: string): Warning | undefined {
  const hankel = spec.structure === 'hankel';
  const other = hankel ? spec.lastRow : 'row' in spec && spec.row;
  if (!other || !('column' in spec)) {
    return undefined;
  }
  const corner = hankel ? spec.column.shape[0] - 1 : 0;
  const blockOf = (array: NdArray, index: number): Matrix => {
    const size = (array.shape[1] ?? 1) * (array.shape[2] ?? 1);
    return new Matrix(array.data, size, index + 1, isComplex(array)).column(index);
  };
  const [kept, ignored] = [blockOf(spec.column, corner), blockOf(other, 0)];
  const equalAsNumbers = (): boolean => {
    const { data } = ignored.clone(true);
    return kept.clone(true).data.every((value, at) => value === data[at]);
  };
  if (sameEntries(kept, ignored) || equalAsNumbers()) {
    return undefined;
  }
  const name = fieldName(`${pointer}/${hankel ? 'lastRow' : 'row'}/0`);
  return { code: 'corner-mismatch', message: `${name} differs from column[${corner}], and was ignored` };
}
