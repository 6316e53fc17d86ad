import type { TSchema } from '@sinclair/typebox';
import { isJsonObject } from '../../src/formats/json-values.js';
import { problemTypes } from '../../src/problems/registry.js';
import { requestSchema } from '../../src/request/schema.js';
import { FIELD_KIND } from '../../src/schema/fields.js';

/**
 * What decoding and planning take at most, in microseconds. An object may be a request of a batch or a system of a
 * sequence, each with a plan of its own, and a string may be an expression. Arrays cost less than parsing them did.
 */
const MICROSECONDS = { object: 250, member: 4, character: 2 };
const LIGHT_MICROSECONDS = 12_000;

/** The fields whose lists are checked entry by entry against a schema, where an array is only packed. */
function listFields(schema: TSchema, field: string, found: Set<string>): Set<string> {
  if (schema[FIELD_KIND] === undefined) {
    if (schema.type === 'array') {
      found.add(field);
    }
    for (const form of [schema.oneOf, schema.anyOf, schema.items].flat().filter(Boolean)) {
      listFields(form, field, found);
    }
    for (const [name, member] of Object.entries<TSchema>(schema.properties ?? {})) {
      listFields(member, name, found);
    }
  }
  return found;
}

const LIST_FIELDS = listFields(requestSchema(problemTypes), '', new Set());

/** Whether a parsed body is so little work that the thread that serves callers can do it. */
export function isLight(wire: unknown): boolean {
  let left = LIGHT_MICROSECONDS;
  const fits = (value: unknown, field: string): boolean => {
    left -= MICROSECONDS.member;
    if (typeof value === 'string' && field !== 'base64') {
      left -= MICROSECONDS.character * value.length;
    } else if (Array.isArray(value)) {
      const isRow = typeof value[0] === 'number' && !LIST_FIELDS.has(field);
      return left > 0 && (isRow || value.every((member) => fits(member, field)));
    } else if (isJsonObject(value)) {
      left -= MICROSECONDS.object;
      return left > 0 && Object.keys(value).every((key) => fits(value[key], key));
    }
    return left > 0;
  };
  return fits(wire, '');
}
