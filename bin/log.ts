import { type Logger, pino } from 'pino';

/** Lines wait this long to be written together, which keeps the writing out of any caller's round trip. */
const FLUSH_MILLISECONDS = 50;

/** JSON lines on the standard output. */
export function createLog(level: string): Logger {
  const destination = pino.destination({ sync: true });
  let pending = '';
  const flush = (): void => {
    destination.write(pending);
    pending = '';
  };
  const write = (line: string): void => {
    if (pending === '') {
      setTimeout(flush, FLUSH_MILLISECONDS);
    }
    pending += line;
  };
  process.once('exit', flush);
  const formatters = { level: (name: string): object => ({ level: name }) };
  return pino({ level, formatters, timestamp: pino.stdTimeFunctions.isoTime }, { write });
}
