import { legendreValues } from '../../equations/polynomials.js';
import { doublingBreaks, gaussJacobi, gaussLegendre, type Rule } from '../../equations/quadrature.js';
import { gamma } from '../../equations/special.js';

/** The Gauss points that integrate `modes` polynomials to rounding against a singularity `ratio` widths away. */
export function pointsFor(ratio: number, modes: number): number {
  // The error falls as the inverse square of the Bernstein ellipse's radius, with each further point.
  const logRadius = Math.acosh(1 + 2 * Math.max(1, ratio));
  return Math.floor(modes / 2) + Math.max(1, Math.ceil(19.3 / logRadius));
}

/** A Gauss rule on part of a cell, with the Legendre polynomials of the whole cell in its weights. */
interface Panel {
  /** Distances from the cell's facing end, in widths of the cell. */
  points: Float64Array;
  /** One row of `modes` for each point. */
  moments: Float64Array;
}

/**
 * K[m, n] = ∫₀¹∫₀¹ (X(t) − Y(s))₊^(1−α) L_m(t) L_n(s) ds dt / Γ(2 − α), for a cell X that is, or lies to the right of,
 * a cell Y. Results are row-major, `modes` × `modes`. Closed forms cancel on graded meshes, so only a cell with itself
 * has one.
 */
export class KernelIntegrals {
  readonly modes: number;
  private readonly order: number;
  private readonly gammaBeta: number;
  private readonly unitSelf: Float64Array;
  private readonly radial: Rule;
  private readonly wholePanels: Panel[] = [];
  private readonly row: Float64Array;
  private readonly column: Float64Array;

  constructor(order: number, modes: number) {
    const beta = 2 - order;
    this.order = order;
    this.modes = modes;
    this.gammaBeta = gamma(beta);
    this.radial = gaussJacobi(modes, beta);
    this.row = new Float64Array(modes);
    this.column = new Float64Array(modes);
    this.unitSelf = Float64Array.from({ length: modes * modes }, (_, at) => {
      const difference = Math.floor(at / modes) - (at % modes);
      const sum = Math.floor(at / modes) + (at % modes);
      const above = Math.cos((Math.PI * (difference - beta)) / 2) * gamma(1 + beta) * gamma((sum + 1 - beta) / 2);
      const below = gamma(1 + (beta - difference) / 2) * gamma(1 + (beta + difference) / 2);
      return (2 ** (-1 - 2 * beta) * above) / (below * gamma((sum + 3 + beta) / 2));
    });
  }

  self(width: number, out: Float64Array): void {
    const factor = width ** (1 - this.order);
    for (let at = 0; at < out.length; at++) {
      out[at] = factor * this.unitSelf[at];
    }
  }

  /** For two different cells, which are neighbours if `gap` is 0. */
  pair(widthX: number, widthY: number, gap: number, out: Float64Array): void {
    out.fill(0);
    const narrower = Math.min(widthX, widthY);
    if (gap === 0) {
      this.addCorner(widthX, widthY, out);
    }
    const breaksX = doublingBreaks(gap || narrower, gap ? widthX : widthX - narrower);
    const breaksY = doublingBreaks(gap || narrower, gap ? widthY : widthY - narrower);
    if (gap > 0) {
      this.addPanels(widthX, breaksX, widthY, breaksY, gap, out);
    } else if (widthX !== widthY) {
      // What the corner square leaves of the wider cell, against the whole of the narrower.
      const beyond = (breaks: number[], width: number): number[] =>
        width === narrower ? [0, width] : breaks.map((distance) => narrower + distance);
      this.addPanels(widthX, beyond(breaksX, widthX), widthY, beyond(breaksY, widthY), 0, out);
    }
    // Y was measured leftward from its facing end, which turns the sign of its odd polynomials.
    for (let at = 0; at < out.length; at++) {
      out[at] /= (at % this.modes) % 2 === 0 ? this.gammaBeta : -this.gammaBeta;
    }
  }

  /** The square at the shared node, as two triangles in Duffy's coordinates, where the singularity is a weight. */
  private addCorner(widthX: number, widthY: number, out: Float64Array): void {
    const side = Math.min(widthX, widthY);
    const [shareX, shareY] = [side / widthX, side / widthY];
    const angular = gaussLegendre(pointsFor(1, this.modes));
    for (let j = 0; j < angular.points.length; j++) {
      const v = angular.points[j];
      const outer = shareX * shareY * angular.weights[j] * (side * (1 + v)) ** (1 - this.order);
      for (let i = 0; i < this.modes; i++) {
        const tau = this.radial.points[i];
        this.addPoint(outer * this.radial.weights[i], shareX * tau, shareY * tau * v, out);
        this.addPoint(outer * this.radial.weights[i], shareX * tau * v, shareY * tau, out);
      }
    }
  }

  private addPoint(weight: number, t: number, s: number, out: Float64Array): void {
    const { modes, row, column } = this;
    legendreValues(2 * t - 1, column);
    legendreValues(2 * s - 1, row);
    for (let m = 0; m < modes; m++) {
      for (let n = 0; n < modes; n++) {
        out[m * modes + n] += weight * column[m] * row[n];
      }
    }
  }

  private addPanels(
    hX: number,
    breaksX: number[],
    hY: number,
    breaksY: number[],
    gap: number,
    out: Float64Array,
  ): void {
    const { modes, row } = this;
    const power = 1 - this.order;
    for (let i = 0; i + 1 < breaksX.length; i++) {
      for (let j = 0; j + 1 < breaksY.length; j++) {
        const nearest = gap + breaksX[i] + breaksY[j];
        const x = this.panel(breaksX[i], breaksX[i + 1], hX, nearest);
        const y = this.panel(breaksY[j], breaksY[j + 1], hY, nearest);
        // Relative to the nearest distance the logarithm is small, so exp(log) is as accurate as a power, and faster.
        const factor = nearest ** power;
        const stepY = hY / nearest;
        for (let p = 0; p < x.points.length; p++) {
          const base = (gap + hX * x.points[p]) / nearest;
          for (let n = 0; n < modes; n++) {
            row[n] = 0;
          }
          for (let q = 0; q < y.points.length; q++) {
            const kernel = Math.exp(power * Math.log(base + stepY * y.points[q]));
            for (let n = 0; n < modes; n++) {
              row[n] += kernel * y.moments[q * modes + n];
            }
          }
          for (let m = 0; m < modes; m++) {
            const weight = factor * x.moments[p * modes + m];
            for (let n = 0; n < modes; n++) {
              out[m * modes + n] += weight * row[n];
            }
          }
        }
      }
    }
  }

  private panel(from: number, to: number, width: number, distance: number): Panel {
    const count = pointsFor(distance / (to - from), this.modes);
    if (from > 0 || to < width) {
      return this.tabulate(count, from / width, (to - from) / width);
    }
    this.wholePanels[count] ??= this.tabulate(count, 0, 1);
    return this.wholePanels[count];
  }

  private tabulate(count: number, from: number, share: number): Panel {
    const { modes, column } = this;
    const rule = gaussLegendre(count);
    const points = rule.points.map((t) => from + share * t);
    const moments = new Float64Array(count * modes);
    for (let p = 0; p < count; p++) {
      legendreValues(2 * points[p] - 1, column);
      for (let m = 0; m < modes; m++) {
        moments[p * modes + m] = share * rule.weights[p] * column[m];
      }
    }
    return { points, moments };
  }
}
