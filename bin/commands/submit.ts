/** `isodiag submit`. */
import { basename } from 'node:path';
import type { BatchOptions, SolveRequest } from '../../client/index.js';
import { isJsonObject, type JsonObject, unknownField } from '../../src/formats/json-values.js';
import { UsageError } from '../exit.js';
import { parseOptions } from '../options.js';
import { reachService, SERVICE_OPTIONS } from '../service.js';
import { print, type Shell, warnerOf } from '../shell.js';
import { applyEdits, EDIT_OPTIONS, type EditValues, editsOf } from '../solve/edits.js';
import { Inputs, STANDARD_INPUT } from '../solve/inputs.js';
import { uploadFiles } from '../solve/remote.js';
import { type Draft, draftOf, readFiles, withFileAdvice } from '../solve/request.js';
import { counted } from '../terminal/text.js';

const BATCH_FIELDS = ['requests', 'webhook'];

interface Batch extends Draft {
  wire: { requests: JsonObject[]; webhook?: unknown };
  /** Where each request comes from. */
  origins: string[];
}

/** The requests in one file. A file of a single request lends it its name as a label. */
function requestsIn(wire: JsonObject, path: string | undefined): JsonObject[] {
  if (!('requests' in wire)) {
    return [path === undefined || path === STANDARD_INPUT ? wire : { label: basename(path), ...wire }];
  }
  const unknown = Object.keys(wire).find((key) => !BATCH_FIELDS.includes(key));
  if (unknown !== undefined) {
    throw unknownField('', unknown, BATCH_FIELDS);
  }
  if (!Array.isArray(wire.requests) || !wire.requests.every(isJsonObject)) {
    throw new UsageError(
      `${path ?? 'The standard input'} must list requests, each an object with the field "problem".`,
    );
  }
  return wire.requests;
}

async function readBatch(paths: string[], values: EditValues, inputs: Inputs): Promise<Batch> {
  const edits = editsOf(values);
  const batch: Batch = { wire: { requests: [] }, spellings: new Map(), origins: [] };
  for (const path of paths.length > 0 ? paths : [undefined]) {
    const { wire, spellings } = await draftOf(path, edits, inputs, { lists: true });
    const isList = 'requests' in wire;
    for (const [index, request] of requestsIn(wire, path).entries()) {
      applyEdits(request, edits);
      batch.wire.requests.push(request);
      batch.origins.push([path, isList && `request ${index}`].filter(Boolean).join(', '));
    }
    for (const [fullPath, spelling] of spellings) {
      batch.spellings.set(fullPath, spelling);
    }
    if (isList && wire.webhook) {
      if (batch.wire.webhook) {
        throw new UsageError(`A batch has one webhook, and ${path} names a second.`);
      }
      batch.wire.webhook = wire.webhook;
    }
  }
  return batch;
}

/** The user knows a request by its file, and not by its place in the batch. */
function withOrigin(error: Error & { pointer?: string }, { origins }: Batch): Error {
  const origin = origins[Number(error.pointer?.match(/^\/requests\/(\d+)/)?.[1])];
  if (origin !== undefined) {
    error.message = (origin && `${origin}: `) + error.message.replace(/^requests\[\d+\](: |\.)/, '');
  }
  return error;
}

export async function submit(args: string[], shell: Shell): Promise<void> {
  const { values, positionals } = parseOptions('submit', args, { ...EDIT_OPTIONS, ...SERVICE_OPTIONS });
  const inputs = new Inputs(shell);
  const batch = await readBatch(positionals, values, inputs);
  try {
    const saved = { ...(await readFiles(batch, inputs)), warn: warnerOf(shell, false) };
    const client = await reachService(values.url, shell);
    await uploadFiles(saved, client);
    const webhook = batch.wire.webhook as BatchOptions['webhook'];
    const queued = await client.submitBatch(batch.wire.requests as SolveRequest[], { webhook });
    const where = values.url === undefined ? '' : ` --url ${values.url}`;
    print(shell, values.json, queued, [
      `Queued ${counted(queued.jobIds.length, 'job')}. To get the results:`,
      `  isodiag fetch ${queued.id}${where} --out results/`,
    ]);
  } catch (error) {
    throw withOrigin(withFileAdvice(error as Error, batch.wire), batch);
  }
}
