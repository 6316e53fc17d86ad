import { invalid, type ProblemError } from '../core/errors.js';
import { intendedName, nearestName } from '../core/nearest.js';

export type JsonObject = Record<string, unknown>;
export type JsonType = 'null' | 'boolean' | 'number' | 'string' | 'array' | 'object';

const LONGEST_QUOTE = 64;

export function jsonType(value: unknown): JsonType {
  if (value === null || value === undefined) {
    return 'null';
  }
  return Array.isArray(value) ? 'array' : (typeof value as JsonType);
}

export function isJsonObject(value: unknown): value is JsonObject {
  return jsonType(value) === 'object';
}

/** What generated clients write for a field that was never set. */
export function isVacant(value: unknown): boolean {
  return value === null || (Array.isArray(value) && value.length === 0);
}

function shorten(text: string): string {
  return text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text;
}

/** A caller's value as an error message shows it, short however large it is. */
export function describeValue(value: unknown): string {
  switch (jsonType(value)) {
    case 'array':
      return 'a list';
    case 'object':
      return 'an object';
    case 'string':
      return `the string ${JSON.stringify(shorten(value as string))}`;
    default:
      return String(value ?? null);
  }
}

/** The JSON pointer (RFC 6901) to the member `key` of the value at `pointer`. */
export function memberPointer(pointer: string, key: string): string {
  return `${pointer}/${shorten(key).replaceAll('~', '~0').replaceAll('/', '~1')}`;
}

export function unknownField(pointer: string, key: string, known: readonly string[]): ProblemError {
  const meant = intendedName(key, known);
  const nearest = meant ? `did you mean "${meant}"?` : `the nearest is "${nearestName(key, known)}".`;
  const hint = known.length > 0 ? `; ${nearest} The fields are ${known.join(', ')}` : '';
  return invalid(memberPointer(pointer, key), `is not a known field${hint}`);
}

export function unknownValue(pointer: string, value: unknown, known: readonly unknown[]): ProblemError {
  const names = known.map(String);
  const meant = typeof value === 'string' && names.length > 1 ? intendedName(value, names) : undefined;
  const hint = meant ? `; did you mean "${meant}"?` : '';
  const choice = names.length > 1 ? `one of ${names.join(', ')}` : names.join();
  return invalid(pointer, `must be ${choice}, not ${describeValue(value)}${hint}`);
}
