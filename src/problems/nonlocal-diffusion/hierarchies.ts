import { gatherRows, scatterRows } from '../../dense/convert.js';
import { Matrix } from '../../dense/matrix.js';
import { scale } from '../../dense/vector.js';
import { type Level, Multigrid } from '../../methods/multigrid/cycle.js';
import { galerkinToeplitz, lineTransfers } from '../../methods/multigrid/full-weighting.js';
import { buildHierarchy, type Coarsened, jacobi } from '../../methods/multigrid/hierarchy.js';
import { ToeplitzPlusCross } from '../../methods/multigrid/toeplitz-plus-cross.js';
import { applied, byColumns, type Operator } from '../../operators/operator.js';
import { squareLevel } from '../../operators/shape.js';
import { toeplitzOperator } from '../../operators/toeplitz.js';
import { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import type { Equation } from './equation.js';
import type { LineScheme } from './line-scheme.js';
import { levelSizes } from './multigrid-rows.js';
import type { Options } from './schema.js';
import { horizonWeights, toeplitzColumn } from './weights.js';

/** The system σI + A of a line, and its product. */
export interface LineSystem {
  equation: Equation;
  scheme: LineScheme;
  sigma: number;
  a: Operator;
}

/** Every level is symmetric Toeplitz. Chen and Deng, "Convergence proof for the multigrid method of the nonlocal model". */
export function toeplitzMultigrid({ equation, scheme, sigma, a }: LineSystem, options: Options): Multigrid {
  const { preSmooth = [1], postSmooth = [1 / 3, 1 / 3] } = options;
  const levels = levelSizes('multigrid', a.rows, options.levels).length;
  const coarsen = (matrix: ToeplitzMatrix, depth: number): Coarsened<ToeplitzMatrix> => {
    const { rows } = matrix;
    const reciprocal = 1 / matrix.block(0).re(0);
    const smoother = byColumns(rows, rows, (x, y) => scale(reciprocal, y.copyFrom(x)));
    const coarse =
      options.coarsening === 'rediscretize'
        ? rediscretized(equation, sigma, 2 ** (depth + 1), (rows - 1) / 2)
        : galerkinToeplitz(matrix);
    return { level: { matrix: depth === 0 ? a : toeplitzOperator(matrix), smoother, ...lineTransfers(rows) }, coarse };
  };
  const dense = (matrix: ToeplitzMatrix): Matrix => matrix.toDense();
  const hierarchy = buildHierarchy(scheme.toeplitz(sigma), { coarsen, dense }, { preSmooth, postSmooth, levels });
  return new Multigrid(hierarchy, options.cycle);
}

/** The quadrature scheme on cells that are `factor` times as wide. */
function rediscretized(
  { kernel, spacings, reach }: Equation,
  sigma: number,
  factor: number,
  size: number,
): ToeplitzMatrix {
  const weights = horizonWeights('quadrature', kernel, factor * spacings[0], (reach as number) / factor);
  return ToeplitzMatrix.symmetric(toeplitzColumn(weights, sigma), size);
}

/** Coarsens the vertices and the midpoints as one stacked vector. The finest level keeps the nodes' own order. */
export function crossMultigrid({ scheme, sigma, a }: LineSystem, options: Options): Multigrid {
  const { preSmooth = [1], postSmooth = [0.5] } = options;
  const vertices = (a.rows - 1) / 2;
  const stacking = new Int32Array(a.rows).map((_, i) => (i < vertices ? 2 * i + 1 : 2 * (i - vertices)));
  const levels = levelSizes('cross-multigrid', a.rows, options.levels).length;
  const coarsen = (matrix: ToeplitzPlusCross, depth: number): Coarsened<ToeplitzPlusCross> => {
    const diagonal = new Matrix(matrix.diagonal(), matrix.order);
    const level =
      depth === 0
        ? { matrix: a, smoother: jacobi(scatterRows(diagonal, stacking).data), ...stackingTransfers(stacking) }
        : { matrix: matrix.operator(), smoother: jacobi(diagonal.data), ...lineTransfers(matrix.order) };
    return { level, coarse: matrix.coarsened() };
  };
  const dense = (matrix: ToeplitzPlusCross): Matrix =>
    applied(levels > 1 ? matrix.operator() : a, Matrix.identity(matrix.order));
  const finest = stackedMatrix(scheme, sigma, stacking);
  return new Multigrid(buildHierarchy(finest, { coarsen, dense }, { preSmooth, postSmooth, levels }));
}

function stackingTransfers(stacking: Int32Array): Pick<Level, 'restriction' | 'prolongation'> {
  const { restriction, prolongation } = lineTransfers(stacking.length);
  const stacked = Matrix.zeros(stacking.length);
  return {
    restriction: byColumns(restriction.rows, stacked.rows, (x, y) =>
      restriction.apply(gatherRows(x, stacking, stacked), y),
    ),
    prolongation: byColumns(stacked.rows, prolongation.cols, (x, y) => {
      prolongation.apply(x, stacked);
      scatterRows(stacked, stacking, y);
    }),
  };
}

/** σI + A with its unknowns in the order `stacking`. The first midpoint, which is the first unknown, is the cross. */
function stackedMatrix({ weights, sums }: LineScheme, sigma: number, stacking: Int32Array): ToeplitzPlusCross {
  const { vertex, midpoint } = weights;
  const weight = (list: Float64Array, offset: number): number =>
    Math.abs(offset) < list.length ? list[Math.abs(offset)] : 0;
  const q = (stacking.length - 1) / 2;
  const level = squareLevel(q, Math.ceil(vertex.length / 2));
  const corners = new ToeplitzMatrix([level], 2);
  const { data } = corners.entries;
  for (let k = level.lowest, at = 0; k <= level.highest; k++) {
    data[at++] = -weight(vertex, 2 * k);
    data[at++] = -weight(vertex, 2 * k + 1);
    data[at++] = -weight(midpoint, 2 * k - 1);
    data[at++] = -weight(midpoint, 2 * k);
  }
  const stacked = (entry: (unknown: number) => number): Float64Array => new Float64Array(stacking).map(entry);
  return new ToeplitzPlusCross({
    corners,
    row: stacked((unknown) => -weight(unknown % 2 === 1 ? vertex : midpoint, unknown)),
    column: stacked((unknown) => (unknown === 0 ? 0 : -weight(midpoint, unknown))),
    diagonal: stacked((unknown) => sigma + sums[unknown]),
    offDiagonal: new Float64Array(2 * q),
  });
}
