import { product } from '../../core/ndarray.js';
import { copyRun } from '../../dense/matrix.js';
import { storedOffsets } from '../../operators/shape.js';
import { StructuredMatrix } from '../../operators/structured.js';
import { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';

/** A matrix of several levels as one of a single level, along `axis`. A block couples two slices of the grid. */
export function alongAxis(matrix: StructuredMatrix, axis: number): StructuredMatrix {
  const { levels, p, complex, entries, count, rows } = matrix.toeplitz as ToeplitzMatrix;
  const slice = new ToeplitzMatrix(levels.toSpliced(axis, 1), p, p, complex);
  const blocks = new ToeplitzMatrix([levels[axis]], slice.rows, slice.rows, complex);
  const run = product(levels.slice(axis + 1).map(storedOffsets)) * p * p * entries.width;
  const runs = (count * p * p * entries.width) / (run * blocks.count);
  for (let index = 0; index < blocks.count; index++) {
    for (let outer = 0; outer < runs; outer++) {
      copyRun(entries.data, (outer * blocks.count + index) * run, slice.entries.data, outer * run, run);
    }
    blocks.blockAt(index).copyFrom(slice.toDense());
  }
  const inner = p * product(levels.slice(axis + 1).map((level) => level.rows));
  const order = new Int32Array(rows).map((_, at) => {
    const within = at % slice.rows;
    const cell = Math.floor(within / inner) * levels[axis].rows + Math.floor(at / slice.rows);
    return cell * inner + (within % inner);
  });
  const orders = axis === 0 ? {} : { rowOrder: order, colOrder: order };
  return new StructuredMatrix({ structure: matrix.structure, exponent: matrix.exponent, toeplitz: blocks, ...orders });
}
