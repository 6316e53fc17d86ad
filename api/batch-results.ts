/** A page of a batch's jobs, with their results. */
import type { Backend } from '../jobs/backend.js';
import { byteCount } from '../jobs/store/packing.js';
import type { Batch, Job, Status } from '../jobs/store/records.js';
import { IDS_PER_SCRIPT } from '../jobs/store/scripts.js';
import type { Encoding } from '../src/request/schema.js';
import { type Chunks, encodingOf, jobJson } from './render.js';

export interface ResultsQuery {
  limit: number;
  /** The index of the first request to look at. */
  cursor?: string;
  status?: Status;
  encoding?: Encoding;
}

/** A page ends before the job that would take it past this size, unless that is its first. */
export const PAGE_BYTES = 2 ** 23;
/** The most that a byte of an array takes on the wire. A double has up to 24 characters, and a comma. */
const GROWTH: Record<Encoding, number> = { json: 25 / 8, base64: 4 / 3, link: 0 };
const SUMMARY_BYTES = 1024;

function wireBytes({ result, encoding }: Job, asked: Encoding | undefined = encoding): number {
  const arrays = Object.values(result?.arrays ?? {}).map(
    (array) => GROWTH[encodingOf(array, asked)] * byteCount(array),
  );
  return arrays.reduce((total, bytes) => total + bytes, SUMMARY_BYTES + JSON.stringify(result ?? null).length);
}

/** The jobs of the page, without the bytes of their results, and the index at which the next page starts. */
async function choose(
  { jobs }: Backend,
  owner: string,
  { jobIds }: Batch,
  { limit, cursor, status, encoding }: ResultsQuery,
): Promise<{ page: Job[]; next?: number }> {
  const page: Job[] = [];
  const step = status ? IDS_PER_SCRIPT : Math.min(limit + 1, IDS_PER_SCRIPT);
  let bytes = 0;
  for (let start = Number(cursor ?? 0); start < jobIds.length; start += step) {
    const read = await Promise.all(jobIds.slice(start, start + step).map((id) => jobs.read(owner, id)));
    for (const [offset, job] of read.entries()) {
      if (job !== undefined && (status === undefined || job.status === status)) {
        bytes += wireBytes(job, encoding);
        if (page.length === limit || (page.length > 0 && bytes > PAGE_BYTES)) {
          return { page, next: start + offset };
        }
        page.push(job);
      }
    }
  }
  return { page };
}

/** Jobs that were deleted or have expired are left out. */
export async function* resultsJson(backend: Backend, owner: string, batch: Batch, query: ResultsQuery): Chunks {
  const { page, next } = await choose(backend, owner, batch, query);
  const needsOutput = (job: Job): boolean => job.result !== undefined && (query.encoding ?? job.encoding) !== 'link';
  const whole = await Promise.all(page.map((job) => (needsOutput(job) ? backend.jobs.read(owner, job.id, true) : job)));
  yield '{"jobs":[';
  for (const [index, job] of whole.filter((found) => found !== undefined).entries()) {
    yield index > 0 ? ',' : '';
    yield* jobJson(backend.arrays, job, query.encoding);
  }
  yield next === undefined ? ']}' : `],"nextCursor":"${next}"}`;
}
