import { Matrix } from '../../dense/matrix.js';
import { scaleRows } from '../../dense/vector.js';
import { type AdjointableOperator, byColumns, type Operator } from '../../operators/operator.js';
import { squareLevel } from '../../operators/shape.js';
import { toeplitzOperator } from '../../operators/toeplitz.js';
import { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { invertSpectrum } from '../../transforms/invert-symbol.js';
import { Transform } from '../../transforms/transform.js';
import type { LayerGeometry } from './definition.js';

/**
 * The unknowns q are the masses in units of mGal: q = 2π·10⁵·G·mass/(Δ₀Δ₁). That gives K a norm near 1, so that
 * tolerances and damping mean the same on every grid.
 */

const GRAVITATIONAL_CONSTANT = 6.6743e-11;
/** Below this damping the preconditioner would magnify wavenumbers that the edges of the grid spoil. */
const LEAST_SHIFT = 1e-3;

export function kilogramsPerUnit({ spacing }: LayerGeometry): number {
  return (spacing[0] * spacing[1]) / (2 * Math.PI * 1e5 * GRAVITATIONAL_CONSTANT);
}

/** k(i, j) = Δ₀Δ₁·h / (2π·((iΔ₀)² + (jΔ₁)² + h²)^(3/2)), for i and j from 0 up to `counts`. */
function sampleKernel({ spacing }: LayerGeometry, height: number, counts: readonly number[]): Float64Array {
  const kernel = new Float64Array(counts[0] * counts[1]);
  for (let i = 0; i < counts[0]; i++) {
    sampleRow(spacing[0] / height, spacing[1] / height, i, kernel.subarray(i * counts[1], (i + 1) * counts[1]));
  }
  return kernel;
}

/** The spacings are in units of the height. */
function sampleRow(down: number, across: number, i: number, row: Float64Array): void {
  const peak = (down * across) / (2 * Math.PI);
  const base = 1 + (i * down) ** 2;
  for (let j = 0; j < row.length; j++) {
    const square = base + j * j * across * across;
    row[j] = peak / (square * Math.sqrt(square));
  }
}

/** The field of the layer on a plane this far above it. */
export function attraction({ shape, spacing }: LayerGeometry, height: number): AdjointableOperator {
  const [rows, cols] = shape;
  const matrix = new ToeplitzMatrix(shape.map((order) => squareLevel(order)));
  const rowAt = (i: number): Float64Array => matrix.entries.columns((rows - 1 + i) * (2 * cols - 1), 2 * cols - 1).data;
  // The kernel is even on both axes, so one quadrant is sampled and mirrored.
  for (let i = 0; i < rows; i++) {
    const row = rowAt(i);
    sampleRow(spacing[0] / height, spacing[1] / height, i, row.subarray(cols - 1));
    const left = row.subarray(0, cols - 1);
    left.set(row.subarray(cols));
    left.reverse();
    rowAt(-i).set(row);
  }
  return toeplitzOperator(matrix);
}

/** (K² + λ²)⁻¹ as it would be if the grid were mirrored at its edges, which the cosine transform diagonalizes. */
export function cosinePreconditioner(geometry: LayerGeometry, damping: number): Operator {
  const [rows, cols] = geometry.shape;
  const nodes = rows * cols;
  // The FFT of the even 2n₀ × 2n₁ embedding is the DCT-I of its first quadrant.
  const eigenvalues = sampleKernel(geometry, geometry.depth, [rows + 1, cols + 1]);
  Transform.ofBox('dct1', [rows + 1, cols + 1]).run(eigenvalues);
  const shift = Math.max(damping, LEAST_SHIFT) ** 2;
  const squares = Matrix.tabulate(cols, rows, (j, i) => 4 * nodes * (eigenvalues[i * (cols + 1) + j] ** 2 + shift));
  const factors = invertSpectrum(squares, 'positive').inverse;
  const [forward, backward] = (['dct2', 'dct3'] as const).map((kind) => Transform.ofBox(kind, geometry.shape));
  return byColumns(nodes, nodes, (x, y) => {
    forward.run(y.copyFrom(x).data);
    scaleRows(factors.reshape(nodes, 1), y);
    backward.run(y.data);
  });
}
