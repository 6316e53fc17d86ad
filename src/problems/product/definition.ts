import { type Static, Type } from '@sinclair/typebox';
import { isComplex } from '../../core/ndarray.js';
import { entryBytes } from '../../operators/shape.js';
import { arrayField, optional, record, tag } from '../../schema/fields.js';
import type { Estimate, ProblemType } from '../definition.js';
import { matrixField } from '../shared/matrix/schema.js';
import { columnCount, matrixShape } from '../shared/matrix/shape.js';

const schema = record('ProductProblem', 'Multiplies by a structured matrix of any shape, or by its adjoint.', {
  type: tag('product'),
  matrix: matrixField,
  x: arrayField('The vector `[N]`, or k of them as the columns of `[N, k]`.'),
  adjoint: optional(Type.Boolean({ description: 'Multiply by the conjugate transpose. Default false.' })),
});

export type Product = Static<typeof schema>;

export const matrixProduct: ProblemType<typeof schema> = {
  schema,
  methods: [],
  preconditioners: [],
  example: {
    problem: {
      type: 'product',
      matrix: { structure: 'toeplitz', column: [1, 2, 3, 0, 0], row: [1, 0, 0] },
      x: [1, 1, 1],
    },
  },
  plan({ matrix: spec, x, adjoint }): Estimate {
    const matrix = matrixShape(spec, '/problem/matrix');
    const length = adjoint ? matrix.rows : matrix.cols;
    const columns = columnCount(x, length, '/problem/x', adjoint ? 'rows' : 'columns');
    const rowBytes = columns * entryBytes(matrix.complex || isComplex(x));
    return {
      unknowns: length,
      memoryBytes: matrix.bytes(columns) + 3 * (matrix.rows + matrix.cols) * rowBytes,
      flops: (columns + 1) * matrix.flops,
      resultBytes: (adjoint ? matrix.cols : matrix.rows) * rowBytes,
    };
  },
  arrayNames: () => ['y'],
  load: () => import('./solve.js'),
};
