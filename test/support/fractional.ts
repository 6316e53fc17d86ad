/** Expressions for manufactured solutions of fractional equations on [0, 1]. */

export const bump = (s) => `(${s}^2*(1-${s})^2)`;

/** The Riemann–Liouville derivative of the bump s²(1 − s)², from s = 0. */
export const bumpDerivative = (s, order) =>
  `(2*${s}^(2-${order})/gamma(3-${order}) - 12*${s}^(3-${order})/gamma(4-${order}) + 24*${s}^(4-${order})/gamma(5-${order}))`;
