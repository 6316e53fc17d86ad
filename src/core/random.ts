const WEYL_STEP = 0x9e3779b9 | 0;

function startOf(seed: number): number {
  return Math.imul(seed | 0, 0x2545f491);
}

function uniformAt(state: number): number {
  let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return ((bits ^ (bits >>> 16)) + 0.5) / 2 ** 31;
}

/** A repeatable stream of numbers, uniform in (−1, 1): a Weyl sequence through MurmurHash3's finalizer. */
export function uniformStream(seed: number): () => number {
  let state = startOf(seed);
  return (): number => {
    state = (state + WEYL_STEP) | 0;
    return uniformAt(state);
  };
}

/** Writes the start of that stream, several times faster than a call for each number would. */
export function fillUniform(data: Float64Array, seed: number): void {
  let state = startOf(seed);
  for (let at = 0; at < data.length; at++) {
    state = (state + WEYL_STEP) | 0;
    data[at] = uniformAt(state);
  }
}

/** A repeatable stream of standard normal numbers, by Box and Muller's transform. */
export function normalStream(seed: number): () => number {
  const next = uniformStream(seed);
  return (): number => Math.sqrt(-2 * Math.log((next() + 1) / 2)) * Math.cos(Math.PI * next());
}
