/** Special functions of a real argument, good to a few units in the last place. */

/** The Bernoulli numbers B₂, B₄, …, B₁₄, for Stirling's series. */
const BERNOULLI = [1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6];
const STIRLING_FROM = 12;
const SQRT_PI = Math.sqrt(Math.PI);

/** ln Γ(x) − ((x − ½) ln x − x + ½ ln 2π) */
function stirlingTail(x: number): number {
  let sum = 0;
  for (let k = BERNOULLI.length; k >= 1; k--) {
    sum = sum / (x * x) + BERNOULLI[k - 1] / (2 * k * (2 * k - 1));
  }
  return sum / x;
}

/** sin πx, accurate near every integer. */
function sinPi(x: number): number {
  const nearest = Math.round(x);
  return (nearest % 2 === 0 ? 1 : -1) * Math.sin(Math.PI * (x - nearest));
}

export function gamma(x: number): number {
  if (x <= 0) {
    return Number.isInteger(x) ? Number.NaN : Math.PI / (sinPi(x) * gamma(1 - x));
  }
  if (x > 171.7) {
    return Number.POSITIVE_INFINITY;
  }
  let product = 1;
  if (Number.isInteger(x)) {
    for (let k = 2; k < x; k++) {
      product *= k;
    }
    return product;
  }
  let shifted = x;
  for (; shifted < STIRLING_FROM; shifted++) {
    product *= shifted;
  }
  const root = shifted ** (shifted / 2 - 0.25);
  return (root * Math.exp(-shifted) * root * Math.SQRT2 * SQRT_PI * Math.exp(stirlingTail(shifted))) / product;
}

/** ln Γ(x) for x > 0. */
export function logGamma(x: number): number {
  if (x < STIRLING_FROM) {
    return Math.log(gamma(x));
  }
  return (x - 0.5) * Math.log(x) - x + Math.log(2 * Math.PI) / 2 + stirlingTail(x);
}

/** The derivative of order n + 1 of ln Γ, by its recurrence and the derivatives of Stirling's series. */
export function polygamma(n: number, x: number): number {
  if (!(x > -1e4)) {
    return Number.NaN;
  }
  let sum = 0;
  let z = x;
  for (; z < 2 * STIRLING_FROM + n; z++) {
    sum += gamma(n + 1) / z ** (n + 1);
  }
  sum += (n === 0 ? -Math.log(z) : gamma(n) / z ** n) + gamma(n + 1) / (2 * z ** (n + 1));
  for (let k = 1; k <= BERNOULLI.length; k++) {
    sum += (BERNOULLI[k - 1] * gamma(2 * k + n)) / (gamma(2 * k + 1) * z ** (2 * k + n));
  }
  return n % 2 === 0 ? -sum : sum;
}

const ERF_SERIES_BELOW = 1.5;

export function erf(x: number): number {
  if (!(Math.abs(x) < ERF_SERIES_BELOW)) {
    return Math.sign(x) * (1 - erfc(Math.abs(x)));
  }
  // e^(−x²) Σ 2ⁿ x^(2n+1) / (2n+1)!!, whose terms have one sign.
  let sum = x;
  for (let odd = 3, term = x; Math.abs(term) > 1e-17 * Math.abs(sum); odd += 2) {
    term *= (2 * x * x) / odd;
    sum += term;
  }
  return (2 / SQRT_PI) * Math.exp(-x * x) * sum;
}

export function erfc(x: number): number {
  if (Number.isNaN(x) || x > 27.3) {
    return Math.min(x, 0);
  }
  if (x < ERF_SERIES_BELOW) {
    return 1 - erf(x);
  }
  // The even part of Laplace's continued fraction, from its tail up.
  const square = x * x;
  let tail = 0;
  for (let k = Math.ceil(5 + 110 / square); k >= 1; k--) {
    tail = (k * (k - 0.5)) / (square + 2 * k + 0.5 - tail);
  }
  // x² is split so that its rounding does not reach the exponential.
  const head = Math.fround(x);
  return (x * Math.exp(-head * head) * Math.exp((head - x) * (head + x))) / (SQRT_PI * (square + 0.5 - tail));
}

/** The standard normal distribution function. */
export function normalCdf(x: number): number {
  return erfc(-x * Math.SQRT1_2) / 2;
}
