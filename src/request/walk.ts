import { type TSchema, Type } from '@sinclair/typebox';
import { Ajv, type ValidateFunction } from 'ajv';
import { invalid } from '../core/errors.js';
import {
  describeValue,
  isVacant,
  type JsonObject,
  type JsonType,
  jsonType,
  memberPointer,
  unknownField,
  unknownValue,
} from '../formats/json-values.js';
import { FIELD_KIND, type FieldKind, functionField } from '../schema/fields.js';

/**
 * Walks a value beside its schema and returns a decoded copy. The walk picks the one member of each union that the
 * caller meant, so that one clear error comes back; Ajv checks the bounds of each value on the way.
 */

/** Turns the wire form of an array into what stands for it in the decoded value. */
export type ArrayDecoder = (value: unknown, pointer: string, masked: boolean) => unknown;

const TYPES_OF_KIND: Record<FieldKind, JsonType[]> = {
  array: ['array', 'object'],
  'masked-array': ['array', 'object'],
  'maskable-array': ['array', 'object'],
  'number-or-array': ['number', 'array', 'object'],
  function: ['number', 'string'],
  'function-or-samples': ['number', 'string', 'array', 'object'],
  'functions-or-samples': ['number', 'string', 'array', 'object'],
};
const NAME_OF_KIND: Record<FieldKind, string> = {
  array: 'an array of numbers',
  'masked-array': 'an array of numbers',
  'maskable-array': 'an array of numbers',
  'number-or-array': 'a number or an array of numbers',
  function: 'a number or an expression',
  'function-or-samples': 'a number, an expression or an array of samples',
  'functions-or-samples': 'a number, an expression, a list of them or an array of samples',
};
const NAME_OF_TYPE: Record<string, string> = {
  null: 'null',
  boolean: 'true or false',
  number: 'a number',
  integer: 'an integer',
  string: 'a string',
  array: 'a list',
  object: 'an object',
};
const COMPONENT_FUNCTIONS = Type.Array(functionField('One component.'), { maxItems: 3 });
const BOUNDS =
  /^(exclusiveM|m)(in|ax)imum$|^m(in|ax)(Length|Items|Properties)$|^(multipleOf|pattern|uniqueItems|propertyNames|not)$/;

const ajv = new Ajv({ strict: false, validateSchema: false, meta: false });
const boundChecks = new WeakMap<TSchema, ValidateFunction | null>();

export function decodeValue(schema: TSchema, value: unknown, pointer: string, decodeArray: ArrayDecoder): unknown {
  const type = jsonType(value);
  const choices: unknown[] | undefined = schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);
  if (choices && !choices.includes(value)) {
    throw unknownValue(pointer, value, choices);
  }
  if (!acceptsType(schema, type) || (schema.type === 'integer' && !Number.isInteger(value))) {
    throw invalid(pointer, `must be ${expectation(schema)}, not ${describeValue(value)}`);
  }
  if (type === 'number' && !Number.isFinite(value)) {
    throw invalid(pointer, `must be a finite number, not ${value}`);
  }
  if (schema[FIELD_KIND] === 'functions-or-samples' && Array.isArray(value) && !Array.isArray(value[0])) {
    return decodeValue(COMPONENT_FUNCTIONS, value, pointer, decodeArray);
  }
  if (schema[FIELD_KIND]) {
    return typeof value === 'object' ? decodeArray(value, pointer, schema[FIELD_KIND] === 'masked-array') : value;
  }
  if (schema.discriminator) {
    return decodeValue(taggedMember(schema, value as JsonObject, pointer), value, pointer, decodeArray);
  }
  const forms = formsOf(schema)?.filter((form) => acceptsType(form, type));
  if (forms) {
    return decodeValue(fittingForm(forms, value, pointer), value, pointer, decodeArray);
  }
  checkBounds(schema, value, pointer);
  if (type === 'array' && schema.items) {
    return (value as unknown[]).map((item, index) => {
      const itemSchema = Array.isArray(schema.items) ? schema.items[index] : schema.items;
      return decodeValue(itemSchema, item, `${pointer}/${index}`, decodeArray);
    });
  }
  return type === 'object' ? decodeObject(schema, value as JsonObject, pointer, decodeArray) : value;
}

function formsOf(schema: TSchema): TSchema[] | undefined {
  return schema.oneOf ?? schema.anyOf;
}

function acceptsType(schema: TSchema, type: JsonType): boolean {
  if (schema[FIELD_KIND]) {
    return TYPES_OF_KIND[schema[FIELD_KIND] as FieldKind].includes(type);
  }
  if (schema.type === undefined) {
    return formsOf(schema)?.some((form) => acceptsType(form, type)) ?? true;
  }
  return type === (schema.type === 'integer' ? 'number' : schema.type);
}

function expectation(schema: TSchema): string {
  if (schema[FIELD_KIND]) {
    return NAME_OF_KIND[schema[FIELD_KIND] as FieldKind];
  }
  return NAME_OF_TYPE[schema.type] ?? [...new Set(formsOf(schema)?.map(expectation))].join(' or ');
}

function taggedMember(union: TSchema, value: JsonObject, pointer: string): TSchema {
  const key: string = union.discriminator.propertyName;
  const members: TSchema[] = union.oneOf;
  const tags = members.map((member) => member.properties[key].enum[0]);
  if (value[key] === undefined) {
    throw invalid(`${pointer}/${key}`, `is required: one of ${tags.join(', ')}`);
  }
  if (!tags.includes(value[key])) {
    throw unknownValue(`${pointer}/${key}`, value[key], tags);
  }
  return members[tags.indexOf(value[key])];
}

/** Among forms of one JSON type, the first that takes the value; failing that the first, whose error is then raised. */
function fittingForm(forms: TSchema[], value: unknown, pointer: string): TSchema {
  const fits = (form: TSchema): boolean => {
    try {
      decodeValue(form, value, pointer, () => null);
      return true;
    } catch {
      return false;
    }
  };
  return forms.length === 1 ? forms[0] : (forms.find(fits) ?? forms[0]);
}

function checkBounds(schema: TSchema, value: unknown, pointer: string): void {
  let check = boundChecks.get(schema);
  if (check === undefined) {
    const bounds = Object.entries(schema).filter(([keyword]) => BOUNDS.test(keyword));
    check = bounds.length > 0 ? ajv.compile(Object.fromEntries(bounds)) : null;
    boundChecks.set(schema, check);
  }
  if (check && !check(value)) {
    const cause = check.errors?.[0].message?.replace('NOT', 'not');
    throw invalid(pointer, typeof value === 'number' ? `${cause}, not ${value}` : `${cause}`);
  }
}

function memberSchema(schema: TSchema, key: string): TSchema | undefined {
  if (schema.properties && Object.hasOwn(schema.properties, key)) {
    return schema.properties[key];
  }
  const patterns = Object.entries<TSchema>(schema.patternProperties ?? {});
  const matching = patterns.find(([pattern]) => new RegExp(pattern, 'u').test(key));
  return matching?.[1] ?? (typeof schema.additionalProperties === 'object' ? schema.additionalProperties : undefined);
}

/** An empty list of sweeps means none, unless the other is empty too: a cycle without any could never run. */
const OTHER_SWEEPS: Record<string, string> = { preSmooth: 'postSmooth', postSmooth: 'preSmooth' };

/** An optional field is absent if it is null, or an empty list that means nothing. */
function isAbsent(schema: TSchema, value: JsonObject, key: string): boolean {
  if (!isVacant(value[key]) || memberSchema(schema, key) === undefined || schema.required?.includes(key)) {
    return value[key] === undefined;
  }
  const other = value[OTHER_SWEEPS[key]];
  return value[key] === null || !Object.hasOwn(OTHER_SWEEPS, key) || (Array.isArray(other) && other.length === 0);
}

function decodeObject(schema: TSchema, value: JsonObject, pointer: string, decodeArray: ArrayDecoder): JsonObject {
  const keys = Object.keys(value).filter((key) => !isAbsent(schema, value, key));
  const unknown = keys.find((key) => key === '__proto__' || memberSchema(schema, key) === undefined);
  if (unknown !== undefined) {
    throw unknownField(pointer, unknown, Object.keys(schema.properties ?? {}));
  }
  const missing = schema.required?.find((key: string) => value[key] === undefined);
  if (missing !== undefined) {
    throw invalid(memberPointer(pointer, missing), 'is required');
  }
  const decoded: JsonObject = {};
  for (const key of keys) {
    const member = memberSchema(schema, key) as TSchema;
    const masked = member[FIELD_KIND] === 'maskable-array' && keys.includes('mask');
    decoded[key] = decodeValue(
      masked ? { ...member, [FIELD_KIND]: 'masked-array' } : member,
      value[key],
      memberPointer(pointer, key),
      decodeArray,
    );
  }
  return decoded;
}
