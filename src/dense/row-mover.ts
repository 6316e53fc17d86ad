import { gatherRows, scatterRows } from './convert.js';
import { copyRun, ensure, type Matrix } from './matrix.js';

/** Moves the same rows of contiguous matrices again and again. */
export interface RowMover {
  pick(whole: Matrix, part: Matrix): void;
  /** The other rows become 0. */
  spread(part: Matrix, whole: Matrix): void;
}

/** From this mean length on, runs of adjacent rows are quicker to copy than single rows. */
const LONG_RUN = 8;

export function moverOf(rows: Int32Array): RowMover {
  /** Where each run starts in the list, and then its end. */
  const starts: number[] = [];
  for (let i = 0; i < rows.length && LONG_RUN * starts.length <= rows.length; i++) {
    if (i === 0 || rows[i] !== rows[i - 1] + 1) {
      starts.push(i);
    }
  }
  if (LONG_RUN * starts.length > rows.length) {
    return {
      pick: (whole, part) => void gatherRows(whole, rows, part),
      spread: (part, whole) => void scatterRows(part, rows, whole.clear()),
    };
  }
  starts.push(rows.length);
  const move = (whole: Matrix, part: Matrix, picking: boolean): void => {
    ensure(part.rows === rows.length && part.cols === whole.cols && part.width === whole.width, 'a choice of rows');
    const { width } = whole;
    for (let j = 0; j < whole.cols; j++) {
      for (let run = 0; run + 1 < starts.length; run++) {
        const inWhole = (rows[starts[run]] + j * whole.ld) * width;
        const inPart = (starts[run] + j * part.ld) * width;
        const length = (starts[run + 1] - starts[run]) * width;
        if (picking) {
          copyRun(whole.data, inWhole, part.data, inPart, length);
        } else {
          copyRun(part.data, inPart, whole.data, inWhole, length);
        }
      }
    }
  };
  return { pick: (whole, part) => move(whole, part, true), spread: (part, whole) => move(whole.clear(), part, false) };
}
