/** e^{ikR}, which is most of the cost of assembly: a table and two short series, several times faster than sin and cos. */

const STEPS = 1024;
const STEP = (2 * Math.PI) / STEPS;
const table = Float64Array.from({ length: 2 * STEPS }, (_, at) =>
  (at % 2 === 0 ? Math.cos : Math.sin)((at >> 1) * STEP),
);

/** Where `wave` leaves the real and the imaginary part. */
export const phase = new Float64Array(2);

/** Sets `phase` to exp(i·k·distance). */
export function wave(kRe: number, kIm: number, distance: number): void {
  const turns = kRe * distance * (1 / STEP);
  const nearest = Math.floor(turns + 0.5);
  const rest = (turns - nearest) * STEP;
  const square = rest * rest;
  const decay = kIm === 0 ? 1 : Math.exp(-kIm * distance);
  const cosine = decay * (1 + square * (square * (1 / 24) - 0.5));
  const sine = decay * rest * (1 + square * (square * (1 / 120) - 1 / 6));
  const at = (nearest & (STEPS - 1)) << 1;
  phase[0] = table[at] * cosine - table[at + 1] * sine;
  phase[1] = table[at + 1] * cosine + table[at] * sine;
}
