/** Fractional centred differences: the Fourier coefficients of (Σ 4 sin²(θ/2)/h²)^(α/2), with the sum over the axes. */
import { product } from '../../core/ndarray.js';
import { multiplyEntries } from '../../dense/entrywise.js';
import { Matrix } from '../../dense/matrix.js';
import { gemm } from '../../dense/multiply.js';
import { gamma } from '../../equations/special.js';
import { type Level, squareLevel, storedOffsets } from '../../operators/shape.js';
import { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import type { Equation } from './equation.js';
import { type AxisKernels, axisKernels, heatRule, relativeSpacings } from './heat-kernels.js';

/** κ(−Δ)^(α/2) on the inner nodes of the box. */
export function laplacianMatrix(equation: Equation): ToeplitzMatrix {
  const levels = equation.cells.map((count) => squareLevel(count - 1, equation.order === 2 ? 1 : undefined));
  const offsets = levels.map(({ highest }) => highest + 1);
  return evenMatrix(levels, levels.length === 1 ? lineWeights(equation, offsets[0]) : boxWeights(equation, offsets));
}

function lineWeights({ order, scale }: Equation, offsets: number): Float64Array {
  const s = order / 2;
  const w = new Float64Array(offsets);
  w[0] = (scale * gamma(order + 1)) / gamma(s + 1) ** 2;
  for (let k = 0; k + 1 < offsets; k++) {
    w[k + 1] = (w[k] * (k - s)) / (k + 1 + s);
  }
  return w;
}

/** With G the heat kernel of an axis and H its rate, w = Σ b ((Hx Gy + Gx Hy) Gz + Gx Gy Hz), summed over the times. */
function boxWeights(equation: Equation, offsets: readonly number[]): Float64Array {
  const { points: times, weights: b } = heatRule(equation);
  const terms = times.length;
  const axes = relativeSpacings(equation).map((h, axis) => axisKernels(times, h, offsets[axis]));
  // A rectangle is a box with a first axis along which nothing diffuses.
  const still: AxisKernels = { heat: new Float64Array(terms).fill(1), rate: new Float64Array(terms) };
  const [x, y, z] = [still, ...axes].slice(-3);
  const [rows, columns] = offsets.slice(-2).toReversed();
  const w = new Matrix(new Float64Array(product(offsets)), rows, product(offsets) / rows);
  const [heats, rates] = [Matrix.zeros(terms, columns), Matrix.zeros(terms, columns)];
  for (let k = 0; k * columns < w.cols; k++) {
    const [heatX, rateX] = [x.heat, x.rate].map((table) => b.map((weight, j) => weight * table[k * terms + j]));
    for (let l = 0; l < columns; l++) {
      const [heatY, rateY] = [y.heat, y.rate].map((table) => table.subarray(l * terms, (l + 1) * terms));
      multiplyEntries(heatX, heatY, heats.column(l).data);
      multiplyEntries(rateX, heatY, rates.column(l).data);
      multiplyEntries(heatX, rateY, rates.column(l).data, true);
    }
    const slab = w.columns(k * columns, columns);
    gemm(equation.scale, 'T', new Matrix(z.heat, terms, rows), 'N', rates, 0, slab);
    gemm(equation.scale, 'T', new Matrix(z.rate, terms, rows), 'N', heats, 1, slab);
  }
  return w.data;
}

/** The matrix that is even in each offset, from its entries at the offsets from 0 up. */
function evenMatrix(levels: readonly Level[], weights: Float64Array): ToeplitzMatrix {
  const matrix = new ToeplitzMatrix(levels);
  const { data } = matrix.entries;
  let next = 0;
  const fill = (axis: number, start: number, length: number): void => {
    const run = length / storedOffsets(levels[axis]);
    const centre = start + levels[axis].highest * run;
    for (let k = 0; k <= levels[axis].highest; k++) {
      if (axis === levels.length - 1) {
        data[centre + k] = weights[next];
        data[centre - k] = weights[next++];
      } else {
        fill(axis + 1, centre + k * run, run);
        data.copyWithin(centre - k * run, centre + k * run, centre + (k + 1) * run);
      }
    }
  };
  fill(0, 0, data.length);
  return matrix;
}
