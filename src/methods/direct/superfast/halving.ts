/**
 * The Schur algorithm, halved recursively: O(n log² n) in O(n) memory. Ammar and Gragg, "Superfast solution of real
 * positive definite Toeplitz systems".
 *
 * A step multiplies a row of two polynomials [p, q] by R = [1, −σ; −ρ, 1], and shifts q against p by D = diag(1, z).
 * So m steps are Θ = R₁DR₂…DR_m, a 2 × 2 matrix of polynomials of m coefficients, which depends only on m coefficients
 * of p and q: the windows. Half of the steps come from half of the windows, one cyclic product advances the windows
 * past them, and a second one joins the two halves as Θ₁DΘ₂.
 */
import { copyRun } from '../../../dense/matrix.js';
import { fastLength } from '../../../transforms/fft-length.js';
import { Transform } from '../../../transforms/transform.js';

/** What one polynomial is, among the windows and in Θ, which have equally many. */
export interface Role {
  /** Whether it is in the upper window, which the steps use up from its far end, or in the second row of Θ. */
  upper: boolean;
  /** Whether it is a q, which loses its last coefficient where p loses its first. */
  second: boolean;
}

/** One kind of matrix's steps. Polynomials lie one after another, and spectra too unless they are `interleaved`. */
export interface Steps {
  readonly complex: boolean;
  readonly roles: readonly Role[];
  readonly interleaved: boolean;
  /** Takes m steps one by one, and overwrites the windows with their Θ. */
  take(polynomials: Float64Array, m: number): void;
  /** Where a polynomial's product and its part of DΘ₂ start, after `half` steps. */
  advancedFrom(role: Role, half: number): number;
  joinedFrom(role: Role, half: number): number;
  /** The spectra of windows·Θ₁ and of Θ₁·(DΘ₂), over `period`. Each may overwrite its first argument, and return it. */
  advance(windows: Float64Array, first: Float64Array, period: number): Float64Array;
  join(second: Float64Array, first: Float64Array, period: number): Float64Array;
}

/** What all nodes of one number of steps share. No two of them are at work at once. */
interface Node {
  period: number;
  /** The doubles from one polynomial to the next in the buffers. */
  pitch: number;
  forward: Transform;
  backward: Transform;
  values: Float64Array;
  spectra: Float64Array;
  /** The spectrum of Θ₁, which serves both products. */
  first: Float64Array;
  /** A half's windows, and then its Θ. */
  half: Float64Array;
}

/** Overwrites windows of `count` coefficients with their Θ. Up to `leaf` steps are taken one by one. */
export function halve(steps: Steps, polynomials: Float64Array, count: number, leaf: number): void {
  const { roles, complex, interleaved } = steps;
  const width = complex ? 2 : 1;
  const nodes = new Map<number, Node>();
  let shared: Pick<Node, 'values' | 'spectra'> | undefined;

  const nodeFor = (m: number, half: number): Node => {
    const period = fastLength(m);
    const frequencies = complex ? period : period / 2 + 1;
    // The padding keeps the polynomials out of one another's cache sets.
    const pitch = period * width + 8;
    const [step, gap] = interleaved ? [roles.length, 1] : [1, frequencies];
    const length = 2 * frequencies * roles.length;
    shared ??= { values: new Float64Array(pitch * roles.length), spectra: new Float64Array(length) };
    return {
      period,
      pitch,
      forward: new Transform(
        complex ? 'forward' : 'real-forward',
        [[period, 1, step]],
        [[roles.length, pitch / width, gap]],
      ),
      backward: new Transform(
        complex ? 'backward' : 'real-backward',
        [[period, step, 1]],
        [[roles.length, gap, pitch / width]],
      ),
      values: shared.values.subarray(0, pitch * roles.length),
      spectra: shared.spectra.subarray(0, length),
      first: new Float64Array(length),
      half: new Float64Array(half * width * roles.length),
    };
  };

  /** Transforms polynomials of m coefficients, each moved up by its `start`. */
  const analyse = (
    node: Node,
    source: Float64Array,
    m: number,
    spectra: Float64Array,
    start?: (role: Role) => number,
  ): Float64Array => {
    const { values, pitch } = node;
    for (let k = 0; k < roles.length; k++) {
      const from = k * pitch + (start?.(roles[k]) ?? 0) * width;
      values.fill(0, k * pitch, from);
      copyRun(source, k * m * width, values, from, m * width);
      values.fill(0, from + m * width, (k + 1) * pitch);
    }
    node.forward.run(values, spectra);
    return spectra;
  };

  /** Copies m coefficients of each polynomial, from its `start` on. */
  const cut = (
    source: Float64Array,
    pitch: number,
    m: number,
    target: Float64Array,
    start?: (role: Role) => number,
  ): void => {
    for (let k = 0; k < roles.length; k++) {
      copyRun(source, k * pitch + (start?.(roles[k]) ?? 0) * width, target, k * m * width, m * width);
    }
  };

  const recur = (data: Float64Array, m: number): void => {
    if (m <= leaf) {
      steps.take(data, m);
      return;
    }
    // Every first half is a leaf times a power of two, so that its transforms have no slack.
    const half = leaf * 2 ** (Math.ceil(Math.log2(m / leaf)) - 1);
    const rest = m - half;
    const node = nodes.get(m) ?? nodeFor(m, half);
    nodes.set(m, node);
    const { period, pitch, values, spectra, first } = node;
    cut(data, m * width, half, node.half, ({ upper }) => (upper ? rest : 0));
    recur(node.half, half);
    analyse(node, node.half, half, first);
    node.backward.run(steps.advance(analyse(node, data, m, spectra), first, period), values);
    cut(values, pitch, rest, node.half, (role) => steps.advancedFrom(role, half));
    recur(node.half, rest);
    analyse(node, node.half, rest, spectra, (role) => steps.joinedFrom(role, half));
    node.backward.run(steps.join(spectra, first, period), values);
    cut(values, pitch, m, data);
  };

  recur(polynomials, count);
}
