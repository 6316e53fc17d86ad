import { Matrix } from '../dense/matrix.js';
import { addOuterProduct, gemm } from '../dense/multiply.js';
import { axpby, scale } from '../dense/vector.js';
import { type Exponential, kernelExponentials, type Levels, stepLength } from './time-levels.js';

/** A term that fades by more than e to this power in one step adds nothing. Steps never shrink, so it never will again. */
const FORGOTTEN = 40;
/** A column takes in its factor once that is this small. */
const LEAST_FACTOR = 1e-30;

/**
 * What the finished steps add to the L1 formula for a Caputo derivative, which takes u as linear on each step. With the
 * kernel as Σ ω e^(−μt), that is Σ ω Y, where each Y = ∫ e^(−μ(t − s)) u′(s) ds follows from its value a step before.
 */
export class CaputoMemory {
  private readonly levels: Levels;
  private readonly terms: Exponential[];
  /** Each Y is a column times its factor, so that fading takes no pass over the memory. */
  private readonly columns: Matrix;
  private readonly factors: Float64Array;
  private readonly previous: Matrix;
  private level = 0;

  constructor(levels: Levels, size: number) {
    this.levels = levels;
    this.terms = kernelExponentials(levels);
    this.columns = Matrix.zeros(size, this.terms.length);
    this.factors = new Float64Array(this.terms.length).fill(1);
    this.previous = Matrix.zeros(size);
  }

  /** Subtracts Σ ω Y from `past`. It must be called once for every step, with the state from which that starts. */
  subtractFrom(past: Float64Array, state: Float64Array): void {
    const u = new Matrix(state);
    if (this.level > 0) {
      axpby(1, u, -1, this.previous);
      this.recall(this.previous, new Matrix(past));
    }
    this.previous.copyFrom(u);
    this.level++;
  }

  private recall(change: Matrix, past: Matrix): void {
    const { levels, level, factors } = this;
    const [finished, coming] = [stepLength(levels, level), stepLength(levels, level + 1)];
    const terms = this.terms.filter(({ rate }) => rate * coming < FORGOTTEN);
    const columns = this.columns.columns(0, terms.length);
    const [gains, weights] = [Matrix.zeros(terms.length), Matrix.zeros(terms.length)];
    for (const [j, { rate, weight }] of terms.entries()) {
      if (factors[j] < LEAST_FACTOR) {
        scale(factors[j], columns.column(j));
        factors[j] = 1;
      }
      const z = rate * finished;
      gains.data[j] = (z === 0 ? 1 : -Math.expm1(-z) / z) / factors[j];
      factors[j] *= Math.exp(-rate * coming);
      weights.data[j] = weight * factors[j];
    }
    addOuterProduct(1, change, 'T', gains, columns);
    gemm(-1, 'N', columns, 'N', weights, 1, past);
  }
}
