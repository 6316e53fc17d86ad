import type { Interval } from '../../equations/schema.js';

/** How the cells shrink toward an end: by a power law, or by a constant ratio. */
export interface Grading {
  kind: 'graded' | 'geometric';
  left?: number;
  right?: number;
}

/** The shares of a graded stretch of n cells that lie before and after node i, counted from the refined end. */
export function gradedShares(kind: Grading['kind'], strength: number, i: number, n: number): [number, number] {
  if (kind === 'graded') {
    return [(i / n) ** strength, -Math.expm1(strength * Math.log1p((i - n) / n))];
  }
  const rest = (cells: number): number => Math.expm1(cells * Math.log(strength));
  return [(strength ** (n - i) * rest(i)) / rest(n), rest(n - i) / rest(n)];
}

/** The cells that are graded toward the left end and toward the right. */
export function gradedCounts({ left, right }: Grading, cells: number): [number, number] {
  const onLeft = right === undefined ? cells : left === undefined ? 0 : Math.floor(cells / 2);
  return [onLeft, cells - onLeft];
}

/**
 * Nodes 0 … `cells` of an interval. Each is kept as its distances from both ends, because a cell at an end may be far
 * narrower than the spacing of doubles there.
 */
export class Mesh {
  readonly domain: Interval;
  readonly cells: number;
  readonly fromLeft: Float64Array;
  readonly fromRight: Float64Array;
  readonly nodes: Float64Array;
  readonly widths: Float64Array;
  /** Whether the nodes came as coordinates, whose differences are then the best that is known. */
  private readonly given: boolean;

  private constructor(domain: Interval, fromLeft: Float64Array, fromRight: Float64Array, nodes?: Float64Array) {
    const [a, b] = domain;
    this.domain = domain;
    this.cells = fromLeft.length - 1;
    this.fromLeft = fromLeft;
    this.fromRight = fromRight;
    this.given = nodes !== undefined;
    this.nodes = nodes ?? fromLeft.map((offset, i) => (offset <= fromRight[i] ? a + offset : b - fromRight[i]));
    this.widths = Float64Array.from({ length: this.cells }, (_, i) => this.span(i, i + 1));
  }

  static fromNodes(domain: Interval, nodes: Float64Array): Mesh {
    const fromLeft = nodes.map((x) => x - domain[0]);
    const fromRight = nodes.map((x) => domain[1] - x);
    return new Mesh(domain, fromLeft, fromRight, nodes.slice());
  }

  static graded(domain: Interval, cells: number, grading: Grading): Mesh {
    const length = domain[1] - domain[0];
    const counts = gradedCounts(grading, cells);
    const stretch = counts.includes(0) ? length : length / 2;
    const offsets = [new Float64Array(cells + 1), new Float64Array(cells + 1)];
    for (const [side, strength] of [grading.left, grading.right].entries()) {
      for (let i = 0; strength !== undefined && i <= counts[side]; i++) {
        const [before, after] = gradedShares(grading.kind, strength, i, counts[side]);
        const node = side === 0 ? i : cells - i;
        offsets[side][node] = stretch * before;
        offsets[1 - side][node] = length - stretch + stretch * after;
      }
    }
    return new Mesh(domain, offsets[0], offsets[1]);
  }

  /** The distance from node i up to node j. */
  span(i: number, j: number): number {
    if (this.given) {
      return this.nodes[j] - this.nodes[i];
    }
    const { fromLeft, fromRight } = this;
    return fromLeft[j] <= fromRight[i] ? fromLeft[j] - fromLeft[i] : fromRight[i] - fromRight[j];
  }

  /** The point at the local coordinate t of a cell, where `rest` is 1 − t. */
  pointIn(cell: number, t: number, rest: number): number {
    return t <= rest ? this.nodes[cell] + this.widths[cell] * t : this.nodes[cell + 1] - this.widths[cell] * rest;
  }

  /** The cell that holds x, and the share of it that lies before x. */
  locate(x: number): { cell: number; t: number } {
    const [a, b] = this.domain;
    const past = (node: number): number => {
      if (this.given) {
        return x - this.nodes[node];
      }
      return x - a <= b - x ? x - a - this.fromLeft[node] : this.fromRight[node] - (b - x);
    };
    let cell = 0;
    for (let end = this.cells; end - cell > 1; ) {
      const middle = (cell + end) >> 1;
      [cell, end] = past(middle) >= 0 ? [middle, end] : [cell, middle];
    }
    return { cell, t: Math.min(1, past(cell) / this.widths[cell]) };
  }
}
