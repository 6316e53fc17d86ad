import { type TObject, type TProperties, type TSchema, type TUnion, type TUnsafe, Type } from '@sinclair/typebox';
import type { NdArray } from '../core/ndarray.js';

/**
 * The building blocks of request schemas. A schema's static type is that of the *decoded* request, in which every
 * array, whatever its form on the wire, has become an `NdArray`. Defaults are stated in descriptions and applied by
 * the solvers, because client generators turn a `default` into a required field.
 */

/** Marks the fields that are checked and decoded by code, not by JSON Schema. The value says what may stand there. */
export const FIELD_KIND = 'x-isodiag-kind';
export type FieldKind =
  | 'array'
  | 'masked-array'
  | 'maskable-array'
  | 'number-or-array'
  | 'function'
  | 'function-or-samples'
  | 'functions-or-samples';

/** A number, or an expression in the function language. */
export type FunctionValue = number | string;

export function arrayField(description: string): TUnsafe<NdArray> {
  return Type.Unsafe({ [FIELD_KIND]: 'array', description });
}

/**
 * An array that may hold NaN or an infinity, with null for NaN in a list. The type's `plan` must refuse those that no
 * mask hides. An upload has no `data` when the API plans, and has when the solver does.
 */
export function maskedArrayField(description: string): TUnsafe<NdArray> {
  return Type.Unsafe({ [FIELD_KIND]: 'masked-array', description });
}

/** The same where the record has a `mask`, and otherwise a plain array. */
export function maskableArrayField(description: string): TUnsafe<NdArray> {
  return Type.Unsafe({ [FIELD_KIND]: 'maskable-array', description });
}

export function numberOrArrayField(description: string): TUnsafe<number | NdArray> {
  return Type.Unsafe({ [FIELD_KIND]: 'number-or-array', description });
}

export function functionField(description: string): TUnsafe<FunctionValue> {
  return Type.Unsafe({ [FIELD_KIND]: 'function', description });
}

export function functionOrSamplesField(description: string): TUnsafe<FunctionValue | NdArray> {
  return Type.Unsafe({ [FIELD_KIND]: 'function-or-samples', description });
}

/** The same, or a flat list with a function for each component of a vector. Samples then have two axes or more. */
export function functionsOrSamplesField(description: string): TUnsafe<FunctionValue | FunctionValue[] | NdArray> {
  return Type.Unsafe({ [FIELD_KIND]: 'functions-or-samples', description });
}

export function enumField<const Values extends readonly string[]>(
  values: Values,
  description: string,
): TUnsafe<Values[number]> {
  return Type.Unsafe({ type: 'string', enum: [...values], description });
}

/** The one-value field by which a member of a `taggedUnion` is known. */
export function tag<const Value extends string>(value: Value): TUnsafe<Value> {
  return Type.Unsafe({ type: 'string', enum: [value] });
}

/** An object that refuses unknown fields. `title` names it in the OpenAPI document, and so in generated clients. */
export function record<Properties extends TProperties>(
  title: string,
  description: string,
  properties: Properties,
): TObject<Properties> {
  return Type.Object(properties, { title, description, additionalProperties: false });
}

/** One of several records, told apart by their `tag` field `propertyName`. */
export function taggedUnion<Members extends TObject[]>(
  title: string,
  description: string,
  propertyName: string,
  members: [...Members],
): TUnsafe<TUnion<Members>['static']> {
  return Type.Unsafe({ title, description, type: 'object', oneOf: members, discriminator: { propertyName } });
}

/** One of several forms of a value that differ in their JSON type, such as a number or a list of numbers. */
export function either<Forms extends TSchema[]>(
  title: string,
  description: string,
  forms: [...Forms],
): TUnsafe<TUnion<Forms>['static']> {
  return Type.Unsafe({ title, description, oneOf: forms });
}

export const optional: typeof Type.Optional = Type.Optional.bind(Type);
