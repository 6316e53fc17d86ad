/** The table of commands, and the choice among them. */
import { VERSION } from '../src/core/version.js';
import { exitCodeOf, UsageError } from './exit.js';
import { explained } from './explain.js';
import * as help from './help.js';
import { didYouMean } from './options.js';
import type { Shell } from './shell.js';

interface Command {
  summary: string;
  /** What may follow the command's name. Without it, nothing may. */
  usage?: string;
  /** The rest of its help. */
  details?: string;
  /** Imports what it needs, so that no command pays for another's modules. Throws to fail. */
  run(args: string[], shell: Shell): Promise<void>;
}

const COMMANDS: Record<string, Command> = {
  solve: {
    summary: 'Run a request and print its result',
    usage: '[FILE] [OPTIONS]',
    details: help.SOLVE,
    run: async (args: string[], shell: Shell): Promise<void> =>
      explained((await import('./commands/solve.js')).solve(args, shell)),
  },
  example: {
    summary: 'Print a request to start from',
    usage: '[TYPE]',
    details: 'Without TYPE, lists the problem types.',
    run: async (args: string[], shell: Shell): Promise<void> =>
      (await import('./commands/example.js')).example(args, shell),
  },
  estimate: {
    summary: 'Check a request, and give its memory and work',
    usage: '[FILE]',
    details: help.ESTIMATE,
    run: async (args: string[], shell: Shell): Promise<void> =>
      explained((await import('./commands/estimate.js')).estimate(args, shell)),
  },
  upload: {
    summary: 'Store arrays in a service',
    usage: 'FILE...',
    details: help.UPLOAD,
    run: async (args: string[], shell: Shell): Promise<void> =>
      explained((await import('./commands/upload.js')).upload(args, shell)),
  },
  submit: {
    summary: 'Queue requests in a service, as one batch',
    usage: '[FILE...]',
    details: help.SUBMIT,
    run: async (args: string[], shell: Shell): Promise<void> =>
      explained((await import('./commands/submit.js')).submit(args, shell)),
  },
  list: {
    summary: 'List your jobs, the newest first',
    usage: '[OPTIONS]',
    details: help.LIST,
    run: async (args: string[], shell: Shell): Promise<void> =>
      explained((await import('./commands/jobs.js')).list(args, shell)),
  },
  status: {
    summary: 'Show how a job or a batch stands',
    usage: 'ID',
    details: help.BY_ID,
    run: async (args: string[], shell: Shell): Promise<void> =>
      explained((await import('./commands/jobs.js')).status(args, shell)),
  },
  fetch: {
    summary: 'Wait for a job or a batch, and get its results',
    usage: 'ID [OPTIONS]',
    details: help.FETCH,
    run: async (args: string[], shell: Shell): Promise<void> =>
      explained((await import('./commands/fetch.js')).fetchResults(args, shell)),
  },
  cancel: {
    summary: 'Stop jobs or batches',
    usage: 'ID...',
    details: help.BY_ID,
    run: async (args: string[], shell: Shell): Promise<void> =>
      explained((await import('./commands/jobs.js')).cancel(args, shell)),
  },
  delete: {
    summary: 'Stop and forget jobs, batches or uploads',
    usage: 'ID...',
    details: help.BY_ID,
    run: async (args: string[], shell: Shell): Promise<void> =>
      explained((await import('./commands/jobs.js')).remove(args, shell)),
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

Try: isodiag example linear-system | isodiag solve
     isodiag solve --column c.csv --rhs b.csv --out x.csv`;
}

function commandHelp(name: string): string {
  const { summary, usage, details = help.SETTINGS } = COMMANDS[name];
  return `Usage: isodiag ${usage ? `${name} ${usage}` : name}\n\n${summary}.\n\n${details}`;
}

async function dispatch(words: string[], shell: Shell): Promise<void> {
  const say = (text: string): void => void shell.stdout.write(`${text}\n`);
  const wantsHelp = words[0] === 'help' || words.some((word) => word === '--help' || word === '-h');
  const [name, ...args] = words.filter((word, index) => !/^(--help|-h)$/.test(word) && (index > 0 || word !== 'help'));
  if (name === undefined) {
    return say(overview());
  }
  if (name === '--version' || name === '-v') {
    return say(VERSION);
  }
  if (!Object.hasOwn(COMMANDS, name)) {
    const names = Object.keys(COMMANDS);
    const hint = didYouMean(name, [...names, '--help', '--version']) || ` The commands are ${names.join(', ')}.`;
    throw new UsageError(`There is no command ${name}.${hint}`);
  }
  if (wantsHelp) {
    return say(commandHelp(name));
  }
  if (args.length > 0 && COMMANDS[name].usage === undefined) {
    throw new UsageError(`${name} takes no arguments. ${help.SETTINGS}`);
  }
  await COMMANDS[name].run(args, shell);
}

/** Gives the exit code. */
export async function runCommand(words: string[], shell: Shell): Promise<number> {
  try {
    await dispatch(words, shell);
    return 0;
  } catch (error) {
    shell.stderr.write(`isodiag: ${(error as Error).message}\n`);
    return exitCodeOf(error);
  }
}
