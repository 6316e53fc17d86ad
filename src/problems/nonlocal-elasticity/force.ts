import { Matrix } from '../../dense/matrix.js';
import { axpy, dot } from '../../dense/vector.js';
import { powerSecondDifferences } from '../../equations/fractional/weights.js';
import type { Grid } from '../../equations/grid.js';
import { halfCellIntegrals } from '../../equations/half-cells.js';
import { compositeRule, gaussLegendre, halvingBreaks } from '../../equations/quadrature.js';
import type { Field } from '../../equations/sampling.js';
import { gamma } from '../../equations/special.js';
import { byColumns, type Operator } from '../../operators/operator.js';
import { toeplitzOperator } from '../../operators/toeplitz.js';
import { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';

/** The end half cells are halved this often: a first-kind equation amplifies the error of a load that is rough there. */
const END_HALVINGS = 12;

/** The Galerkin system of ∫ |x − y|^(−α) v(y) dy / Γ(1 − α) = f, for a piecewise constant force v. */
export class ForceSystem {
  readonly size: number;
  /** The matrix, but for the first and last row and column of staggered cells. */
  readonly toeplitz: ToeplitzMatrix;
  private readonly grid: Grid;
  private readonly cells: number;
  private readonly h: number;
  /** On staggered cells, the first column of the matrix and the last. */
  private readonly borders: Matrix[] = [];

  constructor(grid: Grid, exponent: number, staggered: boolean) {
    const [nodes] = grid.nodes;
    const cells = nodes.length - 1;
    const p = 2 - exponent;
    this.grid = grid;
    this.cells = cells;
    this.h = (nodes[cells] - nodes[0]) / cells;
    this.size = staggered ? cells + 1 : cells;
    const d = powerSecondDifferences(p, this.h ** p / gamma(1 + p), staggered ? 2 * cells : cells);
    d[0] *= 2;
    this.toeplitz = ToeplitzMatrix.symmetric(d.subarray(0, this.size));
    if (staggered) {
      // The same integrals on the grid of half cells, of which an end cell is one and an inner cell two.
      const first = nodes.map((_, j) => ((j > 0 ? d[2 * j - 1] : 0) + (j < cells ? d[2 * j] : 0)) / 2 ** p);
      this.borders = [first, first.toReversed()].map((column) => new Matrix(column, this.size));
    }
  }

  private get staggered(): boolean {
    return this.size > this.cells;
  }

  operator(): Operator {
    const toeplitz = toeplitzOperator(this.toeplitz);
    if (!this.staggered) {
      return toeplitz;
    }
    const { size, cells } = this;
    const [first, last] = this.borders;
    const inner = Matrix.zeros(size);
    return byColumns(size, size, (x, y) => {
      inner.data.set(x.data.subarray(1, cells), 1);
      toeplitz.apply(inner, y);
      axpy(x.data[0], first, y);
      axpy(x.data[cells], last, y);
      y.data[0] = dot(first, x).re;
      y.data[cells] = dot(last, x).re;
    });
  }

  dense(): Matrix {
    const matrix = this.toeplitz.toDense();
    for (const [end, border] of this.borders.entries()) {
      matrix.column(end * this.cells).copyFrom(border);
      border.transposed(matrix.rowRange(end * this.cells, 1));
    }
    return matrix;
  }

  /** The integral of f over each cell of the force. */
  load(source: Field): Matrix {
    const halves = halfCellIntegrals(source, this.grid, 0);
    halves[0] = this.endIntegral(source, 0);
    halves[halves.length - 1] = this.endIntegral(source, 1);
    const load = Matrix.zeros(this.size);
    for (let half = 0; half < halves.length; half++) {
      load.data[(half + Number(this.staggered)) >> 1] += halves[half];
    }
    return load;
  }

  /** The integral of the force against the hat function of each inner node. */
  againstHats(v: Float64Array): Matrix {
    const { h, staggered } = this;
    const load = Matrix.zeros(this.cells - 1);
    for (let i = 0; i < load.rows; i++) {
      load.data[i] = staggered ? (h * (v[i] + 6 * v[i + 1] + v[i + 2])) / 8 : (h * (v[i] + v[i + 1])) / 2;
    }
    return load;
  }

  /** The ends of the force's cells. */
  edges(): Float64Array {
    const [nodes] = this.grid.nodes;
    const edges = new Float64Array(this.size + 1);
    for (let i = 0; i <= this.size; i++) {
      edges[i] = this.staggered ? (nodes[Math.max(0, i - 1)] + nodes[Math.min(i, this.cells)]) / 2 : nodes[i];
    }
    return edges;
  }

  private endIntegral(source: Field, end: 0 | 1): number {
    const origin = this.grid.nodes[0][end * this.cells];
    const { points, weights } = compositeRule(gaussLegendre(4), halvingBreaks(END_HALVINGS));
    const x = points.map((s) => origin + (0.5 - end) * this.h * s);
    // Samples are read at rising points.
    const values = end === 0 ? source.along(this.grid, x) : source.along(this.grid, x.reverse()).reverse();
    return (this.h / 2) * values.reduce((sum, value, k) => sum + value * weights[k], 0);
  }
}
