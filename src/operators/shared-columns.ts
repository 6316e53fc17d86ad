/** Shares the columns of a scalar product among a job's threads. Each thread rebuilds the operator from plain data. */
import { Matrix } from '../dense/matrix.js';
import { allowedThreads } from '../native/threads/pools.js';
import { Team } from '../native/threads/team.js';

/** Columns with this many entries in all take longer than it takes to wake a thread. */
const ITEM_ENTRIES = 2 ** 15;

export interface ColumnJob<Parts> {
  parts: Parts;
  x: Float64Array;
  y: Float64Array;
  complex: boolean;
  columns: number;
  items: number;
}

/** Runs `task`, which `module` exports, on all columns. Returns false, and does nothing, if they are too few. */
export function shareColumns<Parts>(
  module: string,
  task: (job: ColumnJob<Parts>, item: number) => void,
  parts: Parts,
  x: Matrix,
  y: Matrix,
): boolean {
  const items = Math.min(x.cols, Math.floor((x.rows * x.cols) / ITEM_ENTRIES));
  if (items < 2 || allowedThreads() === 1) {
    return false;
  }
  const [input, output] = [x, y].map(({ data, rows, cols, width }) => data.subarray(0, rows * cols * width));
  new Team(module).run(task, { parts, x: input, y: output, complex: x.complex, columns: x.cols, items }, items);
  return true;
}

/** An item's columns of x and of y. */
export function columnsOf({ x, y, complex, columns, items }: ColumnJob<unknown>, item: number): [Matrix, Matrix] {
  const [first, end] = [item, item + 1].map((at) => Math.floor((at * columns) / items));
  const view = (data: Float64Array): Matrix =>
    new Matrix(data, data.length / (columns * (complex ? 2 : 1)), columns, complex).columns(first, end - first);
  return [view(x), view(y)];
}
