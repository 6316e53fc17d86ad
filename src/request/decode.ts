import type { TObject } from '@sinclair/typebox';
import { invalid, ProblemError } from '../core/errors.js';
import { rerunBytes, withOverhead } from '../core/garbage.js';
import { type Dtype, formatShape, product } from '../core/ndarray.js';
import { isJsonObject, isVacant, type JsonObject } from '../formats/json-values.js';
import { decodeArray, nonFiniteEntry, type UploadReference } from '../formats/wire-arrays.js';
import type { Estimate, ProblemType, SolverOptions } from '../problems/definition.js';
import { findProblemType, problemTypes } from '../problems/registry.js';
import { type Encoding, requestSchema } from './schema.js';
import { decodeValue } from './walk.js';

/** An array of a request. `array` is the very object that stands in the problem or the solver's options. */
export interface Input {
  pointer: string;
  array: { dtype: Dtype; shape: readonly number[]; data?: Float64Array };
  /** For an upload, whose `array` means nothing until `bindUpload` has filled it in. */
  upload?: UploadReference & { masked: boolean };
}

/** What a solver needs of a request. */
export interface Task {
  problem: JsonObject & { type: string };
  solver: SolverOptions;
}

export interface DecodedRequest extends Task {
  priority?: number;
  timeoutSeconds?: number;
  label?: string;
  output?: { encoding?: Encoding };
  webhook?: { url: string };
  inputs: Input[];
}

export interface UploadInfo {
  dtype: Dtype;
  shape: readonly number[];
  /** The index of the first entry that is NaN or infinite, or -1. */
  firstNonFinite: number;
  data?: Float64Array;
}

const schemaOfType = new Map<ProblemType | undefined, TObject>(
  problemTypes.map((problemType) => [problemType, requestSchema([problemType])]),
);
const schemaOfAnyType = requestSchema(problemTypes);

/** A generated client has one `Solver` for all types, and writes the fields of the others as null or []. */
function withoutForeignFields(wire: unknown, schema: TObject): unknown {
  if (!isJsonObject(wire) || !isJsonObject(wire.solver)) {
    return wire;
  }
  const [own, any] = [schema, schemaOfAnyType].map(({ properties }) => properties.solver.properties);
  const foreign = ([key, value]: [string, unknown]): boolean => isVacant(value) && key in any && !(key in own);
  return { ...wire, solver: Object.fromEntries(Object.entries(wire.solver).filter((entry) => !foreign(entry))) };
}

/** Checks a request against its type's schema and packs its arrays. `planRequest` does the rest of the checking. */
export function decodeRequest(wire: unknown): DecodedRequest {
  const problemType = findProblemType(isJsonObject(wire) && isJsonObject(wire.problem) && wire.problem.type);
  const inputs: Input[] = [];
  const schema = schemaOfType.get(problemType) ?? schemaOfAnyType;
  const decoded = decodeValue(schema, withoutForeignFields(wire, schema), '', (value, pointer, masked) => {
    const array = decodeArray(value, pointer, masked);
    const input: Input =
      'ref' in array
        ? { pointer, array: { dtype: 'float64', shape: [] }, upload: { ...array, masked } }
        : { pointer, array };
    inputs.push(input);
    return input.array;
  });
  return { solver: {}, ...(decoded as Pick<Task, 'problem'>), inputs };
}

/** Gives an input the type and shape of the upload that it names, or refuses it if that upload was not `found`. */
export function bindUpload({ pointer, array, upload }: Input, found: UploadInfo | undefined): void {
  if (found === undefined) {
    throw invalid(`${pointer}/ref`, 'names no upload: it was never stored, or has expired');
  }
  const shape = upload?.shape ?? found.shape;
  if (product(shape) !== product(found.shape)) {
    const sizes = `${product(shape)} entries, but the upload has ${product(found.shape)}`;
    throw invalid(`${pointer}/shape`, `holds ${sizes}, in the shape ${formatShape(found.shape)}`);
  }
  if (product(shape) === 0) {
    throw invalid(`${pointer}/ref`, 'names an empty array');
  }
  if (upload?.dtype !== undefined && upload.dtype !== found.dtype) {
    throw invalid(`${pointer}/dtype`, `is ${upload.dtype}, but the upload is ${found.dtype}`);
  }
  if (found.firstNonFinite >= 0 && !upload?.masked) {
    throw nonFiniteEntry(`${pointer}/ref`, found.firstNonFinite);
  }
  Object.assign(array, { dtype: found.dtype, shape, data: found.data });
}

export function problemTypeOf(task: Task): ProblemType {
  const problemType = findProblemType(task.problem.type);
  if (problemType === undefined) {
    throw invalid('/problem/type', `is ${task.problem.type}, which this version does not know`);
  }
  return problemType;
}

/** What the error estimate needs of the task's type. Nothing, if the task is not to be solved again for one. */
export function wantedResolution(task: Task): ProblemType['resolution'] {
  return task.solver.estimateError === false ? undefined : problemTypeOf(task).resolution;
}

/** Throws for whatever the schema cannot refuse, and says what the solve will cost. */
export function planRequest(task: Task): Estimate {
  const estimate = problemTypeOf(task).plan(task.problem, task.solver);
  const bytes = withOverhead(estimate.memoryBytes, estimate.flops);
  return { ...estimate, memoryBytes: bytes + (wantedResolution(task) ? rerunBytes(bytes) : 0) };
}

export function checkMemory(needed: number, limit: number): void {
  if (!(needed <= limit)) {
    const [need, have] = [needed, limit].map((bytes) => Number((bytes / 2 ** 20).toPrecision(4)));
    const message = `The solve would need about ${need} MiB of memory, and a job may have ${have} MiB (MAX_JOB_MEMORY).`;
    throw new ProblemError('too-large', message, '/problem');
  }
}
