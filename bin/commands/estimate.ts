/** `isodiag estimate`. */
import type { components, SolveRequest } from '../../client/index.js';
import { parseOptions } from '../options.js';
import { reachService, SERVICE_OPTIONS, serviceUrl } from '../service.js';
import { print, type Shell } from '../shell.js';
import { EDIT_OPTIONS } from '../solve/edits.js';
import { uploadFiles } from '../solve/remote.js';
import { readRequest, type SavedRequest, withFileAdvice } from '../solve/request.js';
import { aligned, mebibytes } from '../terminal/text.js';

type Estimate = components['schemas']['Estimate'];

async function estimateOf(saved: SavedRequest, url: string | undefined, shell: Shell): Promise<Estimate> {
  if (serviceUrl(url, shell) === undefined) {
    return (await import('../solve/local.js')).estimateLocally(saved);
  }
  const client = await reachService(url, shell);
  await uploadFiles(saved, client);
  return client.estimate(saved.wire as SolveRequest);
}

export async function estimate(args: string[], shell: Shell): Promise<void> {
  const { values, positionals } = parseOptions('estimate', args, { ...EDIT_OPTIONS, ...SERVICE_OPTIONS });
  const saved = await readRequest(positionals, values, shell);
  const cost = await estimateOf(saved, values.url, shell).catch((error) => {
    throw withFileAdvice(error, saved.wire);
  });
  const { type, unknowns, memoryBytes, memoryLimitBytes, flops } = cost;
  const verdict = memoryBytes <= memoryLimitBytes ? 'within' : 'PAST';
  const rows = [
    ['type', type],
    ['unknowns', String(unknowns)],
    ['memory', `${mebibytes(memoryBytes)}, ${verdict} the limit of ${mebibytes(memoryLimitBytes)}`],
    ['work', `about ${flops.toExponential(0)} floating-point operations`],
  ];
  print(shell, values.json, cost, aligned(rows));
}
