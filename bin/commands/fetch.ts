/** `isodiag fetch`. */
import { join } from 'node:path';
import { type BatchResult, type Isodiag, IsodiagError, type Progress } from '../../client/index.js';
import { UsageError } from '../exit.js';
import { interruptibly } from '../interrupt.js';
import { parseOptions } from '../options.js';
import { found, isBatchId, reachService, SERVICE_OPTIONS } from '../service.js';
import { isForPerson, type Shell, warnerOf } from '../shell.js';
import {
  type Destination,
  destinationOf,
  type FieldAxes,
  OUTPUT_OPTIONS,
  prepare,
  targetsOf,
} from '../solve/destination.js';
import { answerJson, type Delivery, deliver, send, warningsOf, writeArrays } from '../solve/output.js';
import { withProgress } from '../terminal/progress.js';
import { aligned, counted, describeCounts } from '../terminal/text.js';

/** Shows the progress of a wait, which Ctrl-C ends. */
type Waiter = <Value>(
  wait: (signal: AbortSignal, onProgress: (progress: Progress) => void) => Promise<Value>,
) => Promise<Value>;

async function fieldAxesOfJob(client: Isodiag, id: string, destination?: Destination): Promise<FieldAxes> {
  if (!destination?.coordinates) {
    return {};
  }
  return (await import('../solve/forecast.js')).fieldAxesOf((await client.getJob(id)).type);
}

async function fetchJob(client: Isodiag, id: string, delivery: Delivery, waiting: Waiter): Promise<void> {
  const answer = await waiting((signal, onProgress) => client.wait(id, { signal, onProgress }));
  const { destination } = delivery;
  const fieldAxes = await fieldAxesOfJob(client, id, destination);
  if (destination) {
    // The service keeps the answer, so a wrong name need not print it.
    targetsOf(destination, Object.keys(answer.arrays), fieldAxes);
  }
  await deliver(answer, { ...delivery, fieldAxes });
}

/** Writes the arrays of one job of a batch into a folder of its own, and gives their files. */
async function saveMember(
  client: Isodiag,
  { jobId, solution }: BatchResult,
  index: number,
  delivery: Delivery,
): Promise<Map<string, string>> {
  const written = new Map<string, string>();
  if (solution && delivery.destination) {
    const fieldAxes = await fieldAxesOfJob(client, jobId, delivery.destination);
    // A batch may mix problems that have fields with those that have none.
    const coordinates = Object.keys(fieldAxes).some((name) => name in solution.arrays);
    const destination = { ...delivery.destination, path: join(delivery.destination.path, String(index)), coordinates };
    prepare(destination);
    await writeArrays(solution, { ...delivery, destination, fieldAxes }, written);
  }
  return written;
}

function memberJson(member: BatchResult, index: number, written: Map<string, string>): Iterable<string | Uint8Array> {
  const { jobId, status, label, solution, error } = member;
  const head = { index, jobId, status, label };
  const failure = error && { code: error.code, detail: error.message, pointer: error.pointer };
  return solution
    ? answerJson(solution, written, head)
    : [`${JSON.stringify({ ...head, error: failure }, undefined, 2)}\n`];
}

function memberRow({ status, label = '', solution, error }: BatchResult, index: number): string[] {
  const { method, relativeResidual } = solution?.report ?? {};
  const residual = relativeResidual === undefined ? '' : `, residual ${relativeResidual.toExponential(1)}`;
  return [String(index), label, status, error ? `${error.code}: ${error.message}` : method + residual];
}

async function fetchBatch(client: Isodiag, id: string, delivery: Delivery, waiting: Waiter): Promise<void> {
  const { shell, warn, json, destination } = delivery;
  const { jobIds, counts } = await waiting((signal, onProgress) =>
    client.waitForBatch(id, {
      signal,
      onProgress: ({ queued, running, succeeded, failed, cancelled }) => {
        const step = succeeded + failed + cancelled;
        onProgress({ step, steps: step + queued + running });
      },
    }),
  );
  const forPerson = isForPerson(shell, json);
  const indexOf = new Map(jobIds.map((jobId, index) => [jobId, index]));
  const rows: string[][] = [];
  let answers = 0;
  for await (const member of client.batchResults(id)) {
    const index = indexOf.get(member.jobId) as number;
    const written = await saveMember(client, member, index, delivery);
    if (!forPerson) {
      shell.stdout.write(rows.length === 0 ? '[' : ',');
      await send(memberJson(member, index, written), shell);
    }
    rows.push(memberRow(member, index));
    answers += member.solution ? 1 : 0;
    for (const warning of member.solution ? warningsOf(member.solution) : []) {
      warn(`request ${index}: ${warning}`);
    }
  }
  const where = destination ? `Each answer has its folder in ${destination.path}` : '--out FOLDER saves the arrays.';
  const lines = [...aligned(rows), '', `${describeCounts(counts)}. ${where}`];
  shell.stdout.write(forPerson ? `${lines.join('\n')}\n` : `${rows.length === 0 ? '[' : ''}]\n`);
  if (answers < jobIds.length) {
    const gone = rows.length < jobIds.length ? ` ${jobIds.length - rows.length} had expired or been deleted.` : '';
    const detail = `${jobIds.length - answers} of ${counted(jobIds.length, 'job')} gave no answer.${gone}`;
    throw new IsodiagError({ code: 'no-result', detail });
  }
}

export async function fetchResults(args: string[], shell: Shell): Promise<void> {
  const { values, positionals } = parseOptions('fetch', args, { ...OUTPUT_OPTIONS, ...SERVICE_OPTIONS });
  const [id] = positionals;
  if (!id || positionals.length > 1) {
    throw new UsageError('fetch takes the id of one job or batch. isodiag list shows your jobs.');
  }
  const warn = warnerOf(shell, values.quiet);
  const destination = destinationOf(values, shell, warn);
  if (destination && isBatchId(id) && destination.kind !== 'folder') {
    throw new UsageError('For a batch, --out must name a folder. End its name with a slash.');
  }
  const client = await reachService(values.url, shell);
  if (destination) {
    prepare(destination);
  }
  const waiting: Waiter = (wait) =>
    interruptibly((signal) => withProgress(shell, values, (onProgress) => wait(signal, onProgress)));
  const fetch = isBatchId(id) ? fetchBatch : fetchJob;
  await found(id, fetch(client, id, { shell, warn, json: values.json, destination }, waiting));
}
