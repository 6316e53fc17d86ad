/** The smallest length of at least `least` that FFTW transforms quickly: even, with no prime factor above 7. */
export function fastLength(least: number): number {
  if (least <= 1) {
    return 1;
  }
  let best = Number.POSITIVE_INFINITY;
  // With these odd parts, and enough twos, FFTW's heuristics find good plans. With 15 or 21, say, they do not.
  for (const odd of [1, 3, 5, 9, 25, 35, 75, 125, 625]) {
    let length = (odd > 100 ? 32 : 2) * odd;
    while (length < least) {
      length *= 2;
    }
    best = Math.min(best, length);
  }
  return best;
}

/** Whether FFTW has a direct kernel for every prime factor of the length. Other lengths take several times as long. */
export function isSmooth(length: number): boolean {
  let rest = length;
  for (const prime of [2, 3, 5, 7, 11, 13]) {
    while (rest > 1 && rest % prime === 0) {
      rest /= prime;
    }
  }
  return rest === 1;
}
