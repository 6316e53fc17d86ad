/** What the catalogue knows of a result before it is there. It is slow to load, so only `--out` imports this. */
import { ProblemError } from '../../src/core/errors.js';
import type { JsonObject } from '../../src/formats/json-values.js';
import { findProblemType } from '../../src/problems/registry.js';
import { decodeRequest, problemTypeOf } from '../../src/request/decode.js';
import type { FieldAxes } from './destination.js';

export function fieldAxesOf(type: unknown): FieldAxes {
  return findProblemType(type)?.fieldAxes ?? {};
}

/** Nothing for a request that this version refuses: the solve will say why, or a later service will take it. */
export function forecast(wire: JsonObject): { names: string[]; fieldAxes: FieldAxes } | undefined {
  try {
    const request = decodeRequest(wire);
    return { names: problemTypeOf(request).arrayNames(request.problem), fieldAxes: fieldAxesOf(request.problem.type) };
  } catch (error) {
    if (error instanceof ProblemError) {
      return undefined;
    }
    throw error;
  }
}
