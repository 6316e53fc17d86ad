import { keepLayout } from '../core/layouts.js';
import { ensure } from '../dense/matrix.js';
import { butterfly, multiplyComplexEntries } from '../dense/pairs.js';
import { fillPhases } from './phases.js';
import { type SkewTables, SkewWaves, skewTables } from './skew-waves.js';
import { Transform } from './transform.js';

/** Up to this length FFTW's own real transform is as quick as a split. */
const LONGEST_WHOLE = 8192;

/** What a `CyclicWaves` of one length needs, as plain data that a team can share. */
export interface CyclicTables {
  skews: SkewTables[];
  /** The factors after the real FFT of what is left, and the conjugates of those before its inverse. */
  analysis: Float64Array;
  synthesis: Float64Array;
}

export function cyclicTables(length: number): CyclicTables {
  ensure(length % 2 === 0, 'the length of a cyclic transform');
  const skews: SkewTables[] = [];
  let rest = length;
  for (; rest > LONGEST_WHOLE && rest % 4 === 0; rest /= 2) {
    skews.push(skewTables(rest / 2));
  }
  const factors = (size: number): Float64Array => {
    const phases = fillPhases(new Float64Array(rest + 2), 0, -Math.PI / (2 * rest), size);
    phases.set([Math.sqrt(1 / rest), 0], 0);
    phases.set([Math.sqrt(1 / rest), 0], rest);
    return phases;
  };
  return { skews, analysis: factors(Math.sqrt(2 / rest)), synthesis: factors(Math.sqrt(0.5 / rest)) };
}

/**
 * As `SkewWaves`, for θ = πk/L: the DCT-II or DST-II of a mirrored vector. The difference of v's two halves holds the
 * odd k and is a skew transform; their sum holds the even k, and is split again. The waves θ = 0 and π/2 are real and
 * are not turned. They take a pair each, so every array has L + 2 entries, of which values use the first L.
 */
export class CyclicWaves {
  readonly length: number;
  private readonly tables: CyclicTables;
  private readonly skews: { waves: SkewWaves; start: number }[];
  /** Where the part that is left starts, and a copy of it. */
  private readonly restStart: number;
  private readonly rest: Float64Array;
  private readonly toWaves: Transform;
  private readonly fromWaves: Transform;

  /** `work` is in use only during a call. That of a `SkewWaves` of the same length is enough. */
  constructor(tables: CyclicTables, work: Float64Array) {
    const rest = tables.analysis.length - 2;
    this.length = rest * 2 ** tables.skews.length;
    this.tables = tables;
    this.skews = tables.skews.map((skew) => ({
      waves: new SkewWaves(skew, work),
      start: this.length - 2 * skew.twiddles.length,
    }));
    this.restStart = this.length - rest;
    this.rest = work.subarray(0, rest + 2);
    this.toWaves = new Transform('real-forward', [[rest, 1, 1]]);
    this.fromWaves = new Transform('real-backward', [[rest, 1, 1]]);
  }

  /** In place. */
  forward(values: Float64Array): void {
    ensure(values.length === this.length + 2, 'a cyclic transform');
    for (const { waves, start } of this.skews) {
      const difference = values.subarray(start, start + waves.length);
      butterfly(difference, values.subarray(start + waves.length, this.length));
      waves.forward(difference);
    }
    const last = values.subarray(this.restStart);
    this.rest.set(last);
    this.toWaves.run(this.rest, last);
    multiplyComplexEntries(this.tables.analysis, last);
  }

  /** The inverse. `values` may be `spectrum`. */
  backward(spectrum: Float64Array, values: Float64Array): void {
    ensure(spectrum.length === this.length + 2 && values.length === spectrum.length, 'a cyclic transform');
    this.rest.set(spectrum.subarray(this.restStart));
    multiplyComplexEntries(this.tables.synthesis, this.rest, true);
    this.fromWaves.run(this.rest, values.subarray(this.restStart));
    for (const { waves, start } of this.skews.toReversed()) {
      const difference = values.subarray(start, start + waves.length);
      waves.backward(spectrum.subarray(start, start + waves.length), difference);
      butterfly(difference, values.subarray(start + waves.length, this.length), true);
    }
  }
}

keepLayout(new CyclicWaves(cyclicTables(2), new Float64Array(4)));
