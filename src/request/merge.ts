import { type TProperties, type TSchema, Type } from '@sinclair/typebox';
import type { ProblemType } from '../problems/definition.js';
import { typeName } from '../problems/registry.js';
import { optional } from '../schema/fields.js';

/** What a schema accepts, as text: its JSON without the descriptions. */
export function structureOf(schema: object): string {
  return JSON.stringify(schema, (key, value) =>
    key === 'description' && typeof value === 'string' ? undefined : value,
  );
}

function mergeSchemas(schemas: TSchema[]): TSchema {
  const distinct = [...new Map(schemas.map((schema) => [structureOf(schema), schema])).values()];
  const [first] = distinct;
  if (distinct.length === 1) {
    return first;
  }
  if (distinct.every((schema) => schema.enum)) {
    return { ...first, enum: [...new Set(distinct.flatMap((schema) => schema.enum))] };
  }
  if (distinct.every((schema) => schema.type === 'integer')) {
    return Type.Integer();
  }
  const numeric = distinct.every((schema) => schema.type === 'integer' || schema.type === 'number');
  return numeric ? Type.Number() : Type.Unsafe({ anyOf: distinct });
}

/** The fields that any of the types has, all optional. Each takes what any type takes, and says which types have it. */
export function mergeFields(
  types: readonly ProblemType[],
  fieldsOf: (problemType: ProblemType) => TProperties | undefined,
): TProperties {
  const names = new Set(types.flatMap((type) => Object.keys(fieldsOf(type) ?? {})));
  const merged: TProperties = {};
  for (const name of names) {
    const users = types.flatMap((type) => {
      const schema = fieldsOf(type)?.[name];
      return schema ? [{ type: typeName(type), schema }] : [];
    });
    const meanings = [...new Set(users.map(({ schema }) => schema.description))].map((description) => {
      const sharing = users.filter(({ schema }) => schema.description === description);
      return `${description ?? ''} (${sharing.map(({ type }) => `\`${type}\``).join(', ')})`.trim();
    });
    merged[name] = optional({ ...mergeSchemas(users.map(({ schema }) => schema)), description: meanings.join(' ') });
  }
  return merged;
}
