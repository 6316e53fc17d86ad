/** A repeatable stream of numbers, uniform in (−1, 1): a Weyl sequence through MurmurHash3's finalizer. */
export function uniformStream(seed: number): () => number {
  let state = Math.imul(seed | 0, 0x2545f491);
  return (): number => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) + 0.5) / 2 ** 31;
  };
}

/** A repeatable stream of standard normal numbers, by Box and Muller's transform. */
export function normalStream(seed: number): () => number {
  const next = uniformStream(seed);
  return (): number => Math.sqrt(-2 * Math.log((next() + 1) / 2)) * Math.cos(Math.PI * next());
}
