/**
 * A real symmetric Toeplitz matrix of order n = 2m commutes with the reversal J, so it keeps even vectors (Jx = x) and
 * odd ones (Jx = −x) apart. Half 0 of x is its even part and half 1 its odd part, each given by its m entries of even
 * index, times √2. A symmetric circulant is diagonal on a half's cyclic waves, and a skew-circulant on its skew waves.
 */
import { LRUCache } from 'lru-cache';
import { Scratch } from '../../dense/scratch.js';
import { alignedDoubles } from '../../native/aligned.js';
import { Team } from '../../native/threads/team.js';
import { type CyclicTables, CyclicWaves, cyclicTables } from '../../transforms/cyclic-waves.js';
import { type SkewTables, SkewWaves, skewTables, skewWorkLength } from '../../transforms/skew-waves.js';

export type Pair<Value = Float64Array> = readonly [Value, Value];

/** The tables of one order, and a workspace for the transforms of each half, as plain data. */
export interface Basis {
  order: number;
  cyclic: CyclicTables;
  skew: SkewTables;
  /** The cyclic and the skew waves of the first unit vector: each wave's own factor e^(−iθ/2). */
  cyclicPhases: Float64Array;
  skewPhases: Float64Array;
  work: Pair;
}

/** Below this order, handing a half to another thread takes longer than it saves. */
const SHARED_ORDER = 40_000;
const MOST_KEPT_BYTES = 64 * 2 ** 20;

const known = new LRUCache<number, Basis>({ max: 32, maxSize: MOST_KEPT_BYTES, sizeCalculation: basisBytes });
const spares = Array.from({ length: 4 }, () => new Scratch());
const transforms = new WeakMap<Float64Array, { cyclic: CyclicWaves; skew: SkewWaves }>();

export function pairOf<Value>(make: (half: number) => Value): Pair<Value> {
  return [make(0), make(1)];
}

/** The entries of an array that holds a half, or its waves. */
export function halfLength(order: number): number {
  return order / 2 + 2;
}

export function basisBytes({ order }: Basis): number {
  return 24 * order;
}

/** The order is a multiple of 4. */
export function basisOf(order: number): Basis {
  const basis = known.get(order) ?? newBasis(order);
  known.set(order, basis);
  return basis;
}

function newBasis(order: number): Basis {
  const cyclic = cyclicTables(order / 2);
  const skew = skewTables(order / 2);
  const cyclicPhases = new Float64Array(halfLength(order)).fill(1, 0, 1);
  const skewPhases = new Float64Array(order / 2).fill(1, 0, 1);
  const length = Math.max(...[skew, ...cyclic.skews].map(skewWorkLength));
  const basis = { order, cyclic, skew, cyclicPhases, skewPhases, work: pairOf(() => alignedDoubles(length)) };
  wavesOf(basis, 0).cyclic.forward(cyclicPhases);
  wavesOf(basis, 0).skew.forward(skewPhases);
  return basis;
}

/** Two temporaries for one half, which a product and a run of an iteration use in turn. */
export function spareVectors(order: number, half: number): Pair {
  return pairOf((which) => spares[2 * half + which].take(halfLength(order)));
}

export function wavesOf({ cyclic, skew, work }: Basis, half: number): { cyclic: CyclicWaves; skew: SkewWaves } {
  const waves = transforms.get(work[half]) ?? {
    cyclic: new CyclicWaves(cyclic, work[half]),
    skew: new SkewWaves(skew, work[half]),
  };
  transforms.set(work[half], waves);
  return waves;
}

/** One thread for each half, where that pays. */
export function teamFor(module: string, order: number, threads?: number): Team {
  return new Team(module, order < SHARED_ORDER ? 1 : threads);
}

/** Writes one half of x. */
export function takeHalf(x: Float64Array, half: number, values: Float64Array): void {
  const mirror = half === 0 ? 1 : -1;
  for (let j = 0, low = 0, high = x.length - 1; high > 0; j++, low += 2, high -= 2) {
    values[j] = Math.SQRT1_2 * (x[low] + mirror * x[high]);
  }
}

/** Writes the first (0) or the second (1) half of x's entries from its even and odd parts. */
export function joinHalves({ halves, x }: { halves: Pair; x: Float64Array }, side: number): void {
  joinSide(halves[0], halves[1], x, side);
}

/** A loop that takes only arrays and numbers keeps its optimized code through a full collection. */
function joinSide(even: Float64Array, odd: Float64Array, x: Float64Array, side: number): void {
  const count = x.length / 4;
  for (let j = side * count, end = j + count, mirrored = 2 * count - 1 - j; j < end; j++, mirrored--) {
    x[2 * j] = Math.SQRT1_2 * (even[j] + odd[j]);
    x[2 * j + 1] = Math.SQRT1_2 * (even[mirrored] - odd[mirrored]);
  }
}

export function join(halves: Pair, x: Float64Array, threads?: number): void {
  teamFor(import.meta.url, x.length, threads).run(joinHalves, { halves, x }, 2);
}
