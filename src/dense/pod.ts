import type { Matrix } from './matrix.js';
import { Qr } from './qr.js';
import { svd } from './spectral.js';
import { normalizeExponent } from './vector.js';

/** A mode whose singular value is at most this share of the first is noise. */
const NEGLIGIBLE = 1e-12;

/**
 * Proper orthogonal decomposition: at most `rank` leading left singular vectors of the snapshots, which it overwrites.
 * They come from QR and an SVD of R, since the Gram matrix would lose all below 1e-8 of the first.
 */
export function podModes(snapshots: Matrix, rank: number): { modes: Matrix; values: Float64Array } {
  const unit = 2 ** normalizeExponent(snapshots);
  const qr = new Qr(snapshots);
  const { u, values } = svd(qr.r());
  const kept = values.filter((value, j) => j < rank && value > NEGLIGIBLE * values[0]);
  const modes = snapshots.like(snapshots.rows, kept.length);
  modes.rowRange(0, u.rows).copyFrom(u.columns(0, kept.length));
  return { modes: qr.apply(modes), values: kept.map((value) => value * unit) };
}
