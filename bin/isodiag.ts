#!/usr/bin/env node
import { nearestName } from '../src/core/nearest.js';
import { VERSION } from '../src/core/version.js';
import { exitCodeOf, UsageError } from './exit.js';

interface Command {
  summary: string;
  /** What may follow the command's name. Without it, nothing may. */
  usage?: string;
  /** The rest of its help. */
  details?: string;
  /** Imports what it needs, so that no command pays for another's modules. Throws to fail. */
  run(args: string[]): Promise<void>;
}

const SETTINGS_HELP = `Settings come from the environment: HOST, PORT, REDIS_URL, DATA_DIR, WORKERS, API_KEYS, and the
others in docs/operations.md.`;

const SOLVE_HELP = `Reads the request from FILE, or from the standard input if that is - or missing. In the request,
{ "file": "kernel.npy" } stands for the array in a .npy, CSV, Matrix Market, JSON or mesh file.

Options:
      --url URL        Send it to the service at URL, with the key in ISODIAG_API_KEY.
                       Without this it is solved here, and no service is needed
  -o, --out PATH       Write each array into the folder PATH, or the main one to the file PATH
      --format FORMAT  npy, csv, mtx or json. Default: as the file is named, or npy
      --array NAME     The array to write, if --out names a file
  -q, --quiet          Show no progress and no warnings

Exit codes:
  0  Solved
  1  No answer: the matrix is singular, the iteration did not converge, time ran out
  2  The command, the request or a file is at fault
  3  The service or the installation is at fault, or the key was refused`;

const COMMANDS: Record<string, Command> = {
  solve: {
    summary: 'Run a request and print its result',
    usage: '[FILE] [OPTIONS]',
    details: SOLVE_HELP,
    run: async (args: string[]): Promise<void> => (await import('./commands/solve.js')).solve(args),
  },
  example: {
    summary: 'Print a request to start from',
    usage: '[TYPE]',
    details: 'Without TYPE, lists the problem types.',
    run: async (args: string[]): Promise<void> => (await import('./commands/example.js')).example(args),
  },
  serve: {
    summary: 'Run the API and a worker, and a Redis unless REDIS_URL names one',
    run: async (): Promise<void> => (await import('./commands/serve.js')).runService(['api', 'worker']),
  },
  api: {
    summary: 'Run only the API, on the Redis at REDIS_URL',
    run: async (): Promise<void> => (await import('./commands/serve.js')).runService(['api']),
  },
  worker: {
    summary: 'Run only a worker, on the Redis at REDIS_URL',
    run: async (): Promise<void> => (await import('./commands/serve.js')).runService(['worker']),
  },
  doctor: {
    summary: 'Check the settings, Redis, OpenBLAS and FFTW',
    run: async (): Promise<void> => (await import('./commands/doctor.js')).doctor(),
  },
};

function overview(): string {
  const lines = Object.entries(COMMANDS).map(
    ([name, { summary, usage = '' }]) => `  ${`${name} ${usage}`.padEnd(23)} ${summary}`,
  );
  return `Isodiag solves problems whose matrices are dense but structured.

Usage: isodiag COMMAND

Commands:
${lines.join('\n')}

Options:
  -h, --help              Print this help, or after a command its own
  -v, --version           Print the version

Try: isodiag example linear-system | isodiag solve`;
}

function commandHelp(name: string): string {
  const { summary, usage, details = SETTINGS_HELP } = COMMANDS[name];
  return `Usage: isodiag ${usage ? `${name} ${usage}` : name}\n\n${summary}.\n\n${details}`;
}

async function main(words: string[]): Promise<void> {
  const wantsHelp = words[0] === 'help' || words.some((word) => word === '--help' || word === '-h');
  const [name, ...args] = words.filter((word, index) => !/^(--help|-h)$/.test(word) && (index > 0 || word !== 'help'));
  if (name === undefined) {
    return console.log(overview());
  }
  if (name === '--version' || name === '-v') {
    return console.log(VERSION);
  }
  if (!Object.hasOwn(COMMANDS, name)) {
    const nearest = nearestName(name, name.startsWith('-') ? ['--help', '--version'] : Object.keys(COMMANDS));
    throw new UsageError(`There is no command ${name}. Did you mean ${nearest}?`);
  }
  if (wantsHelp) {
    return console.log(commandHelp(name));
  }
  if (args.length > 0 && COMMANDS[name].usage === undefined) {
    throw new UsageError(`${name} takes no arguments. ${SETTINGS_HELP}`);
  }
  await COMMANDS[name].run(args);
}

try {
  await main(process.argv.slice(2));
} catch (error) {
  console.error(`isodiag: ${(error as Error).message}`);
  process.exitCode = exitCodeOf(error);
}
// A reader that has gone, as `head` does, is no fault.
process.stdout.on('error', () => {});
// A connection that is still trying to reach Redis must not keep the process alive.
if (process.stdout.writableLength === 0) {
  // Even an empty write can wait for ever on a terminal that is stopped.
  process.exit();
}
process.stdout.write('', () => process.exit());
