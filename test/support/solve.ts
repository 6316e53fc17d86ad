import type { FactorCache, Progress } from '../../src/core/context.js';
import { bindUpload, decodeRequest, planRequest, problemTypeOf } from '../../src/request/decode.js';
import { type Result, runTask } from '../../src/request/run.js';

export interface SolveSettings {
  threads?: number;
  memoryBytes?: number;
  claim?: (bytes: number) => void;
  /** Default: one that keeps nothing. */
  cache?: FactorCache;
  progress?: (event: Progress) => void;
  /** Solve in this many parts and combine them, as the service does with work that splits. */
  parts?: number;
  seconds?: number;
  admittedBytes?: number;
  /** Most tests know their errors, so by default an equation is solved once, unless its request says otherwise. */
  estimating?: boolean;
}

/** Checks a request as the API does, and returns it decoded, with its estimate. Throws the ProblemError. */
export function plan(wireRequest: unknown) {
  const request = decodeRequest(wireRequest);
  for (const input of request.inputs.filter(({ upload }) => upload)) {
    bindUpload(input, undefined);
  }
  return { request, estimate: planRequest(request) };
}

/** Solves a request, given in its wire form, in this process. Rejects with the ProblemError. */
export async function solve(
  wireRequest: unknown,
  { parts: count, estimating, ...settings }: SolveSettings = {},
): Promise<Result> {
  const surroundings = {
    threads: 1,
    memoryBytes: 4 * 2 ** 30,
    cache: { get: () => undefined, set: () => {} },
    progress: () => {},
    ...settings,
  };
  if (count === undefined) {
    const { request } = plan(wireRequest);
    if (!estimating && (problemTypeOf(request).resolution || problemTypeOf(request).solverFields?.estimateError)) {
      request.solver.estimateError ??= false;
    }
    return runTask(request, surroundings);
  }
  const parts = [];
  for (let index = 0; index < count; index++) {
    parts.push(await runTask(plan(wireRequest).request, surroundings, { part: { index, count } }));
  }
  return runTask(plan(wireRequest).request, surroundings, { parts });
}
