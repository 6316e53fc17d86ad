import { type Exponential, kernelExponentials, type Levels, stepLength } from './time-levels.js';

/** A term that fades by more than e to this power in one step adds nothing. Steps never shrink, so it never will again. */
const FORGOTTEN = 40;
/** So many entries of every vector stay in the cache while the terms pass over them. */
const BLOCK = 1024;

/**
 * What the finished steps add to the L1 formula for a Caputo derivative, which takes u as linear on each step. With the
 * kernel as Σ ω e^(−μt), that is Σ ω Y, where each Y = ∫ e^(−μ(t − s)) u′(s) ds follows from its value a step before.
 */
export class CaputoMemory {
  private readonly levels: Levels;
  private readonly terms: (Exponential & { integral: Float64Array })[];
  private readonly previous: Float64Array;
  private readonly change = new Float64Array(BLOCK);
  private level = 0;

  constructor(levels: Levels, size: number) {
    this.levels = levels;
    this.terms = kernelExponentials(levels).map((term) => ({ ...term, integral: new Float64Array(size) }));
    this.previous = new Float64Array(size);
  }

  /** Subtracts Σ ω Y from `past`. It must be called once for every step, with the state from which that starts. */
  subtractFrom(past: Float64Array, u: Float64Array): void {
    const { levels, previous, change } = this;
    if (this.level > 0) {
      const [finished, coming] = [stepLength(levels, this.level), stepLength(levels, this.level + 1)];
      const updates = this.terms
        .filter(({ rate }) => rate * coming < FORGOTTEN)
        .map(({ rate, weight, integral }) => {
          const z = rate * finished;
          return { integral, weight, gain: z === 0 ? 1 : -Math.expm1(-z) / z, decay: Math.exp(-rate * coming) };
        });
      for (let first = 0; first < u.length; first += BLOCK) {
        const count = Math.min(BLOCK, u.length - first);
        for (let i = 0; i < count; i++) {
          change[i] = u[first + i] - previous[first + i];
        }
        for (const { integral, weight, gain, decay } of updates) {
          for (let i = 0, at = first; i < count; i++, at++) {
            const value = decay * (integral[at] + gain * change[i]);
            integral[at] = value;
            past[at] -= weight * value;
          }
        }
      }
    }
    previous.set(u);
    this.level++;
  }
}
