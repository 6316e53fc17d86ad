/** Turns the route schemas into what client generators digest: named components, in the dialect of OpenAPI 3.0. */
import { type TSchema, Type } from '@sinclair/typebox';
import { BINARY_DTYPES } from '../../src/formats/wire-arrays.js';
import { structureOf } from '../../src/request/merge.js';
import { either, enumField, FIELD_KIND, type FieldKind, optional, record } from '../../src/schema/fields.js';
import { readingSchema } from './reading.js';
import { dtypeSchema, opened } from './responses.js';

type Schema = Record<string, unknown>;

const shape = optional(
  Type.Array(Type.Integer({ format: 'int64', minimum: 1 }), { description: 'The length of each axis.' }),
);
const numbers = (description: string): TSchema => Type.Array(Type.Number(), { description });

/** No value fits two of these, since some generated clients try every member of a union. */
const ARRAY_FORMS: TSchema[] = [
  Type.Array(Type.Unknown(), { title: 'NestedArray', description: 'Real numbers, in lists nested to any depth.' }),
  record('FlatArray', 'Row-major entries. Without `shape`, a vector.', {
    data: numbers('The entries, or their real parts.'),
    imag: optional(numbers('The imaginary parts.')),
    shape,
    dtype: optional(dtypeSchema),
  }),
  record('BinaryArray', 'Row-major entries as bytes: much the fastest way to send an array inline.', {
    base64: Type.String({ description: 'Little-endian numbers. A complex entry is a real and an imaginary part.' }),
    dtype: enumField(BINARY_DTYPES, 'What the bytes hold. Single precision is widened to double on arrival.'),
    shape,
  }),
  record('UploadedArray', 'An upload, optionally with another shape of the same size.', {
    ref: Type.String({ description: 'What `POST /v1/arrays` answered.' }),
    shape,
    dtype: optional(dtypeSchema),
    read: optional(opened(readingSchema)),
  }),
];
const inputArray = either('InputArray', 'An array, in any of its forms.', ARRAY_FORMS);

const SCHEMA_OF_KIND: Record<FieldKind, TSchema> = {
  array: inputArray,
  'masked-array': inputArray,
  'maskable-array': inputArray,
  'number-or-array': either('NumberOrArray', 'A number, or an array.', [Type.Number(), ...ARRAY_FORMS]),
  function: either('Expression', 'A number, or an expression such as `exp(-t) * x^2`.', [Type.Number(), Type.String()]),
  'function-or-samples': either('ExpressionOrSamples', 'A number, an expression, or an array of samples.', [
    Type.Number(),
    Type.String(),
    ...ARRAY_FORMS,
  ]),
  'functions-or-samples': either('ExpressionsOrSamples', 'One function, one for each component, or samples.', [
    Type.Number(),
    Type.String(),
    Type.Array(Type.Unknown(), {
      title: 'ComponentsOrNestedArray',
      description: 'A number or an expression for each component, or samples in nested lists.',
    }),
    ...ARRAY_FORMS.slice(1),
  ]),
};

export function referenceTo(name: unknown): string {
  return `#/components/schemas/${name}`;
}

/** Rewrites the keywords that OpenAPI 3.0 lacks, or spells otherwise. */
function toDialect(schema: Schema): Schema {
  const { const: constant, patternProperties, propertyNames: _names, additionalItems: _items, ...rest } = schema;
  if (constant !== undefined) {
    rest.enum = [constant];
  }
  if (patternProperties) {
    rest.additionalProperties = Object.values(patternProperties)[0];
  }
  if (Array.isArray(rest.items)) {
    const members = [...new Map(rest.items.map((item) => [structureOf(item), item])).values()];
    rest.items = members.length === 1 ? members[0] : { anyOf: members };
  }
  for (const [exclusive, bound] of Object.entries({ exclusiveMinimum: 'minimum', exclusiveMaximum: 'maximum' })) {
    if (typeof rest[exclusive] === 'number') {
      rest[bound] = rest[exclusive];
      rest[exclusive] = true;
    }
  }
  // Without this, some generators make a number a 32-bit float.
  return rest.type === 'number' ? { ...rest, format: 'double' } : rest;
}

export class Components {
  readonly schemas: Record<string, Schema> = {};

  /** Returns the schema with a reference in place of everything that has a title, and keeps those. */
  publish(source: Schema): Schema {
    const kind = source[FIELD_KIND] as FieldKind | undefined;
    const schema = this.publishMembers(toDialect(kind ? SCHEMA_OF_KIND[kind] : source));
    const { title, ...definition } = schema;
    if (typeof title !== 'string') {
      return schema;
    }
    this.schemas[title] ??= definition;
    if (structureOf(this.schemas[title]) !== structureOf(definition)) {
      throw new Error(`Two different schemas have the title ${title}. Rename one, or share it.`);
    }
    const reference = { $ref: referenceTo(title) };
    const ownWords = source.description !== undefined && source.description !== this.schemas[title].description;
    return ownWords ? { description: source.description, allOf: [reference] } : reference;
  }

  private publishMembers(schema: Schema): Schema {
    const published = { ...schema };
    if (schema.properties) {
      const fields = Object.entries(schema.properties).map(([name, field]) => [name, this.publish(field)]);
      published.properties = Object.fromEntries(fields);
    }
    for (const keyword of ['items', 'additionalProperties', 'not']) {
      if (typeof schema[keyword] === 'object') {
        published[keyword] = this.publish(schema[keyword] as Schema);
      }
    }
    for (const keyword of ['oneOf', 'anyOf', 'allOf'].filter((name) => schema[name])) {
      const members = (schema[keyword] as Schema[]).map((member) => this.publish(member));
      published[keyword] = members.map((member) => (member.allOf as Schema[] | undefined)?.[0] ?? member);
    }
    if (schema.discriminator) {
      const { propertyName } = schema.discriminator as { propertyName: string };
      const members = schema.oneOf as TSchema[];
      const mapping = members.map((member) => [member.properties[propertyName].enum[0], referenceTo(member.title)]);
      published.discriminator = { propertyName, mapping: Object.fromEntries(mapping) };
      delete published.type;
    }
    return published;
  }
}
