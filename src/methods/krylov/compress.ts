import type { Matrix } from '../../dense/matrix.js';
import { truncatedQr } from '../../dense/qr.js';
import { scale } from '../../dense/vector.js';

/** S ≈ columns · mix, where solving for `columns` to `target` solves for S to the tolerance. */
export interface Compressed {
  columns: Matrix;
  mix?: Matrix;
  target: number;
}

/**
 * Cuts right-hand sides to their numerical rank r: S ≈ (Q·D)(D⁻¹F) within half the tolerance, with the pivots in D.
 * No entry of D⁻¹F exceeds 1, and a weak direction becomes a short column, which converges in a few steps.
 */
export function compress(s: Matrix, tolerance: number): Compressed {
  const cut = s.cols > 1 ? truncatedQr(s.clone(), tolerance / 2) : undefined;
  if (cut === undefined || cut.pivots.length === s.cols) {
    return { columns: s, target: tolerance };
  }
  const { q, f, pivots } = cut;
  const mixByRows = f.transposed();
  for (const [j, pivot] of pivots.entries()) {
    scale(pivot, q.column(j));
    scale(1 / pivot, mixByRows.column(j));
  }
  return { columns: q, mix: mixByRows.transposed(), target: tolerance / (2 * Math.sqrt(pivots.length)) };
}
