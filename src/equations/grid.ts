import { type NdArray, product, realArray } from '../core/ndarray.js';
import type { Points } from './expression/evaluate.js';
import type { Interval } from './schema.js';

export const AXIS_NAMES = ['x', 'y', 'z'] as const;

/** The variables of a function of place and time. */
export function variablesIn(dimension: number): string[] {
  return [...AXIS_NAMES.slice(0, dimension), 't'];
}

/** `cells` + 1 equally spaced nodes, of which the ends are exactly a and b. */
export function uniformNodes([a, b]: Interval, cells: number): Float64Array {
  const nodes = new Float64Array(cells + 1);
  for (let i = 0; i < cells; i++) {
    nodes[i] = a + ((b - a) * i) / cells;
  }
  nodes[cells] = b;
  return nodes;
}

/** Uniform nodes, with more at ½, ¼, … of the cell at a refined end. */
export function halvedNodes([a, b]: Interval, cells: number, refine: { left: number; right: number }): Float64Array {
  const h = (b - a) / cells;
  const nodes = new Float64Array(cells + 1 + refine.left + refine.right);
  const last = nodes.length - 1;
  nodes.set(uniformNodes([a, b], cells), refine.left);
  for (let k = 1; k <= refine.left; k++) {
    nodes[k] = a + h * 2 ** (k - 1 - refine.left);
  }
  for (let k = 1; k <= refine.right; k++) {
    nodes[last - k] = b - h * 2 ** (k - 1 - refine.right);
  }
  nodes[0] = a;
  nodes[last] = b;
  return nodes;
}

/** A box of a grid's nodes. Values on it are stored row-major, x being the slowest index. */
export class NodeBox {
  readonly grid: Grid;
  readonly first: readonly number[];
  readonly shape: readonly number[];
  readonly size: number;

  constructor(grid: Grid, first: readonly number[], shape: readonly number[]) {
    this.grid = grid;
    this.first = first;
    this.shape = shape;
    this.size = product(shape);
  }

  points(t = 0): Points {
    const axes = this.grid.nodes.map((nodes, axis) => ({
      [AXIS_NAMES[axis]]: nodes.subarray(this.first[axis], this.first[axis] + this.shape[axis]),
    }));
    return { axes, fixed: { t } };
  }

  /** This region's share of values on the whole grid. */
  gather(whole: Float64Array, part: Float64Array = new Float64Array(this.size)): Float64Array {
    this.eachRun((inWhole, inPart, length) => part.set(whole.subarray(inWhole, inWhole + length), inPart));
    return part;
  }

  scatter(part: Float64Array, whole: Float64Array): void {
    this.eachRun((inWhole, inPart, length) => whole.set(part.subarray(inPart, inPart + length), inWhole));
  }

  private eachRun(visit: (inWhole: number, inPart: number, length: number) => void): void {
    const length = this.shape[this.shape.length - 1];
    for (let inPart = 0; inPart < this.size; inPart += length) {
      let inWhole = 0;
      for (let axis = this.shape.length - 1, rest = inPart, stride = 1; axis >= 0; axis--) {
        inWhole += (this.first[axis] + (rest % this.shape[axis])) * stride;
        rest = Math.floor(rest / this.shape[axis]);
        stride *= this.grid.nodes[axis].length;
      }
      visit(inWhole, inPart, length);
    }
  }
}

/** A tensor product of one to three rising lists of nodes. */
export class Grid {
  readonly nodes: readonly Float64Array[];
  readonly all: NodeBox;
  readonly inner: NodeBox;

  constructor(nodes: readonly Float64Array[]) {
    this.nodes = nodes;
    this.all = this.within(0);
    this.inner = this.within(1);
  }

  static uniform(domain: readonly Interval[], cells: readonly number[]): Grid {
    return new Grid(domain.map((interval, axis) => uniformNodes(interval, cells[axis])));
  }

  /** The nodes that are at least `margin` nodes from every face. */
  within(margin: number): NodeBox {
    const shape = this.nodes.map((nodes) => nodes.length - 2 * margin);
    return new NodeBox(this, new Array(shape.length).fill(margin), shape);
  }

  /** The lower and the upper face across an axis, as wide on the other axes as `extent`. */
  faces(axis: number, extent: NodeBox = this.all): NodeBox[] {
    const ends = [0, this.nodes[axis].length - 1];
    return ends.map((end) => new NodeBox(this, extent.first.with(axis, end), extent.shape.with(axis, 1)));
  }

  /** The nodes that are not inner ones. The parts may overlap. */
  boundaryParts(): NodeBox[] {
    return this.nodes.flatMap((_, axis) => this.faces(axis));
  }

  /** The result arrays `x`, `y`, `z`. */
  nodeArrays(): Record<string, NdArray> {
    return Object.fromEntries(this.nodes.map((nodes, axis) => [AXIS_NAMES[axis], realArray(nodes)]));
  }
}
