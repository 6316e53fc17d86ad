/**
 * S·D·S for the sine transform S of a real grid that is larger than the cache. The slabs of the outermost axis are
 * transformed over the other axes. Then the lines along that axis are transformed, multiplied and transformed again, a
 * few at a time, and then the slabs again. The job's threads share each stage.
 */
import { LRUCache } from 'lru-cache';
import { product } from '../core/ndarray.js';
import { copyScaled, multiplyEntries } from '../dense/entrywise.js';
import { Matrix } from '../dense/matrix.js';
import { Scratch } from '../dense/scratch.js';
import { Team } from '../native/threads/team.js';
import { SineTransform } from '../transforms/sine-transform.js';
import { eachBatch, PARTS } from './grid-stages.js';
import { type AdjointableOperator, adjointable, ensureApplicable } from './operator.js';

interface Job {
  sizes: readonly number[];
  /** D, line after line. */
  factors: Float64Array;
  from: Float64Array;
  to: Float64Array;
}

const [gathered, transformed] = [new Scratch(), new Scratch()];
/** Each thread's own. They hold a batch's buffers. */
const transforms = new LRUCache<string, SineTransform>({ max: 8 });

/** Over all axes of `count` boxes in a row. */
function transformOf(sizes: readonly number[], count: number): SineTransform {
  const key = `${sizes}/${count}`;
  const transform = transforms.get(key) ?? new SineTransform(sizes, 1, count);
  transforms.set(key, transform);
  return transform;
}

/** `diagonal` is row-major, and is copied. */
export function gridSines(sizes: readonly number[], diagonal: Float64Array): AdjointableOperator {
  const { length, byteLength } = diagonal;
  const factors = new Matrix(diagonal, length / sizes[0], sizes[0]).transposed().data;
  const team = new Team(import.meta.url);
  const operator = adjointable({ rows: length, cols: length, complex: false, bytes: byteLength }, (x, y) => {
    ensureApplicable(operator, x, y);
    for (let j = 0; j < x.cols; j++) {
      const [from, to] = [x.column(j).data, y.column(j).data];
      team.run(transformSlabs, { sizes, factors, from, to }, PARTS);
      team.run(filterLines, { sizes, factors, from: to, to }, PARTS);
      team.run(transformSlabs, { sizes, factors, from: to, to }, PARTS);
    }
  });
  return operator;
}

export function transformSlabs({ sizes: [slabs, ...sizes], from, to }: Job, part: number): void {
  const points = product(sizes);
  eachBatch(slabs, points, part, (count) => {
    const transform = transformOf(sizes, count);
    const waves = transformed.take(count * points);
    return (first) => {
      transform.run(from.subarray(first * points, (first + count) * points), waves);
      to.set(waves, first * points);
    };
  });
}

/** In place. */
export function filterLines({ sizes: [length, ...sizes], factors, to }: Job, part: number): void {
  const lines = product(sizes);
  eachBatch(lines, length, part, (count) => {
    const transform = transformOf([length], count);
    const columns = new Matrix(gathered.take(count * length), length, count);
    const waves = transformed.take(count * length);
    return (first) => {
      const rows = new Matrix(to.subarray(first), count, length, false, lines);
      copyScaled(1, rows, true, columns);
      transform.run(columns.data, waves);
      multiplyEntries(factors.subarray(first * length, (first + count) * length), waves, waves);
      transform.run(waves, columns.data);
      copyScaled(1, columns, true, rows);
    };
  });
}
