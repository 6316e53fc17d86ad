import { Lu } from '../../dense/lu.js';
import { Matrix } from '../../dense/matrix.js';
import { byColumns, diagonalOperator, type Operator } from '../../operators/operator.js';
import type { Sparse } from '../../operators/sparse.js';
import type { Hierarchy, Level } from './cycle.js';

export type Sweeps = Pick<Level, 'preSmooth' | 'postSmooth'>;

/** A smoothed level, and the matrix of the next. The level may bring default sweeps of its own. */
export interface Coarsened<Grid> {
  level: Omit<Level, keyof Sweeps> & Partial<Sweeps>;
  coarse: Grid;
}

/** How one kind of matrix, a `Grid`, is taken from level to level. */
export interface Coarsening<Grid> {
  /** Returns nothing for a grid that is coarse enough. */
  coarsen(grid: Grid, depth: number): Coarsened<Grid> | undefined;
  /** The entries of the coarsest matrix, which are overwritten. */
  dense(grid: Grid): Matrix;
  /** Whether the coarsest matrix has a null vector, which is removed by holding its last unknown at 0. */
  singular?: boolean;
}

/** Coarsens until the kind stops, or `levels` grids stand, and factors the last. */
export function buildHierarchy<Grid>(
  finest: Grid,
  { coarsen, dense, singular }: Coarsening<Grid>,
  { preSmooth, postSmooth, levels: most = Number.POSITIVE_INFINITY }: Partial<Sweeps> & { levels?: number },
): Hierarchy {
  const levels: Level[] = [];
  let grid = finest;
  while (levels.length + 1 < most) {
    const next = coarsen(grid, levels.length);
    if (next === undefined) {
      break;
    }
    const { level } = next;
    levels.push({
      ...level,
      preSmooth: preSmooth ?? level.preSmooth ?? [],
      postSmooth: postSmooth ?? level.postSmooth ?? [],
    });
    grid = next.coarse;
  }
  const entries = dense(grid);
  const order = singular ? entries.rows - 1 : entries.rows;
  const lu = new Lu(entries.block(0, 0, order, order));
  const coarsest = byColumns(entries.rows, entries.rows, (b, x) =>
    lu.solve(x.clear().rowRange(0, order).copyFrom(b.rowRange(0, order))),
  );
  return { levels, coarsest };
}

/** The smoother `weight`·D⁻¹. */
export function jacobi(diagonal: Float64Array, weight = 1): Operator {
  return diagonalOperator(new Matrix(diagonal.map((entry) => weight / entry)));
}

/** The level of a sparse A with the prolongation P, and PᵀAP. */
export function galerkin(matrix: Sparse, prolongation: Sparse, smoother: Operator): Coarsened<Sparse> {
  const restriction = prolongation.transposed();
  return {
    level: { matrix, smoother, restriction, prolongation },
    coarse: restriction.times(matrix.times(prolongation)),
  };
}
