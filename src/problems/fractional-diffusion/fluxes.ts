import { Matrix } from '../../dense/matrix.js';
import { gemm, multiply } from '../../dense/multiply.js';
import type { Sides } from '../../equations/fractional/fields.js';
import { TwoSidedProduct } from '../../equations/fractional/two-sided-product.js';
import { cellIntegrals, type OneSided, powerDifference } from '../../equations/fractional/weights.js';
import { gamma } from '../../equations/special.js';
import { Lines } from '../../transforms/lines.js';

/** Past this many uniform cells from a refined end, a binomial series of `RANK` terms is exact to rounding. */
const NEAR_CELLS = 32;
const RANK = 11;

/** Couples the small cells at one end with the uniform cells: by the matrix `near`, and then by `far · innerᵀ`. */
interface Strip {
  /** Their rows are uniform cells, counted from that end. */
  near: Matrix;
  far: Matrix;
  /** Its rows are small cells, counted from that end. */
  inner: Matrix;
}

/** The cells into which m halvings cut [0, 1], from 0 outward. No halving leaves a uniform cell, and so none. */
function smallCells(halvings: number): { from: number; width: number }[] {
  const outer = Array.from({ length: halvings }, (_, k) => ({ from: 2 ** (k - halvings), width: 2 ** (k - halvings) }));
  return halvings === 0 ? [] : [{ from: 0, width: 2 ** -halvings }, ...outer];
}

/** The couplings between the small cells at one end and the uniform cells, in units of a uniform cell from that end. */
class EndStrips {
  /** What the slopes of the small cells add at the uniform midpoints, and the other way round. */
  private readonly outward: Strip;
  private readonly inward: Strip;

  constructor(beta: number, scale: number, halvings: number, uniform: number) {
    const small = smallCells(halvings);
    const middles = small.map(({ from, width }) => from + width / 2);
    const near = small.length <= RANK ? uniform : Math.min(uniform, NEAR_CELLS);
    const far = uniform - near;
    const seen = (distance: number, width: number): number => scale * powerDifference(beta, distance, width);
    // (J − s)^β = Σ binomials[p] · s^p · J^(β − p)
    const binomials = [scale];
    for (let p = 1; p <= RANK; p++) {
      binomials.push((binomials[p - 1] * (p - 1 - beta)) / p);
    }
    const rise = (j: number, p: number): number => powerDifference(p, small[j].from, small[j].width);
    this.outward = {
      near: Matrix.tabulate(near, small.length, (k, j) =>
        seen(k + 1.5 - small[j].from - small[j].width, small[j].width),
      ),
      far: Matrix.tabulate(far, RANK, (k, p) => (near + k + 1.5) ** (beta - p - 1)),
      inner: Matrix.tabulate(small.length, RANK, (j, p) => -binomials[p + 1] * rise(j, p + 1)),
    };
    this.inward = {
      near: Matrix.tabulate(near, small.length, (k, j) => seen(k + 1 - middles[j], 1)),
      far: Matrix.tabulate(far, RANK, (k, p) => powerDifference(beta - p, near + k + 1, 1)),
      inner: Matrix.tabulate(small.length, RANK, (j, p) => binomials[p] * middles[j] ** p),
    };
  }

  /** Overwrites `atUniform`. */
  spread(smallSlopes: Matrix, atUniform: Matrix): void {
    const { near, far, inner } = this.outward;
    gemm(1, 'N', near, 'N', smallSlopes, 0, atUniform.rowRange(0, near.rows));
    gemm(1, 'N', far, 'N', multiply(inner, smallSlopes, 'T'), 0, atUniform.rowRange(near.rows));
  }

  collect(uniformSlopes: Matrix): Matrix {
    const { near, far, inner } = this.inward;
    const atSmall = multiply(near, uniformSlopes.rowRange(0, near.rows), 'T');
    gemm(1, 'N', inner, 'N', multiply(far, uniformSlopes.rowRange(near.rows), 'T'), 1, atSmall);
    return atSmall;
  }
}

/**
 * From the slope in each cell of a composite mesh to l·I_L u′ + r·I_R u′ at each midpoint, I being the fractional
 * integrals of order β. The uniform cells make a Toeplitz matrix, bordered by strips for the small cells.
 */
export class Fluxes {
  readonly widths: Float64Array;
  /** How many small cells there are at each end. */
  readonly small: Sides;
  private readonly uniform: number;
  private readonly toeplitz: TwoSidedProduct | undefined;
  private readonly strips: (EndStrips | undefined)[];
  /** The integrals between small cells, those at the left end first. */
  private readonly corner: Matrix;
  private readonly work: Matrix;
  private diffusivity: Sides<Float64Array> = { left: new Float64Array(0), right: new Float64Array(0) };

  constructor(beta: number, h: number, cells: number, refine: Sides) {
    const [left, right] = [smallCells(refine.left), smallCells(refine.right).reverse()];
    const scale = h ** beta / gamma(beta + 1);
    const uniform = cells - Math.sign(refine.left) - Math.sign(refine.right);
    this.uniform = uniform;
    this.small = { left: left.length, right: right.length };
    this.widths = new Float64Array(left.length + uniform + right.length).fill(h);
    const both = [...left, ...right];
    for (const [k, { width }] of both.entries()) {
      this.widths[this.cellOf(k)] = h * width;
    }
    const t = (size: number): OneSided => ({ column: cellIntegrals(beta, h, size), superdiagonal: 0 });
    this.toeplitz = uniform > 0 ? new TwoSidedProduct(new Lines([uniform], 0), t) : undefined;
    this.strips = [refine.left, refine.right].map((m) => (m > 0 ? new EndStrips(beta, scale, m, uniform) : undefined));
    this.work = Matrix.zeros(both.length > 0 ? uniform : 0);
    this.corner = Matrix.tabulate(both.length, both.length, (i, j) => {
      const { from, width } = both[j];
      if (i === j) {
        return scale * (width / 2) ** beta;
      }
      const middle = both[i].from + both[i].width / 2;
      const sameEnd = i < left.length === j < left.length;
      const distance = sameEnd ? Math.max(from - middle, middle - from - width) : cells - middle - from - width;
      return scale * powerDifference(beta, distance, width);
    });
  }

  /** The diffusivities at the midpoints. They are kept, not copied. */
  setDiffusivity(diffusivity: Sides<Float64Array>): void {
    const { left, right } = diffusivity;
    const onLeft = this.uniformPart(left);
    this.diffusivity = diffusivity;
    this.toeplitz?.setCoefficients({ left: onLeft, right: left === right ? onLeft : this.uniformPart(right) });
  }

  /** The number among all cells of the k-th small cell. */
  cellOf(k: number): number {
    return k < this.small.left ? k : k + this.uniform;
  }

  /** The flux at the i-th small cell from a unit slope in the j-th. */
  betweenSmall(i: number, j: number): number {
    const { left, right } = this.diffusivity;
    const cell = this.cellOf(i);
    return ((j <= i ? left[cell] : 0) + (j >= i ? right[cell] : 0)) * this.corner.re(i, j);
  }

  apply(slopes: Float64Array, fluxes: Float64Array): void {
    fluxes.fill(0);
    this.toeplitz?.addTo(this.uniformPart(slopes), this.uniformPart(fluxes));
    for (let i = 0; i < this.corner.rows; i++) {
      for (let j = 0; j < this.corner.cols; j++) {
        fluxes[this.cellOf(i)] += this.betweenSmall(i, j) * slopes[this.cellOf(j)];
      }
    }
    for (const [end, strips] of this.strips.entries()) {
      if (strips) {
        this.addStrips(strips, end === 1, slopes, fluxes);
      }
    }
  }

  /** The right end is the mirror image of the left, with the two derivatives exchanged. */
  private addStrips(strips: EndStrips, mirrored: boolean, slopes: Float64Array, fluxes: Float64Array): void {
    const { left, right } = this.diffusivity;
    const [outward, inward] = mirrored ? [right, left] : [left, right];
    const [origin, step, count] = mirrored ? [slopes.length - 1, -1, this.small.right] : [0, 1, this.small.left];
    const [own, other] = [Matrix.zeros(count), this.work.data];
    for (let k = 0; k < count; k++) {
      own.data[k] = slopes[origin + step * k];
    }
    for (let k = 0; k < other.length; k++) {
      other[k] = slopes[origin + step * (count + k)];
    }
    const atSmall = strips.collect(this.work).data;
    strips.spread(own, this.work);
    for (let k = 0, at = origin; k < count + other.length; k++, at += step) {
      fluxes[at] += k < count ? inward[at] * atSmall[k] : outward[at] * other[k - count];
    }
  }

  private uniformPart(values: Float64Array): Float64Array {
    return values.subarray(this.small.left, this.small.left + this.uniform);
  }
}
