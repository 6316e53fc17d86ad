import { Matrix } from '../../dense/matrix.js';
import { maxAbs } from '../../dense/vector.js';
import { Grid, NodeBox } from '../../equations/grid.js';
import type { Operator } from '../../operators/operator.js';
import type { Equation } from './equation.js';
import { ParityConvolution, type ParitySymbol } from './parity-convolution.js';
import { planeTables } from './plane-tables.js';
import { type Scheme, shiftedOperator, type WeightedSum, weightSums } from './scheme.js';
import { checkMass } from './weights.js';

/** The two edges across one axis. Their weights on each inner line parallel to them are a convolution along it. */
interface Edges {
  convolution: ParityConvolution;
  /** For the lines 1, 2, … spacings from an edge. */
  symbols: ParitySymbol[];
}

/**
 * Biquadratic collocation on a rectangle.
 * Cao, Chen, Ng and Wu, "Fast and high-order accuracy numerical methods for time-dependent nonlocal problems in ℝ²".
 */
export class PlaneScheme implements Scheme {
  readonly grid: Grid;
  readonly largestSum: number;
  private readonly weigh: WeightedSum;
  private readonly sums: Float64Array;
  private readonly edges: Edges[];
  private readonly cornerWeights: Float64Array;

  constructor(equation: Equation) {
    const { gaps } = equation;
    this.grid = Grid.uniform(equation.domain, gaps);
    const [[vertexVertex, vertexMid, vertexEnd], [midVertex, midMid, midEnd], [endVertex, endMid, endEnd]] =
      planeTables(equation);
    const convolution = new ParityConvolution(this.grid.inner.shape, gaps);
    const symbol = convolution.symbol([vertexVertex, vertexMid, midVertex, midMid]);
    this.weigh = (x, y) => convolution.apply(symbol, x, y);
    const lines = (table: Float64Array): Matrix => new Matrix(table, gaps[1], gaps[0]);
    this.edges = [
      edgesOf(lines(endVertex), lines(endMid)),
      edgesOf(lines(vertexEnd).transposed(), lines(midEnd).transposed()),
    ];
    this.cornerWeights = endEnd;
    this.sums = weightSums(this, this.weigh);
    this.largestSum = maxAbs(new Matrix(this.sums));
    checkMass(this.largestSum, equation.kernel);
  }

  operator(sigma: number): Operator {
    return shiftedOperator(sigma, this.sums, this.weigh);
  }

  addLift(valuesOn: (nodes: NodeBox) => Float64Array, out: Float64Array): void {
    const { grid } = this;
    const strides = [grid.inner.shape[1], 1];
    for (const [axis, { convolution, symbols }] of this.edges.entries()) {
      const line = Matrix.zeros(grid.inner.shape[1 - axis]);
      for (const [end, edge] of grid.faces(axis, grid.inner).entries()) {
        const values = new Matrix(valuesOn(edge), line.rows);
        for (const [depth, symbol] of symbols.entries()) {
          convolution.apply(symbol, values, line);
          const start = (end === 0 ? depth : symbols.length - 1 - depth) * strides[axis];
          for (let i = 0; i < line.rows; i++) {
            out[start + i * strides[1 - axis]] += line.data[i];
          }
        }
      }
    }
    for (const cornerX of [0, grid.all.shape[0] - 1]) {
      for (const cornerY of [0, grid.all.shape[1] - 1]) {
        const [value] = valuesOn(new NodeBox(grid, [cornerX, cornerY], [1, 1]));
        this.addCorner(value, cornerX, cornerY, out);
      }
    }
  }

  private addCorner(value: number, cornerX: number, cornerY: number, out: Float64Array): void {
    const [rows, columns] = this.grid.inner.shape;
    for (let i = 1, at = 0; i <= rows; i++) {
      const start = Math.abs(i - cornerX) * (columns + 1);
      for (let j = 1; j <= columns; j++) {
        out[at++] += value * this.cornerWeights[start + Math.abs(j - cornerY)];
      }
    }
  }
}

/** The tables have a column for each distance from the edge. */
function edgesOf(vertex: Matrix, midpoint: Matrix): Edges {
  const convolution = new ParityConvolution([vertex.rows - 1], [vertex.rows]);
  const symbols = Array.from({ length: vertex.cols - 1 }, (_, depth) =>
    convolution.symbol([vertex.column(depth + 1).data, midpoint.column(depth + 1).data]),
  );
  return { convolution, symbols };
}
