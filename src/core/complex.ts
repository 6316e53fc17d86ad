import { keepLayout } from './layouts.js';

/** Complex scalars, for the few that steer an algorithm. Loops over vectors work on the parts directly. */

export interface Complex {
  readonly re: number;
  readonly im: number;
}

export type Scalar = number | Complex;

export function complex(re: number, im = 0): Complex {
  return { re, im };
}

export function realPart(z: Scalar): number {
  return typeof z === 'number' ? z : z.re;
}

export function imagPart(z: Scalar): number {
  return typeof z === 'number' ? 0 : z.im;
}

export function modulus(z: Scalar): number {
  const square = realPart(z) * realPart(z) + imagPart(z) * imagPart(z);
  // Math.hypot cannot overflow or underflow, but is many times slower.
  return square > 1e-280 && square < 1e280 ? Math.sqrt(square) : Math.hypot(realPart(z), imagPart(z));
}

export function conjugate(z: Scalar): Complex {
  return complex(realPart(z), -imagPart(z));
}

export function negated(z: Scalar): Complex {
  return complex(-realPart(z), -imagPart(z));
}

export function plus(a: Scalar, b: Scalar): Complex {
  return complex(realPart(a) + realPart(b), imagPart(a) + imagPart(b));
}

export function minus(a: Scalar, b: Scalar): Complex {
  return complex(realPart(a) - realPart(b), imagPart(a) - imagPart(b));
}

export function times(a: Scalar, b: Scalar): Complex {
  const re = realPart(a) * realPart(b) - imagPart(a) * imagPart(b);
  const im = realPart(a) * imagPart(b) + imagPart(a) * realPart(b);
  return complex(re, im);
}

/** a / b, without squaring |b|, which could overflow. */
export function over(a: Scalar, b: Scalar): Complex {
  const size = modulus(b);
  const turned = times(a, complex(realPart(b) / size, -imagPart(b) / size));
  return complex(turned.re / size, turned.im / size);
}

/** The root whose real part is not negative. */
export function squareRoot(z: Scalar): Complex {
  const larger = Math.sqrt((modulus(z) + Math.abs(realPart(z))) / 2);
  const smaller = larger === 0 ? 0 : imagPart(z) / (2 * larger);
  return realPart(z) >= 0 ? complex(larger, smaller) : complex(Math.abs(smaller), imagPart(z) < 0 ? -larger : larger);
}

export function polar(size: number, angle: number): Complex {
  return complex(size * Math.cos(angle), size * Math.sin(angle));
}

keepLayout(complex(0.5, 0.5));
