#!/usr/bin/env node
import { nearestName } from '../src/core/nearest.js';
import { VERSION } from '../src/setup/version.js';

interface Command {
  summary: string;
  /** What may follow the command's name. Without it, nothing may. */
  usage?: string;
  /** Imports what it needs, so that no command pays for another's modules. Throws to fail. */
  run(args: string[]): Promise<void>;
}

const COMMANDS: Record<string, Command> = {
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

function help(): string {
  const lines = Object.entries(COMMANDS).map(
    ([name, { summary, usage }]) => `  ${`${name} ${usage ?? ''}`.padEnd(10)} ${summary}`,
  );
  const settings =
    'Settings come from the environment: HOST, PORT, REDIS_URL, DATA_DIR, WORKERS, API_KEYS, and the others in\n' +
    'docs/operations.md.';
  return ['Usage: isodiag COMMAND', '', ...lines, '', settings].join('\n');
}

async function main([name, ...args]: string[]): Promise<void> {
  if (name === undefined || name === 'help' || [name, ...args].some((word) => word === '--help' || word === '-h')) {
    return console.log(help());
  }
  if (name === '--version') {
    return console.log(VERSION);
  }
  if (!Object.hasOwn(COMMANDS, name)) {
    throw new Error(`There is no command ${name}. Did you mean ${nearestName(name, Object.keys(COMMANDS))}?`);
  }
  if (args.length > 0 && COMMANDS[name].usage === undefined) {
    throw new Error(`${name} takes no arguments. Its settings come from the environment: see isodiag --help.`);
  }
  await COMMANDS[name].run(args);
}

try {
  await main(process.argv.slice(2));
} catch (error) {
  console.error(`isodiag: ${(error as Error).message}`);
  process.exitCode = 1;
}
// A connection that is still trying to reach Redis must not keep the process alive.
process.stdout.write('', () => process.exit());
