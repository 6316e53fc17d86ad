import type { NdArray } from '../core/ndarray.js';
import { checkJsonSize } from './json-size.js';
import { checkSize, unreadable } from './limits.js';
import { lineAt } from './text.js';
import { decodeArray } from './wire-arrays.js';

/** An array in one of the forms that a request takes inline. */
export function parseJsonArray(text: string, maxBytes: number): NdArray {
  checkJsonSize(Buffer.from(text));
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    const { message } = error as Error;
    const position = /position (\d+)/.exec(message)?.[1];
    const line = position ? lineAt(text, Number(position)) : undefined;
    throw unreadable(`it is not valid JSON (${message.slice(0, 200)})`, line);
  }
  const array = decodeArray(value, '', true);
  if ('ref' in array) {
    throw unreadable('it names an upload, and holds no numbers');
  }
  checkSize(array, maxBytes);
  return array;
}
