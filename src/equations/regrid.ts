/** Moves values between two tensor grids of the same box, one axis at a time. */
import { type NdArray, product, realArray } from '../core/ndarray.js';
import { trapezoidWeights } from './norms.js';

/** Calls `add` for every share that a new node takes of an old one. */
type Transfer = (from: Float64Array, to: Float64Array, add: Add) => void;
type Add = (newNode: number, oldNode: number, weight: number) => void;

/** For each of the rising `points`, the cell of `nodes` that holds it. */
function eachCell(nodes: Float64Array, points: Float64Array, visit: (point: number, cell: number) => void): void {
  for (let point = 0, cell = 0; point < points.length; point++) {
    while (cell < nodes.length - 2 && points[point] >= nodes[cell + 1]) {
      cell++;
    }
    visit(point, cell);
  }
}

/** The Lagrange polynomial through `count` nodes, half of them on each side where the ends allow. */
function lagrange(count: number): Transfer {
  return (from, to, add): void => {
    const used = Math.min(count, from.length);
    eachCell(from, to, (point, cell) => {
      const first = Math.max(0, Math.min(cell + 1 - count / 2, from.length - used));
      for (let node = first; node < first + used; node++) {
        let weight = 1;
        for (let other = first; other < first + used; other++) {
          weight *= other === node ? 1 : (to[point] - from[other]) / (from[node] - from[other]);
        }
        add(point, node, weight);
      }
    });
  };
}

const straightLines = lagrange(2);

/** The mean under each new node's hat function. To take every second sample would lose or double a point source. */
const hatMeans: Transfer = (from, to, add) => {
  const widths = trapezoidWeights(from);
  const totals = new Float64Array(to.length);
  straightLines(to, from, (oldNode, newNode, hat) => {
    totals[newNode] += hat * widths[oldNode];
  });
  straightLines(to, from, (oldNode, newNode, hat) => add(newNode, oldNode, (hat * widths[oldNode]) / totals[newNode]));
};

/** `from` and `to` are the nodes of the array's leading axes. An axis with as many of each stays as it is. */
function regrid(
  array: NdArray,
  from: readonly Float64Array[],
  to: readonly Float64Array[],
  transfer: Transfer,
): NdArray {
  return to.reduce((old, nodes, axis) => {
    const { length } = from[axis];
    if (nodes.length === length) {
      return old;
    }
    const shape = old.shape.with(axis, nodes.length);
    const [outer, run] = [product(shape.slice(0, axis)), product(shape.slice(axis + 1))];
    const [source, target] = [old.data, new Float64Array(product(shape))];
    transfer(from[axis], nodes, (newNode, oldNode, weight) => {
      for (let slab = 0; slab < outer; slab++) {
        const [into, outOf] = [(slab * nodes.length + newNode) * run, (slab * length + oldNode) * run];
        for (let i = 0; i < run; i++) {
          target[into + i] += weight * source[outOf + i];
        }
      }
    });
    return realArray(target, shape);
  }, array);
}

/** A smooth field at other nodes, by cubics. */
export function interpolated(field: NdArray, from: readonly Float64Array[], to: readonly Float64Array[]): NdArray {
  return regrid(field, from, to, lagrange(4));
}

/** A caller's samples for other nodes. They may be rough, so this keeps their integral and their sign. */
export function resampled(samples: NdArray, from: readonly Float64Array[], to: readonly Float64Array[]): NdArray {
  return regrid(samples, from, to, (old, nodes, add) =>
    (nodes.length < old.length ? hatMeans : straightLines)(old, nodes, add),
  );
}
