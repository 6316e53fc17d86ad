/** Phases are products of a coarse and a fine one, so that few sines are taken and no error builds up. */
const FINE = 64;

/** Fills `out` with size · e^(i(first + k·step)), as (real, imaginary) pairs. */
export function fillPhases(out: Float64Array, first: number, step: number, size = 1): Float64Array {
  const count = out.length / 2;
  const fine = Array.from({ length: Math.min(FINE, count) }, (_, k) => k * step);
  const cosines = Float64Array.from(fine, Math.cos);
  const sines = Float64Array.from(fine, Math.sin);
  for (let start = 0; start < count; start += FINE) {
    const re = size * Math.cos(first + start * step);
    const im = size * Math.sin(first + start * step);
    for (let k = 0, at = 2 * start; k < FINE && at < out.length; k++, at += 2) {
      out[at] = re * cosines[k] - im * sines[k];
      out[at + 1] = re * sines[k] + im * cosines[k];
    }
  }
  return out;
}
