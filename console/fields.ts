/** What the OpenAPI document says of each place in a request. */
import type { JSONPath } from 'jsonc-parser';
import type { components } from '../client/schema.js';

export type Catalogue = components['schemas']['Catalogue'];

export interface Schema {
  $ref?: string;
  type?: string;
  description?: string;
  enum?: string[];
  properties?: Record<string, Schema>;
  required?: string[];
  items?: Schema;
  allOf?: Schema[];
  oneOf?: Schema[];
  anyOf?: Schema[];
  discriminator?: { propertyName: string; mapping: Record<string, string> };
}

export interface Parameter {
  name: string;
  description?: string;
  schema: Schema;
}

export interface ApiDocument {
  paths: Record<string, { post: { parameters: Parameter[] } }>;
  components: { schemas: Record<string, Schema> };
}

export interface Choice {
  value: string | boolean;
  description?: string;
}

export interface Field {
  description: string;
  required: boolean;
  /** The kinds of value that it takes, with no reference or union left. */
  forms: Schema[];
}

export function valueAt(value: unknown, path: JSONPath): unknown {
  return path.reduce((parent, key) => (parent as Record<string, unknown> | undefined)?.[key], value);
}

export function takesUpload({ forms }: Field): boolean {
  return forms.some(({ properties }) => properties?.ref !== undefined);
}

export class RequestFields {
  private readonly schemas: Record<string, Schema>;
  private readonly catalogue: Catalogue;

  constructor(document: ApiDocument, catalogue: Catalogue) {
    this.schemas = document.components.schemas;
    this.catalogue = catalogue;
  }

  /** The tags in `request`, such as `problem.type`, decide among the members of a union. */
  at(request: unknown, path: JSONPath): Field {
    let declared: Schema[] = [this.schemas.SolveRequest];
    let required = false;
    for (const [depth, key] of path.entries()) {
      const parents = declared.flatMap((schema) => this.formsOf(schema, valueAt(request, path.slice(0, depth))));
      declared = parents.flatMap(({ items, properties = {} }) =>
        typeof key === 'number' ? (items ?? []) : Object.hasOwn(properties, key) ? properties[key] : [],
      );
      required = parents.length === 1 && (parents[0].required?.includes(String(key)) ?? false);
    }
    const forms = declared.flatMap((schema) => this.formsOf(schema, valueAt(request, path)));
    const described = [...declared.map((schema) => this.resolve(schema)), ...forms].find((one) => one.description);
    return { description: described?.description ?? '', required, forms };
  }

  keysAt(request: unknown, path: JSONPath): string[] {
    return [...new Set(this.at(request, path).forms.flatMap(({ properties = {} }) => Object.keys(properties)))];
  }

  /** The values of a field that has only a few. Methods and preconditioners are those of the request's type. */
  choicesAt(request: unknown, path: JSONPath): Choice[] {
    const entry = this.catalogue.problems.find(({ type }) => type === valueAt(request, ['problem', 'type']));
    const own = { 'solver.method': entry?.methods, 'solver.preconditioner': entry?.preconditioners }[path.join('.')];
    const choicesOf = ({ type, enum: values = [], description }: Schema): Choice[] =>
      (type === 'boolean' ? [true, false] : values).map((value) => ({ value, description }));
    return own?.map((value) => ({ value })) ?? this.at(request, path).forms.flatMap(choicesOf);
  }

  /** Every field, written or not, of the objects in `request` that could name an upload. */
  uploadPaths(request: unknown, path: JSONPath = []): JSONPath[] {
    const value = valueAt(request, path);
    const field = this.at(request, path);
    const keys = Array.isArray(value) ? [...value.keys()] : this.keysAt(request, path);
    if (takesUpload(field)) {
      return [path];
    }
    const isOpen = typeof value === 'object' && value !== null && field.forms.length > 0;
    return isOpen ? keys.flatMap((key) => this.uploadPaths(request, [...path, key])) : [];
  }

  private resolve(schema: Schema): Schema {
    return schema.$ref ? this.schemas[schema.$ref.split('/').at(-1) as string] : schema;
  }

  private formsOf(given: Schema, value: unknown): Schema[] {
    const schema = this.resolve(given);
    if (schema.discriminator === undefined) {
      const members = schema.allOf ?? schema.oneOf ?? schema.anyOf;
      return members?.flatMap((member) => this.formsOf(member, value)) ?? [schema];
    }
    // The fields are those of the member that the tag names, but the tag itself may still become any other.
    const { propertyName, mapping } = schema.discriminator;
    const members = new Map(Object.entries(mapping).map(([tag, $ref]) => [tag, this.resolve({ $ref })]));
    const chosen = members.get(valueAt(value, [propertyName]) as string) ?? {
      type: 'object',
      required: [propertyName],
    };
    const oneOf = [...members].map(([tag, { description }]) => ({ type: 'string', enum: [tag], description }));
    const tag = { description: chosen.description ?? schema.description, oneOf };
    return [{ ...chosen, properties: { ...chosen.properties, [propertyName]: tag } }];
  }
}
