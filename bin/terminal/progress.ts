/** A bar on the terminal, which is redrawn as the work goes on and wiped at its end. */
import type { Progress } from '../../client/index.js';
import { describeProgress } from '../../client/progress.js';
import type { Shell } from '../shell.js';

const CLEAR_LINE = '\r\x1b[K';
const WIDTH = 16;
const MARKER = '<=>';
const FRAME_MILLISECONDS = 100;
/** What most types reach if the request names no tolerance. Only the bar's length hangs on it. */
const USUAL_TOLERANCE = 1e-10;

/** Counted steps, or else the digits that the residual has gained. Steps that are all done belong to an earlier stage. */
function fractionDone({ step, steps, residual }: Progress, tolerance: number): number | undefined {
  const ofSteps = step !== undefined && steps ? step / steps : undefined;
  const byResidual = residual !== undefined && (ofSteps ?? 1) === 1;
  return byResidual ? Math.min(1, Math.max(0, Math.log(residual) / Math.log(tolerance) || 0)) : ofSteps;
}

/** With no fraction to show, a marker goes to and fro. */
function bar(fraction: number | undefined, frame: number): string {
  const room = WIDTH - MARKER.length;
  const filling =
    fraction === undefined
      ? ' '.repeat(room - Math.abs((frame % (2 * room)) - room)) + MARKER
      : '#'.repeat(Math.floor(WIDTH * fraction));
  const percent = fraction === undefined ? '' : `${Math.floor(100 * fraction)}%`;
  return `[${filling.padEnd(WIDTH)}] ${percent.padStart(4)}`;
}

/** Leaves out whole parts, since a number that is cut short reads as another. */
function fitted(line: string, width: number): string {
  const cut = line.length > width ? line.lastIndexOf(', ', width) : -1;
  return line.slice(0, cut < 0 ? width : cut);
}

export async function withProgress<Value>(
  { stderr, env }: Shell,
  { quiet, tolerance = USUAL_TOLERANCE }: { quiet?: boolean; tolerance?: number },
  work: (onProgress: (progress: Progress) => void) => Promise<Value>,
): Promise<Value> {
  if (!stderr.isTTY || quiet || env.TERM === 'dumb') {
    return work(() => {});
  }
  const started = performance.now();
  let latest: Progress = {};
  let frame = 0;
  const timer = setInterval(() => {
    const seconds = ((performance.now() - started) / 1000).toFixed(1);
    const line = `${bar(fractionDone(latest, tolerance), frame++)}  ${seconds} s  ${describeProgress(latest)}`;
    stderr.write(CLEAR_LINE + fitted(line, (stderr.columns || 80) - 1));
  }, FRAME_MILLISECONDS);
  try {
    return await work((progress) => {
      latest = progress;
    });
  } finally {
    clearInterval(timer);
    stderr.write(CLEAR_LINE);
  }
}
