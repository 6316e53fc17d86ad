/** Hands over a result: its arrays to files if that is asked, and the rest to the standard output. */
import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import type { NdArray } from '../../src/core/ndarray.js';
import { type ArrayFormat, writeArray, writeField, writeTable } from '../../src/formats/write.js';
import type { FieldAxis } from '../../src/problems/definition.js';
import { UsageError } from '../exit.js';
import { isForPerson, type Shell, type Warn } from '../shell.js';
import { summarize } from '../terminal/summary.js';
import { type Destination, type FieldAxes, TABLE_SEPARATORS, targetsOf } from './destination.js';
import { causeOf, type Inputs } from './inputs.js';

export interface Answer {
  jobId?: string;
  arrays: Record<string, NdArray>;
  report: { warnings: readonly { code: string; message: string }[] };
}

export interface Delivery {
  shell: Shell;
  warn: Warn;
  json?: boolean;
  destination?: Destination;
  fieldAxes?: FieldAxes;
  inputs?: Inputs;
}

export function send(chunks: Iterable<string | Uint8Array>, { stdout }: Shell): Promise<void> {
  return pipeline(chunks, stdout, { end: false });
}

export function nodesOf(axes: readonly FieldAxis[], arrays: Answer['arrays']): { name: string; nodes: Float64Array }[] {
  return axes
    .filter((axis) => typeof axis !== 'string' || axis in arrays)
    .map((axis) =>
      typeof axis === 'string' ? { name: axis, nodes: arrays[axis].data } : { ...axis, nodes: axis.nodes(arrays) },
    );
}

function contentOf(
  name: string,
  { arrays }: Answer,
  { format, coordinates }: Destination,
  fieldAxes: FieldAxes,
): Iterable<Uint8Array> {
  const separator = TABLE_SEPARATORS[format];
  if (separator === undefined) {
    return writeArray(arrays[name], format as ArrayFormat);
  }
  return coordinates && Object.hasOwn(fieldAxes, name)
    ? writeField(name, arrays[name], nodesOf(fieldAxes[name], arrays), separator)
    : writeTable(arrays[name], separator);
}

/** Enters each array in `written` once it is whole. */
export async function writeArrays(answer: Answer, delivery: Delivery, written: Map<string, string>): Promise<void> {
  const { shell, destination, fieldAxes = {}, inputs } = delivery;
  if (destination === undefined) {
    return;
  }
  for (const [name, path] of targetsOf(destination, Object.keys(answer.arrays), fieldAxes, inputs)) {
    const content = contentOf(name, answer, destination, fieldAxes);
    if (destination.kind === 'stdout') {
      await send(content, shell);
    } else {
      await pipeline(content, createWriteStream(path)).catch((error) => {
        throw new UsageError(`${path} cannot be written: ${causeOf(error)}`);
      });
    }
    written.set(name, path);
  }
}

/** `head` has the fields that come before the answer's own. */
export function* answerJson(
  { jobId, arrays, report }: Answer,
  written: Map<string, string>,
  head: object = {},
): Generator<string | Uint8Array> {
  yield `${JSON.stringify({ ...head, jobId, report }, undefined, 2).slice(0, -2)},\n  "arrays": {`;
  for (const [index, [name, array]] of Object.entries(arrays).entries()) {
    yield `${index > 0 ? ',' : ''}\n    ${JSON.stringify(name)}: `;
    const file = written.get(name);
    yield* file ? [JSON.stringify({ dtype: array.dtype, shape: array.shape, file })] : writeArray(array, 'json');
  }
  yield '\n  }\n}\n';
}

export function warningsOf({ report }: Answer): string[] {
  return report.warnings.map(({ code, message }) => `warning (${code}): ${message}`);
}

/** An array that could not be written is printed in full, so that the answer is not lost with the error. */
export async function deliver(answer: Answer, delivery: Delivery): Promise<void> {
  const { shell, warn, json, destination } = delivery;
  const written = new Map<string, string>();
  await writeArrays(answer, delivery, written).catch(async (error) => {
    if (destination?.kind !== 'stdout') {
      await send(answerJson(answer, written), shell);
    }
    throw error;
  });
  if (destination?.kind !== 'stdout') {
    await send(isForPerson(shell, json) ? [summarize(answer, written)] : answerJson(answer, written), shell);
  }
  for (const warning of warningsOf(answer)) {
    warn(warning);
  }
}
