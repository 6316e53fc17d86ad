import { type Logger, pino } from 'pino';
import { logLosses } from '../api/log-losses.js';
import { LineOutput, WHOLE_WRITE_BYTES } from './line-output.js';

/** Cuts the longest strings of a record, such as a caller's URL, until its line can be written in one piece. */
function shortened(line: string): string {
  let short = line;
  for (let most = 0.75 * WHOLE_WRITE_BYTES; Buffer.byteLength(short) > WHOLE_WRITE_BYTES && most > 64; most /= 2) {
    const cut = (_: string, value: unknown): unknown =>
      typeof value === 'string' && value.length > most ? `${value.slice(0, most)}…` : value;
    short = `${JSON.stringify(JSON.parse(line), cut)}\n`;
  }
  return short;
}

/** JSON lines on the standard output. Logging never waits for their reader. */
export function createLog(level: string): Logger {
  const output = new LineOutput((dropped) => {
    log.child({}, { level: 'warn' }).warn({ dropped }, 'Lines of the log were dropped, as its output took no more');
  });
  const write = (line: string): void => {
    if (!output.add(shortened(line))) {
      logLosses.lines++;
    }
  };
  process.once('exit', () => output.finish());
  const formatters = { level: (name: string): object => ({ level: name }) };
  const log: Logger = pino({ level, formatters, timestamp: pino.stdTimeFunctions.isoTime }, { write });
  return log;
}
