import { Matrix } from '../../dense/matrix.js';
import { gaussJacobi, gaussLegendre, type Rule } from '../../equations/quadrature.js';
import type { Equation, Kernel } from './equation.js';
import { DEGREE, type HalfPlane, MONOMIALS, type Point, type Triangle } from './overlap-polynomials.js';

/** Gauss points in the angle and along a ray: within `NEAR` long sides of a cell from the origin, and farther out. */
const POINTS = { near: [16, 10], far: [8, 6] };
const NEAR = 2;
/** Along a ray from the origin two points are exact, unless there is a profile. */
const ORIGIN_POINTS = { plain: 2, profiled: 10 };
/** The monomials of degree 0 and 1, which Q lacks at the origin once a node in both cells is counted as one. */
const VANISHING = 3;
/** A profile that falls to 0 at the rim may round to below 0 there, so it is taken no farther out than this. */
const WITHIN_RIM = 1 - 1e-12;

/** A symmetric block of p components has 2p − 1 distinct entries. That of (a, b) is number a + b. */
export function channelsOf(components: number): number {
  return 2 * components - 1;
}

/** The stretch of a ray that is in a triangle and in the ball, and the weight of its angle. */
interface Ray {
  cos: number;
  sin: number;
  entry: number;
  length: number;
  weight: number;
}

/** Integrates the kernel times each monomial over the part of a triangle that is in the true ball, in polar form. */
export class KernelMoments {
  private readonly kernel: Kernel;
  private readonly horizon: number;
  /** The sides of a cell, in horizons. */
  private readonly scales: Point;
  private readonly singularRule: Rule;
  private readonly moments: Matrix;
  private readonly alongRay = new Float64Array(MONOMIALS.length);
  private readonly term = new Float64Array(MONOMIALS.length);

  constructor({ kernel, axes, horizon, components }: Equation) {
    this.kernel = kernel;
    this.horizon = horizon;
    this.scales = [axes[0].spacing / horizon, axes[1].spacing / horizon];
    // The weight is r · r^(−power) · r², and the rest is a quadratic times the profile.
    const { points, weights } = gaussJacobi(ORIGIN_POINTS[kernel.profile ? 'profiled' : 'plain'], 3 - kernel.power);
    this.singularRule = { points, weights: weights.map((weight, i) => weight / points[i] ** (3 - kernel.power)) };
    this.moments = Matrix.zeros(MONOMIALS.length, channelsOf(components));
  }

  /** A column for each channel, with monomials about `centre`, on a triangle of the cell k. Valid until the next call. */
  over(triangle: Triangle, k: Point, centre: Point): Matrix {
    const { scales, moments } = this;
    const corners = triangle.vertices.map(([x, y]): Point => [(x + k[0]) * scales[0], (y + k[1]) * scales[1]]);
    const sides = triangle.sides.map(([a, b, c]): HalfPlane => [a / scales[0], b / scales[1], c + a * k[0] + b * k[1]]);
    const singular = corners.some(([x, y]) => x === 0 && y === 0);
    const near = corners.some(([x, y]) => Math.hypot(x, y) < NEAR * Math.max(...scales));
    const [angular, radial] = POINTS[near ? 'near' : 'far'].map((count) => gaussLegendre(count));
    const breaks = angleBreaks(corners, this.kernel.square);
    const rays: Ray[] = [];
    for (let piece = 1; piece < breaks.length; piece++) {
      const width = breaks[piece] - breaks[piece - 1];
      for (let i = 0; width > 0 && i < angular.points.length; i++) {
        const angle = breaks[piece - 1] + width * angular.points[i];
        const ray = this.rayAt(angle, width * angular.weights[i], sides);
        if (ray.length > 0) {
          rays.push(ray);
        }
      }
    }
    const rule = singular ? this.singularRule : radial;
    const profile = this.profileAlong(rays, rule);
    moments.clear();
    for (const [index, ray] of rays.entries()) {
      this.addRay(ray, centre, rule, profile?.subarray(index * rule.points.length));
    }
    if (singular) {
      moments.rowRange(0, VANISHING).clear();
    }
    return moments;
  }

  private rayAt(angle: number, weight: number, sides: readonly HalfPlane[]): Ray {
    const cos = Math.cos(angle);
    const sin = Math.sin(angle);
    let entry = 0;
    let exit = this.kernel.square ? 1 / Math.max(Math.abs(cos), Math.abs(sin)) : 1;
    for (const side of sides) {
      const outward = side[0] * cos + side[1] * sin;
      // A side through the origin bounds the angles, not the rays.
      if (side[2] !== 0 && outward > 0) {
        exit = Math.min(exit, side[2] / outward);
      } else if (side[2] !== 0 && outward < 0) {
        entry = Math.max(entry, side[2] / outward);
      }
    }
    return { cos, sin, entry, length: exit - entry, weight };
  }

  /** The profile at the points of one ray after another. */
  private profileAlong(rays: readonly Ray[], { points }: Rule): Float64Array | undefined {
    if (!this.kernel.profile || rays.length === 0) {
      return undefined;
    }
    const r = new Float64Array(rays.length * points.length).map((_, at) => {
      const { entry, length } = rays[Math.floor(at / points.length)];
      return this.horizon * Math.min(entry + length * points[at % points.length], WITHIN_RIM);
    });
    return this.kernel.profile.at({ axes: [{ r }] });
  }

  private addRay(ray: Ray, centre: Point, rule: Rule, profile?: Float64Array): void {
    const { kernel, scales, alongRay, term, moments } = this;
    const { cos, sin, entry, length } = ray;
    alongRay.fill(0);
    for (let i = 0; i < rule.points.length; i++) {
      const r = entry + length * rule.points[i];
      const x = (r * cos) / scales[0] - centre[0];
      const y = (r * sin) / scales[1] - centre[1];
      term[0] = rule.weights[i] * (kernel.power === 0 ? r : r ** (1 - kernel.power)) * (profile ? profile[i] : 1);
      // Each degree is the one before times x, and then its last monomial times y.
      for (let degree = 1, at = 1; degree <= DEGREE; degree++, at++) {
        for (let b = 0; b < degree; b++, at++) {
          term[at] = term[at - degree] * x;
        }
        term[at] = term[at - degree - 1] * y;
      }
      for (let at = 0; at < term.length; at++) {
        alongRay[at] += term[at];
      }
    }
    const weight = kernel.factor * ray.weight * length * scales[0] * scales[1];
    for (let channel = 0; channel < moments.cols; channel++) {
      const projection = moments.cols === 1 ? 1 : (channel < 2 ? cos : sin) * (channel < 1 ? cos : sin);
      for (let at = 0; at < alongRay.length; at++) {
        moments.data[at + channel * alongRay.length] += weight * projection * alongRay[at];
      }
    }
  }
}

/** The rising angles, from one end of the triangle to the other, between which a ray's entry and exit are smooth. */
function angleBreaks(corners: readonly Point[], square: boolean): number[] {
  const middle = corners.reduce((sum, [x, y]): Point => [sum[0] + x, sum[1] + y]);
  const fromMiddle = ([x, y]: Point): number =>
    Math.atan2(middle[0] * y - middle[1] * x, middle[0] * x + middle[1] * y);
  const ends = corners.filter(([x, y]) => x !== 0 || y !== 0).map(fromMiddle);
  const kinks = corners.flatMap((from, index) => rimCrossings(from, corners[(index + 1) % 3], square));
  for (const x of square ? [-1, 1] : []) {
    kinks.push([x, -1], [x, 1]);
  }
  const inside = kinks.map(fromMiddle).filter((angle) => angle > Math.min(...ends) && angle < Math.max(...ends));
  const base = Math.atan2(middle[1], middle[0]);
  return [...ends, ...inside].sort((a, b) => a - b).map((angle) => base + angle);
}

/** Where a segment meets the unit circle, or the four lines that bound the square ball. */
function rimCrossings(from: Point, to: Point, square: boolean): Point[] {
  const step = [to[0] - from[0], to[1] - from[1]];
  const squaredLength = step[0] ** 2 + step[1] ** 2;
  const nearest = -(from[0] * step[0] + from[1] * step[1]) / squaredLength;
  const halfChord = Math.sqrt(nearest ** 2 - (from[0] ** 2 + from[1] ** 2 - 1) / squaredLength);
  const shares = square
    ? [0, 1].flatMap((axis) => [-1, 1].map((line) => (line - from[axis]) / step[axis]))
    : [nearest - halfChord, nearest + halfChord];
  return shares.filter((t) => t > 0 && t < 1).map((t) => [from[0] + t * step[0], from[1] + t * step[1]]);
}
