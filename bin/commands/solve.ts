/** `isodiag solve`. */
import { parseArgs } from 'node:util';
import { IsodiagError } from '../../client/error.js';
import { describeProgress } from '../../client/progress.js';
import { failureOf } from '../../jobs/errors.js';
import type { Progress } from '../../src/core/context.js';
import { UsageError } from '../exit.js';
import { deliver, prepareDestination } from '../solve/output.js';
import { readRequest } from '../solve/request.js';

const OPTIONS = {
  url: { type: 'string' },
  out: { type: 'string', short: 'o' },
  format: { type: 'string' },
  array: { type: 'string' },
  quiet: { type: 'boolean', short: 'q' },
} as const;

const CLEAR_LINE = '\r\x1b[K';

/** One line on the terminal, which is rewritten as the solve goes on and wiped at its end. */
function progressLine(shown: boolean): { update(progress: Progress): void; clear(): void } {
  if (!shown) {
    return { update: (): void => {}, clear: (): void => {} };
  }
  const started = performance.now();
  let text = '';
  const draw = (): void => {
    const line = `${((performance.now() - started) / 1000).toFixed(1)} s  ${text || 'solving'}`;
    process.stderr.write(CLEAR_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
  };
  const timer = setInterval(draw, 100);
  return {
    update: (progress: Progress): void => {
      text = describeProgress({ ...progress });
    },
    clear: (): void => {
      clearInterval(timer);
      process.stderr.write(CLEAR_LINE);
    },
  };
}

/** Runs `work` with a signal that Ctrl-C aborts. Once it has tidied up, the process dies of that signal, as shells expect. */
async function interruptibly<Value>(work: (signal: AbortSignal) => Promise<Value>): Promise<Value> {
  const controller = new AbortController();
  const interrupt = (name: string): void => controller.abort(name);
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  try {
    return await work(controller.signal);
  } finally {
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
    if (controller.signal.aborted) {
      process.kill(process.pid, controller.signal.reason);
    }
  }
}

async function run(args: string[]): Promise<void> {
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  if (positionals.length > 1 || (positionals.length === 0 && process.stdin.isTTY)) {
    throw new UsageError('solve takes one request, from a file or the standard input. See isodiag solve --help.');
  }
  const saved = await readRequest(positionals[0] === '-' ? undefined : positionals[0]);
  const destination = prepareDestination(values.out, values.format, values.array);
  const { url } = values;
  const answer = await interruptibly(async (signal) => {
    const line = progressLine(process.stderr.isTTY && !values.quiet && process.env.TERM !== 'dumb');
    try {
      return url === undefined
        ? await (await import('../solve/local.js')).solveLocally(saved, signal, line.update)
        : await (await import('../solve/remote.js')).solveRemotely(saved, url, signal, line.update);
    } finally {
      line.clear();
    }
  });
  await deliver(answer, destination);
  for (const { code, message } of values.quiet ? [] : answer.report.warnings) {
    console.error(`isodiag: warning (${code}): ${message}`);
  }
}

/** An error reads the same, and has the same exit code, whether it arose here or in a service. */
export async function solve(args: string[]): Promise<void> {
  try {
    await run(args);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'EPIPE') {
      return;
    }
    if (error instanceof UsageError || code?.startsWith('ERR_PARSE_ARGS')) {
      throw new UsageError(message);
    }
    const failure = error instanceof IsodiagError ? { ...error, detail: message } : failureOf(error);
    if (failure === undefined) {
      throw new IsodiagError({ code: 'unavailable', detail: message });
    }
    const advice = failure.code === 'unauthorized' ? 'Set ISODIAG_API_KEY to a key of the service.' : failure.detail;
    // The user wrote `file` where the checks saw `ref`.
    const detail = advice.replace(/\.ref (must hold|names an empty)/, '.file $1');
    const job = 'jobId' in failure && failure.jobId ? ` (${failure.jobId})` : '';
    throw new IsodiagError({ ...failure, detail: `${failure.code}: ${detail}${job}` });
  }
}
