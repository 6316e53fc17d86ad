/** A solve with no service: the same checks, and the same solver process, without the queue between them. */
import type { components } from '../../client/index.js';
import { errorOf, ServiceError } from '../../jobs/errors.js';
import { INLINE_ARRAYS, packTask, unpackResult } from '../../jobs/store/packing.js';
import { type Outcome, SolverProcess } from '../../jobs/worker/solver-process.js';
import type { Progress } from '../../src/core/context.js';
import { readArrayFile } from '../../src/formats/parse.js';
import { firstNonFinite } from '../../src/formats/wire-arrays.js';
import { ensureDependencies } from '../../src/native/setup/ensure.js';
import type { UploadInfo } from '../../src/request/decode.js';
import { bindUpload, checkMemory, type DecodedRequest, decodeRequest, planRequest } from '../../src/request/decode.js';
import type { Result } from '../../src/request/run.js';
import { UsageError } from '../exit.js';
import { readSettings, type Settings } from '../settings.js';
import type { Warn } from '../shell.js';
import { type NamedFile, type SavedRequest, unusableFile, warnOfReading } from './request.js';

function localSettings(): Settings {
  const { THREADS, MAX_JOB_MEMORY, MAX_JOB_SECONDS } = process.env;
  try {
    return readSettings({ THREADS, MAX_JOB_MEMORY, MAX_JOB_SECONDS });
  } catch (error) {
    throw new UsageError((error as Error).message);
  }
}

function parseFile(file: NamedFile, maxBytes: number, warn?: Warn): UploadInfo {
  try {
    const { array, read } = readArrayFile(file.bytes, maxBytes, file.options);
    warnOfReading(file, read.warnings, warn);
    return { ...array, firstNonFinite: firstNonFinite(array) };
  } catch (error) {
    throw unusableFile(file, error as Error);
  }
}

/** The request with every array in it. */
function load({ wire, files, warn }: SavedRequest, memoryBytes: number): DecodedRequest {
  const request = decodeRequest(wire);
  if (request.webhook) {
    throw new UsageError('The request has a webhook, which only a service posts to. Give --url, or leave it out.');
  }
  const arrays = new Map([...files].map(([key, file]) => [key, parseFile(file, memoryBytes, warn)]));
  for (const input of request.inputs) {
    if (input.upload) {
      if (!arrays.has(input.upload.ref)) {
        throw new UsageError('The request names an upload, which only a service holds. Give --url, or name a file.');
      }
      bindUpload(input, arrays.get(input.upload.ref));
      input.upload = undefined;
    }
  }
  return request;
}

/** What `POST /v1/estimate` would answer on this machine. */
export function estimateLocally(saved: SavedRequest): components['schemas']['Estimate'] {
  const memoryLimitBytes = localSettings().jobMemoryBytes;
  const request = load(saved, memoryLimitBytes);
  const { unknowns, memoryBytes, flops } = planRequest(request);
  const { type } = request.problem;
  return { type, unknowns, memoryBytes: Math.ceil(memoryBytes), flops: Math.ceil(flops), memoryLimitBytes };
}

export async function solveLocally(
  saved: SavedRequest,
  signal: AbortSignal,
  onProgress: (progress: Progress) => void,
): Promise<Result> {
  const { threads, jobMemoryBytes, maxJobSeconds } = localSettings();
  const request = load(saved, jobMemoryBytes);
  checkMemory(planRequest(request).memoryBytes, jobMemoryBytes);
  const { json, bytes } = packTask(request, '', Number.POSITIVE_INFINITY);
  const seconds = Math.min(request.timeoutSeconds ?? maxJobSeconds, maxJobSeconds);
  await ensureDependencies({ redis: false, numerics: true });
  signal.throwIfAborted();

  const solver = new SolverProcess({ cacheBytes: jobMemoryBytes / 8, jobMemoryBytes }, threads);
  signal.addEventListener('abort', () => solver.kill());
  let timer: NodeJS.Timeout | undefined;
  try {
    await solver.ready;
    const timeUp = new Promise<Outcome>((resolve) => {
      const detail = `The solve was stopped at its time limit of ${seconds} s.`;
      timer = setTimeout(resolve, 1000 * seconds, { failure: { code: 'timeout', detail } });
    });
    const outcome = await Promise.race([
      solver.solve({ task: { json, bytes }, owner: '', threads }, { onProgress }),
      timeUp,
    ]);
    if ('died' in outcome) {
      throw new ServiceError('solver-crashed', `The solver process died (${outcome.died}).`);
    }
    if ('failure' in outcome) {
      throw errorOf(outcome.stack ? { ...outcome.failure, detail: outcome.stack } : outcome.failure);
    }
    return await unpackResult(outcome.result.json, outcome.result.bytes, INLINE_ARRAYS);
  } finally {
    clearTimeout(timer);
    solver.kill();
  }
}
