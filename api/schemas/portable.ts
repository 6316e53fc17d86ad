/**
 * Derives the published document from the precise one. It says less, so that the clients which openapi-generator makes
 * with its default options work. Requests are checked against the precise schemas, whichever document the caller read.
 */
import { structureOf } from '../../src/request/merge.js';
import { referenceTo } from './components.js';
import { describeForms, formsOf, type Schema, type Schemas } from './forms.js';

export interface ApiDocument {
  info: { description: string };
  components: { schemas: Schemas };
}

const NOTE = `This document is made for client generators: a value that has several forms, such as an array, is untyped \
in it, and its description lists the forms. \`/openapi.precise.json\` has their exact schemas.`;

/** Rust names an inline enum after its field, and an enum of one of these names hides a type that the client needs. */
const RUST_TYPE = /^(option|result|string|vec|box|self)$/;

/** Python, Java and TypeScript clients cannot read or write a union that has no tag. */
function untyped(union: Schema, precise: Schemas): Schema {
  const { text, examples } = describeForms(union, precise);
  return { description: [union.description, text].filter(Boolean).join('\n\n'), example: examples[0] };
}

/** Go tells the members of a union apart by their patterns, and does not look at their enums. */
function withPattern(tag: Schema): Schema {
  return { ...tag, pattern: `^${String(tag.enum?.[0]).replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')}$` };
}

function isCollection({ type, additionalProperties }: Schema): boolean {
  return type === 'array' || typeof additionalProperties === 'object';
}

function portableSchemas(precise: Schemas): Schemas {
  const added: Schemas = {};

  const named = (field: string, { description, ...choice }: Schema): Schema => {
    const name = `${field[0].toUpperCase()}${field.slice(1)}Choice`;
    added[name] ??= { ...choice, description };
    if (name in precise || structureOf(added[name]) !== structureOf(choice)) {
      throw new Error(`Two different schemas would have the name ${name}. Give the field ${field} a title.`);
    }
    return { description, allOf: [{ $ref: referenceTo(name) }] };
  };

  const portableField = (name: string, source: Schema, isRequired: boolean): Schema => {
    const field = portable(source);
    if (isRequired && field.enum?.length === 1) {
      return withPattern(field);
    }
    if (field.enum && RUST_TYPE.test(name)) {
      return named(name, field);
    }
    // Otherwise Java starts it empty. It then sends what was never set, and reads an absent `data` as no numbers.
    return !isRequired && isCollection(field) ? { ...field, nullable: true } : field;
  };

  const portable = (source: Schema): Schema => {
    if (formsOf(source) && !source.discriminator) {
      return untyped(source, precise);
    }
    // Java makes a set of a list with `uniqueItems`, and its `native` library then does not compile.
    const { uniqueItems: _, ...schema } = source;
    if (schema.properties) {
      const fields = Object.entries(schema.properties).map(([name, field]) => [
        name,
        portableField(name, field, schema.required?.includes(name) ?? false),
      ]);
      schema.properties = Object.fromEntries(fields);
    }
    if (schema.items) {
      schema.items = portable(schema.items);
    }
    if (typeof schema.additionalProperties === 'object') {
      schema.additionalProperties = portable(schema.additionalProperties);
    }
    return schema;
  };

  const kept = Object.entries(precise).map(([name, schema]) => [name, portable(schema)]);
  return Object.fromEntries([...kept, ...Object.entries(added)].sort(([a], [b]) => (a < b ? -1 : 1)));
}

export function portableDocument(precise: ApiDocument): ApiDocument {
  return {
    ...precise,
    info: { ...precise.info, description: `${precise.info.description}\n\n${NOTE}` },
    components: { ...precise.components, schemas: portableSchemas(precise.components.schemas) },
  };
}
