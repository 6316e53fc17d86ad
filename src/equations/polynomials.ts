/** Fills `out` with the Legendre polynomials L₀, L₁, … at x in [−1, 1]. */
export function legendreValues(x: number, out: Float64Array): Float64Array {
  out[0] = 1;
  for (let k = 1, before = 0; k < out.length; before = out[k++ - 1]) {
    out[k] = ((2 * k - 1) * x * out[k - 1] - (k - 1) * before) / k;
  }
  return out;
}

/** Fills `out` with the Jacobi polynomials P₀, P₁, … at x, which are orthogonal under (1 − x)^a (1 + x)^b. */
export function jacobiValues(a: number, b: number, x: number, out: Float64Array): Float64Array {
  out[0] = 1;
  if (out.length > 1) {
    out[1] = (a - b + (a + b + 2) * x) / 2;
  }
  for (let k = 2; k < out.length; k++) {
    const s = 2 * k + a + b;
    const current = (s - 1) * (s * (s - 2) * x + a * a - b * b) * out[k - 1];
    const previous = 2 * (k + a - 1) * (k + b - 1) * s * out[k - 2];
    out[k] = (current - previous) / (2 * k * (k + a + b) * (s - 2));
  }
  return out;
}
