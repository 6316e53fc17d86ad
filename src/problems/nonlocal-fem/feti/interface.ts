import { bandedCholeskyInPlace, bandedCholeskySolve } from '../../../dense/banded.js';
import { gatherRows } from '../../../dense/convert.js';
import { Matrix } from '../../../dense/matrix.js';
import { gemm } from '../../../dense/multiply.js';
import { axpy, norm } from '../../../dense/vector.js';
import { Halt } from '../../../methods/facts.js';
import type { Axis } from '../equation.js';
import { eachUnknown, type Kind, layOutKind } from './kind.js';
import { blockAt } from './partition.js';
import type { Layout } from './tasks.js';

/** Numbers the subdomains along the axis with fewer blocks first, which keeps the band of the coarse problem narrow. */
export function layOut(axes: readonly Axis[], counts: readonly number[], components: number): Layout {
  const total = counts[0] * counts[1];
  const layout: Layout = {
    kinds: [],
    kindOf: new Int32Array(total),
    origins: new Int32Array(total),
    starts: new Int32Array(total + 1),
  };
  const known = new Map<string, number>();
  const strides = counts[1] <= counts[0] ? [counts[1], 1] : [1, counts[0]];
  for (let item = 0; item < total; item++) {
    const blocks = axes.map((axis, k) => blockAt(axis, counts[k], Math.floor(item / strides[k]) % counts[k]));
    const key = `${blocks[0].kind}/${blocks[1].kind}`;
    const kind = known.get(key) ?? layout.kinds.push(layOutKind(blocks, axes, components)) - 1;
    const [i, j] = blocks.map(({ unknowns }, k) => unknowns.start - axes[k].firstUnknown);
    known.set(key, kind);
    layout.kindOf[item] = kind;
    layout.origins[item] = components * (i * axes[1].unknowns + j);
    layout.starts[item + 1] = layout.starts[item] + layout.kinds[kind].interfaceUnknowns.length;
  }
  return layout;
}

/** The null space Z of a floating kind, on all its unknowns and on its interface. */
interface Modes {
  whole: Matrix;
  onInterface: Matrix;
}

/**
 * The operations on vectors of copies. J takes from each copy the mean over the copies of its unknown, and G = JZ
 * holds the jumps of the floating subdomains' rigid motions.
 */
export class Interface {
  readonly copies: number;
  readonly multipliers: number;
  readonly floating: { item: number; modes: Modes }[] = [];
  private readonly layout: Layout;
  /** For each copy its unknown, among those of the interface; for each of these its number in the body, and its copies. */
  private readonly owners: Int32Array;
  private readonly unknowns: number[] = [];
  private readonly counts: number[] = [];
  private readonly sums: Matrix;
  private readonly modeCount: number;
  /** The Cholesky factor of GᵀG. */
  private readonly coarse: Matrix;
  private readonly motion: Matrix;

  /** `neighbours` bounds the difference between the numbers of two subdomains that overlap. */
  constructor(layout: Layout, axes: readonly Axis[], neighbours: number) {
    const { kinds, kindOf, origins, starts } = layout;
    this.layout = layout;
    this.copies = starts[kindOf.length];
    this.owners = new Int32Array(this.copies);
    const modes = kinds.map((kind) => (kind.pins.length > 0 ? rigidModes(kind, axes) : undefined));
    const places = new Int32Array(kinds[0].components * axes[0].unknowns * axes[1].unknowns).fill(-1);
    for (const [item, kind] of kindOf.entries()) {
      const { interfaceUnknowns, offsets, copies } = kinds[kind];
      for (let k = 0; k < interfaceUnknowns.length; k++) {
        const unknown = origins[item] + offsets[interfaceUnknowns[k]];
        if (places[unknown] < 0) {
          places[unknown] = this.unknowns.push(unknown) - 1;
          this.counts.push(copies[interfaceUnknowns[k]]);
        }
        this.owners[starts[item] + k] = places[unknown];
      }
      if (modes[kind]) {
        this.floating.push({ item, modes: modes[kind] });
      }
    }
    this.multipliers = this.copies - this.unknowns.length;
    this.sums = Matrix.zeros(this.unknowns.length);
    this.motion = Matrix.zeros(this.copies);
    this.modeCount = this.floating[0]?.modes.whole.cols ?? 1;
    this.coarse = this.factorCoarse(neighbours);
  }

  /** The norm of the vector that has, for each unknown, the sum over its copies. */
  normOfSums(v: Matrix): number {
    return norm(this.sumCopies(v));
  }

  /** v ← Jv. */
  jump(v: Matrix): Matrix {
    const { owners, counts } = this;
    const sums = this.sumCopies(v).data;
    const { data } = v;
    for (let copy = 0; copy < data.length; copy++) {
      data[copy] -= sums[owners[copy]] / counts[owners[copy]];
    }
    return v;
  }

  /** v ← PJv, where P = I − G(GᵀG)⁻¹Gᵀ. */
  project(v: Matrix): void {
    this.jump(v);
    if (this.floating.length > 0) {
      axpy(-1, this.jump(this.bestMotion(v)), v);
    }
  }

  /** Z(GᵀG)⁻¹Zᵀ·jumps: the rigid motions whose jumps come nearest to these. Valid until the next call. */
  bestMotion(jumps: Matrix): Matrix {
    return this.motionFor((item, modes, out) => gemm(1, 'T', modes.onInterface, 'N', this.slice(jumps, item), 0, out));
  }

  /** G(GᵀG)⁻¹Zᵀf: forces between the subdomains that balance the load on each floating one. Valid until the next call. */
  balancingForces(load: Float64Array): Matrix {
    const { kinds, kindOf, origins } = this.layout;
    const motion = this.motionFor((item, modes, out) => {
      const { offsets, copies } = kinds[kindOf[item]];
      const share = Matrix.tabulate(
        offsets.length,
        1,
        (unknown) => load[origins[item] + offsets[unknown]] / copies[unknown],
      );
      gemm(1, 'T', modes.whole, 'N', share, 0, out);
    });
    return this.jump(motion);
  }

  /** Sets each copy to the mean over the copies of its unknown, and writes that into the body's solution too. */
  average(v: Matrix, solution: Float64Array): void {
    const { owners, counts, unknowns } = this;
    const sums = this.sumCopies(v).data;
    for (let copy = 0; copy < owners.length; copy++) {
      v.data[copy] = sums[owners[copy]] / counts[owners[copy]];
      solution[unknowns[owners[copy]]] = v.data[copy];
    }
  }

  private slice(v: Matrix, item: number): Matrix {
    const { starts } = this.layout;
    return v.rowRange(starts[item], starts[item + 1] - starts[item]);
  }

  private sumCopies({ data }: Matrix): Matrix {
    const { owners } = this;
    const sums = this.sums.clear().data;
    for (let copy = 0; copy < data.length; copy++) {
      sums[owners[copy]] += data[copy];
    }
    return this.sums;
  }

  /** Z(GᵀG)⁻¹c, where `fill` gives the part of c of each floating subdomain. */
  private motionFor(fill: (item: number, modes: Modes, out: Matrix) => void): Matrix {
    const amplitudes = Matrix.zeros(this.modeCount, this.floating.length);
    for (const [index, { item, modes }] of this.floating.entries()) {
      fill(item, modes, amplitudes.column(index));
    }
    bandedCholeskySolve(this.coarse, amplitudes.reshape(this.coarse.cols, 1));
    this.motion.clear();
    for (const [index, { item, modes }] of this.floating.entries()) {
      gemm(1, 'N', modes.onInterface, 'N', amplitudes.column(index), 0, this.slice(this.motion, item));
    }
    return this.motion;
  }

  /** GᵀG = ZᵀJZ couples two copies only if they are of one unknown. */
  private factorCoarse(neighbours: number): Matrix {
    const { modeCount, floating, owners, counts } = this;
    const band = Matrix.zeros(modeCount * (neighbours + 1), modeCount * floating.length);
    // The copies that have been seen of each unknown form a chain.
    const latest = new Int32Array(counts.length).fill(-1);
    const previous = new Int32Array(this.copies);
    const holder = new Int32Array(this.copies);
    const { starts } = this.layout;
    for (const [index, { item, modes }] of floating.entries()) {
      for (let copy = starts[item]; copy < starts[item + 1]; copy++) {
        holder[copy] = index;
        previous[copy] = latest[owners[copy]];
        latest[owners[copy]] = copy;
        for (let other = copy; other >= 0; other = previous[other]) {
          const weight = (other === copy ? 1 : 0) - 1 / counts[owners[copy]];
          const earlier = floating[holder[other]];
          for (let a = 0; a < modeCount; a++) {
            const own = weight * modes.onInterface.re(copy - starts[item], a);
            for (let b = 0; b < (other === copy ? a + 1 : modeCount); b++) {
              const column = modeCount * holder[other] + b;
              const at = modeCount * index + a + column * (band.rows - 1);
              band.data[at] += own * earlier.modes.onInterface.re(other - starts[earlier.item], b);
            }
          }
        }
      }
    }
    if (!bandedCholeskyInPlace(band)) {
      throw new Halt('broke-down', 'its coarse problem, which rounding made indefinite');
    }
    return band;
  }
}

/** The constant; or two translations and the rotation about the centre, scaled to be about as large. */
function rigidModes(kind: Kind, axes: readonly Axis[]): Modes {
  const whole = Matrix.zeros(kind.whole.size, kind.pins.length);
  const centre = kind.blocks.map(({ start, end }) => (start + end) / 2);
  const radius = Math.max(...kind.blocks.map(({ start }, k) => (centre[k] - start) * axes[k].spacing));
  eachUnknown(kind, (unknown, i, j, component) => {
    whole.set(unknown, component, 1);
    if (kind.components > 1) {
      const arm = component === 0 ? (centre[1] - j) * axes[1].spacing : (i - centre[0]) * axes[0].spacing;
      whole.set(unknown, 2, arm / radius);
    }
  });
  return { whole, onInterface: gatherRows(whole, kind.interfaceUnknowns) };
}
