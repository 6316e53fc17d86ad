/** Says in words and examples what a union takes, for the document that leaves it untyped. */
import { REF } from './examples.js';

/** A schema of the document, in the dialect of OpenAPI 3.0. */
export interface Schema {
  $ref?: string;
  type?: string;
  description?: string;
  example?: unknown;
  enum?: unknown[];
  pattern?: string;
  nullable?: boolean;
  minimum?: number;
  maximum?: number;
  exclusiveMinimum?: boolean;
  exclusiveMaximum?: boolean;
  items?: Schema;
  minItems?: number;
  maxItems?: number;
  uniqueItems?: boolean;
  properties?: Schemas;
  required?: string[];
  additionalProperties?: Schema | boolean;
  oneOf?: Schema[];
  anyOf?: Schema[];
  allOf?: Schema[];
  discriminator?: object;
}

export type Schemas = Record<string, Schema>;

const NOUNS: Record<string, string> = {
  number: 'a number',
  integer: 'an integer',
  string: 'a string',
  boolean: 'true or false',
};

/**
 * The forms of an array, whose schemas say too little to make an example from. The precise document goes without these,
 * since Schemathesis would try each in every field.
 */
const EXAMPLES: Record<string, unknown> = {
  NestedArray: [
    [1, 2],
    [3, 4],
  ],
  ComponentsOrNestedArray: ['x * y', 0],
  FlatArray: { shape: [2, 2], data: [1, 2, 3, 4], imag: [0, 1, 1, 0] },
  BinaryArray: { dtype: 'float64', shape: [2], base64: 'AAAAAAAA8D8AAAAAAAAAQA==' },
  UploadedArray: { ref: REF },
};
const EXPRESSION = 'x * (1 - x)';

export function formsOf(schema: Schema): Schema[] | undefined {
  return schema.oneOf ?? schema.anyOf;
}

function nameOf(schema: Schema): string | undefined {
  return (schema.allOf?.[0] ?? schema).$ref?.split('/').at(-1);
}

function resolve(schema: Schema, schemas: Schemas): Schema {
  const name = nameOf(schema);
  return name === undefined ? schema : schemas[name];
}

/** The forms of a union, with those of any union among them in its place. */
function flatForms(schema: Schema, schemas: Schemas): Schema[] {
  return formsOf(resolve(schema, schemas))?.flatMap((form) => flatForms(form, schemas)) ?? [schema];
}

function bounds({ minimum, maximum, exclusiveMinimum, exclusiveMaximum }: Schema): string {
  const lower = minimum === undefined ? [] : [`${exclusiveMinimum ? 'above' : 'at least'} ${minimum}`];
  const upper = maximum === undefined ? [] : [`${exclusiveMaximum ? 'below' : 'at most'} ${maximum}`];
  const both = [...lower, ...upper];
  return both.length === 0 ? '' : ` (${both.join(', ')})`;
}

function length({ minItems = 0, maxItems }: Schema): string {
  if (maxItems === undefined) {
    return `${minItems} or more`;
  }
  return minItems === maxItems ? `${maxItems}` : `${minItems} to ${maxItems}`;
}

function phrase(form: Schema, schemas: Schemas): string {
  const name = nameOf(form);
  if (name !== undefined) {
    return `\`${name}\``;
  }
  if (form.enum) {
    return form.enum.map((value) => `\`${JSON.stringify(value)}\``).join(' or ');
  }
  if (form.items) {
    return `a list of ${length(form)}, each ${phrase(form.items, schemas)}`;
  }
  const forms = formsOf(form)?.map((member) => phrase(member, schemas));
  return forms?.join(' or ') ?? `${NOUNS[form.type ?? ''] ?? 'an object'}${bounds(form)}`;
}

function numberWithin({
  type,
  minimum = Number.NEGATIVE_INFINITY,
  maximum = Number.POSITIVE_INFINITY,
}: Schema): number {
  const candidates = [type === 'integer' ? 2 : 0.5, (minimum + maximum) / 2, minimum + 1, maximum - 1];
  const inside = candidates.find((candidate) => candidate > minimum && candidate < maximum) ?? minimum;
  return type === 'integer' ? Math.round(inside) : inside;
}

/** A small value that fits the schema. */
function exampleOf(source: Schema, schemas: Schemas): unknown {
  const [form] = flatForms(source, schemas);
  const schema = resolve(form, schemas);
  const given = EXAMPLES[nameOf(form) ?? ''] ?? schema.enum?.[0];
  if (given !== undefined) {
    return given;
  }
  const { type, items, minItems = 1, properties = {}, required = Object.keys(properties) } = schema;
  if (items) {
    const entry = exampleOf(items, schemas);
    const rises = typeof entry === 'number' && items.maximum === undefined;
    // A pair is mostly an interval.
    return Array.from({ length: minItems }, (_, index) => (rises ? entry + index : entry));
  }
  if (type === 'object') {
    return Object.fromEntries(required.map((name) => [name, exampleOf(properties[name], schemas)]));
  }
  return type === 'string' ? EXPRESSION : type === 'boolean' || numberWithin(schema);
}

export function describeForms(union: Schema, schemas: Schemas): { text: string; examples: unknown[] } {
  const forms = flatForms(union, schemas);
  const examples = forms.map((form) => exampleOf(form, schemas));
  const lines = forms.map((form, index) => {
    const example = form.enum ? '' : `, such as \`${JSON.stringify(examples[index])}\``;
    return `- ${phrase(form, schemas)}${example}`;
  });
  return { text: `One of:\n\n${lines.join('\n')}`, examples };
}
