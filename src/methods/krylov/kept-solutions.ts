const MOST_KEPT = 12;
const MOST_BYTES = 256 * 2 ** 20;

/** How many earlier solutions of this size are kept to predict the next. Each takes two vectors. */
export function keptSolutions(vectorBytes: number): number {
  return Math.max(1, Math.min(MOST_KEPT, Math.floor(MOST_BYTES / (2 * vectorBytes))));
}
