/** `isodiag list`, `status`, `cancel` and `delete`. */
import type { components, Isodiag } from '../../client/index.js';
import { describeProgress } from '../../client/progress.js';
import { formatShape } from '../../src/core/ndarray.js';
import { UsageError } from '../exit.js';
import { parseOptions } from '../options.js';
import { found, isBatchId, reachService, SERVICE_OPTIONS, unknownId } from '../service.js';
import { print, type Shell } from '../shell.js';
import { aligned, describeCounts } from '../terminal/text.js';

type Job = components['schemas']['Job'];

const LIST_OPTIONS = {
  ...SERVICE_OPTIONS,
  status: { type: 'string' },
  type: { type: 'string' },
  label: { type: 'string' },
  limit: { type: 'string', default: '100' },
} as const;

function toTheSecond(time: string): string {
  return time.replace(/\.\d+/, '');
}

export async function list(args: string[], shell: Shell): Promise<void> {
  const { values, positionals } = parseOptions('list', args, LIST_OPTIONS);
  if (positionals.length > 0) {
    throw new UsageError('list takes only options. isodiag status ID shows one job or batch.');
  }
  if (!/^[1-9]\d*$/.test(values.limit)) {
    throw new UsageError(`--limit must be a positive whole number, not ${values.limit}.`);
  }
  const client = await reachService(values.url, shell);
  const jobs: Job[] = [];
  for await (const job of client.listJobs({ ...values, status: values.status as Job['status'] })) {
    if (jobs.push(job) === Number(values.limit)) {
      break;
    }
  }
  const rows = jobs.map((job) => [job.id, job.status, job.type, toTheSecond(job.createdAt), job.label ?? '']);
  const table = aligned([['JOB', 'STATUS', 'TYPE', 'CREATED', 'LABEL'], ...rows]);
  print(shell, values.json, jobs, jobs.length > 0 ? table : ['No jobs.']);
}

function describeJob(job: Job): string[] {
  const arrays = Object.entries(job.result?.arrays ?? {}).map(([name, { shape }]) => `${name} ${formatShape(shape)}`);
  const fields = {
    status: job.status,
    progress: job.progress && describeProgress(job.progress),
    type: job.type,
    label: job.label,
    batch: job.batchId,
    created: toTheSecond(job.createdAt),
    expires: job.expiresAt && toTheSecond(job.expiresAt),
    arrays: arrays.join(', '),
    error: job.error && `${job.error.code}: ${job.error.detail}`,
  };
  return aligned(Object.entries(fields).flatMap(([name, text]) => (text ? [[name, text]] : [])));
}

export async function status(args: string[], shell: Shell): Promise<void> {
  const { values, positionals } = parseOptions('status', args, SERVICE_OPTIONS);
  const [id] = positionals;
  if (!id || positionals.length > 1) {
    throw new UsageError('status takes the id of one job or batch. isodiag list shows your jobs.');
  }
  const client = await reachService(values.url, shell);
  if (isBatchId(id)) {
    const batch = await found(id, client.getBatch(id));
    print(shell, values.json, batch, [describeCounts(batch.counts)]);
  } else {
    const job = await found(id, client.getJob(id));
    print(shell, values.json, job, describeJob(job));
  }
}

/** Acts on every id, also after one that is at fault, and then throws for those. */
async function forEachId(
  command: string,
  args: string[],
  shell: Shell,
  act: (client: Isodiag, id: string) => Promise<{ outcome: object; text: string }>,
): Promise<void> {
  const { values, positionals } = parseOptions(command, args, SERVICE_OPTIONS);
  if (positionals.length === 0 || positionals.includes('')) {
    throw new UsageError(`${command} takes one or more ids. isodiag list shows your jobs.`);
  }
  const client = await reachService(values.url, shell);
  const outcomes: object[] = [];
  const rows: string[][] = [];
  const faults: string[] = [];
  for (const id of positionals) {
    try {
      const { outcome, text } = await found(id, act(client, id));
      outcomes.push(outcome);
      rows.push([id, text]);
    } catch (error) {
      if (!(error instanceof UsageError)) {
        throw error;
      }
      faults.push(error.message);
    }
  }
  if (rows.length > 0) {
    print(shell, values.json, outcomes, aligned(rows));
  }
  if (faults.length > 0) {
    throw new UsageError(faults.join('\n'));
  }
}

export function cancel(args: string[], shell: Shell): Promise<void> {
  return forEachId('cancel', args, shell, async (client, id) => {
    if (isBatchId(id)) {
      const batch = await client.cancelBatch(id);
      return { outcome: batch, text: describeCounts(batch.counts) };
    }
    const job = await client.cancelJob(id);
    return { outcome: job, text: job.status === 'cancelled' ? job.status : `had already ${job.status}` };
  });
}

export function remove(args: string[], shell: Shell): Promise<void> {
  return forEachId('delete', args, shell, async (client, id) => {
    const method = isBatchId(id) ? 'deleteBatch' : id.startsWith('job_') ? 'deleteJob' : 'deleteUpload';
    const deleted = await client[method](id).catch((error) => {
      throw error.code === 'in-use' ? new UsageError(`${id}: ${error.message}`) : error;
    });
    if (!deleted) {
      throw unknownId(id);
    }
    return { outcome: { id, deleted }, text: 'deleted' };
  });
}
