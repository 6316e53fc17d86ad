import { type BigIntStats, fstatSync, statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { UsageError } from '../exit.js';
import type { Shell } from '../shell.js';

export const STANDARD_INPUT = '-';

/** `ENOENT: no such file or directory, open 'x'` without its code and its call. */
export function causeOf(error: unknown): string {
  return (error as Error).message.replace(/^E[A-Z]+: ([^,]+),.*/s, '$1');
}

/** What all spellings of a file's path, and all links to it, have in common. A pipe or a terminal has none. */
function identityOf(look: () => BigIntStats): string | undefined {
  try {
    const status = look();
    return status.isFile() ? `${status.dev}:${status.ino}` : undefined;
  } catch {
    return undefined;
  }
}

/** Reads a command's files and remembers them, so that none is written over. */
export class Inputs {
  /** By identity. */
  private readonly names = new Map<string | undefined, string>();
  readonly stdin: Shell['stdin'];
  private stdinTaken = false;

  constructor({ stdin }: Shell) {
    this.stdin = stdin;
  }

  async read(path: string, name: string = path): Promise<Buffer> {
    if (path !== STANDARD_INPUT) {
      this.names.set(
        identityOf(() => statSync(path, { bigint: true })),
        name,
      );
      return readFile(path);
    }
    if (this.stdinTaken) {
      throw new Error('the standard input can be read only once');
    }
    this.stdinTaken = true;
    this.names.set(
      identityOf(() => fstatSync(this.stdin.fd ?? -1, { bigint: true })),
      'on the standard input',
    );
    return buffer(this.stdin);
  }

  refuseToOverwrite(path: string): void {
    // `new/../b.csv` leads nowhere until `new` has been made.
    const identity = [path, resolve(path)]
      .map((each) => identityOf(() => statSync(each, { bigint: true })))
      .find(Boolean);
    if (identity !== undefined && this.names.has(identity)) {
      throw new UsageError(
        `Writing ${path} would overwrite the input ${this.names.get(identity)}. Give another --out.`,
      );
    }
  }
}
