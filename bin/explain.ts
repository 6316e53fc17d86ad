/** Errors in the terms of the command line. */
import { IsodiagError } from '../client/error.js';
import { failureOf } from '../jobs/errors.js';
import { UsageError } from './exit.js';

/** Runs a command. An error reads the same, and has the same exit code, whether it arose here or in a service. */
export async function explained(work: Promise<void>): Promise<void> {
  try {
    await work;
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'EPIPE') {
      return;
    }
    if (error instanceof UsageError) {
      throw error;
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
