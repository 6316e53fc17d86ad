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

/** k(i, j) = Δ₀Δ₁·h / (2π·((iΔ₀)² + (jΔ₁)² + h²)^(3/2)), for `counts` offsets from `first` on each axis. */
function sampleKernel({ spacing }: LayerGeometry, height: number, first: number[], counts: number[]): Float64Array {
  const [down, across] = spacing.map((step) => step / height);
  const peak = (down * across) / (2 * Math.PI);
  const kernel = new Float64Array(counts[0] * counts[1]);
  for (let i = 0, at = 0; i < counts[0]; i++) {
    const base = 1 + ((first[0] + i) * down) ** 2;
    for (let j = first[1], end = first[1] + counts[1]; j < end; j++, at++) {
      const square = base + j * j * across * across;
      kernel[at] = peak / (square * Math.sqrt(square));
    }
  }
  return kernel;
}

/** The field of the layer on a plane this far above it. */
export function attraction(geometry: LayerGeometry, height: number): AdjointableOperator {
  const levels = geometry.shape.map((order) => squareLevel(order));
  const counts = geometry.shape.map((order) => 2 * order - 1);
  const first = levels.map((level) => level.lowest);
  const kernel = sampleKernel(geometry, height, first, counts);
  return toeplitzOperator(new ToeplitzMatrix(levels, 1, 1, false, kernel));
}

/** (K² + λ²)⁻¹ as it would be if the grid were mirrored at its edges, which the cosine transform diagonalizes. */
export function cosinePreconditioner(geometry: LayerGeometry, damping: number): Operator {
  const [rows, cols] = geometry.shape;
  const nodes = rows * cols;
  // The FFT of the even 2n₀ × 2n₁ embedding is the DCT-I of its first quadrant.
  const eigenvalues = sampleKernel(geometry, geometry.depth, [0, 0], [rows + 1, cols + 1]);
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
