import type { Readable, Writable } from 'node:stream';

/** What a command sees of the process that runs it. */
export interface Shell {
  stdin: Readable & { isTTY?: boolean; fd?: number };
  stdout: Writable & { isTTY?: boolean };
  stderr: Writable & { isTTY?: boolean; columns?: number };
  env: NodeJS.ProcessEnv;
}

export type Warn = (message: string) => void;

export function warnerOf(shell: Shell, quiet: boolean | undefined): Warn {
  return (message: string): void => void (quiet || shell.stderr.write(`isodiag: ${message}\n`));
}

/** A terminal gets lines for a person to read, unless `--json` is given. Anything else gets JSON. */
export function isForPerson(shell: Shell, json: boolean | undefined): boolean {
  return shell.stdout.isTTY === true && !json;
}

export function print(shell: Shell, json: boolean | undefined, value: unknown, lines: string[]): void {
  shell.stdout.write(`${isForPerson(shell, json) ? lines.join('\n') : JSON.stringify(value, undefined, 2)}\n`);
}
