/** `isodiag solve`. */
import { interruptibly } from '../interrupt.js';
import { parseOptions } from '../options.js';
import { reachService, SERVICE_OPTIONS, serviceUrl } from '../service.js';
import { type Shell, warnerOf } from '../shell.js';
import {
  type Destination,
  destinationOf,
  type FieldAxes,
  OUTPUT_OPTIONS,
  prepare,
  targetsOf,
} from '../solve/destination.js';
import { EDIT_OPTIONS } from '../solve/edits.js';
import { type Answer, deliver } from '../solve/output.js';
import { solveRemotely } from '../solve/remote.js';
import { readRequest, type SavedRequest, withFileAdvice } from '../solve/request.js';
import { withProgress } from '../terminal/progress.js';

const OPTIONS = { ...EDIT_OPTIONS, ...OUTPUT_OPTIONS, ...SERVICE_OPTIONS };

/** Refuses a destination that the result will not fit, before anything is solved or made. */
async function checkDestination(destination: Destination, { wire, inputs }: SavedRequest): Promise<FieldAxes> {
  if (destination.kind === 'file') {
    inputs.refuseToOverwrite(destination.path);
  }
  const expected = (await import('../solve/forecast.js')).forecast(wire);
  if (expected) {
    targetsOf(destination, expected.names, expected.fieldAxes, inputs);
  }
  prepare(destination);
  return expected?.fieldAxes ?? {};
}

export async function solve(args: string[], shell: Shell): Promise<void> {
  const { values, positionals } = parseOptions('solve', args, OPTIONS);
  const { url, quiet, json } = values;
  const warn = warnerOf(shell, quiet);
  const saved = { ...(await readRequest(positionals, values, shell)), warn };
  const destination = destinationOf(values, shell, warn);
  const fieldAxes = destination && (await checkDestination(destination, saved));
  if (url === undefined && serviceUrl(url, shell) !== undefined) {
    warn('solving here, though ISODIAG_URL is set. To use that service, add --url "$ISODIAG_URL".');
  }
  const tolerance = (saved.wire.solver as { tolerance?: number } | null)?.tolerance ?? undefined;
  const answer = await interruptibly((signal) =>
    withProgress<Answer>(shell, { quiet, tolerance }, async (onProgress) =>
      url === undefined
        ? (await import('../solve/local.js')).solveLocally(saved, signal, (progress) => onProgress({ ...progress }))
        : solveRemotely(saved, await reachService(url, shell, signal), signal, onProgress),
    ),
  ).catch((error) => {
    throw withFileAdvice(error, saved.wire);
  });
  await deliver(answer, { shell, warn, json, destination, fieldAxes, inputs: saved.inputs });
}
