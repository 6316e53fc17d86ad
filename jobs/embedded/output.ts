/** What the embedded Redis prints, which at its log level is only what it calls warnings. */
import type { ChildProcess } from 'node:child_process';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import type { Logger } from 'pino';

/** The process, its role, the time and the level. */
const PREFIX = /^\d+:\S+ \d+ \w+ \d+ [\d:.]+ . /;
const ORDINARY_STOP = /Received SIGTERM|User requested shutdown|ready to exit/;
/** The rest of a start is a banner and advice on the kernel's settings. */
const NOTABLE_AT_START = /\bAOF\b/;
const MOST_KEPT_LINES = 20;

export interface Output {
  /** The last lines of a start. */
  said(): string;
  /** Ends the start, after which each line goes to the log. */
  passOn(): void;
}

export function watchOutput(redis: ChildProcess, log: Logger): Output {
  let kept: string[] | undefined = [];
  const warn = (line: string): void => log.warn(`The embedded Redis says: ${line}`);
  for (const stream of [redis.stdout, redis.stderr]) {
    createInterface(stream as Readable).on('line', (text) => {
      const line = text.replace(PREFIX, '').trim();
      if (kept) {
        kept = [...kept, line].slice(-MOST_KEPT_LINES);
      } else if (line !== '' && !ORDINARY_STOP.test(line)) {
        warn(line);
      }
    });
  }
  return {
    said: (): string => kept?.join('\n') ?? '',
    passOn(): void {
      kept?.filter((line) => NOTABLE_AT_START.test(line)).forEach(warn);
      kept = undefined;
    },
  };
}
