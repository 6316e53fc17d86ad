import { invalid } from '../../core/errors.js';
import { intendedName } from '../../core/nearest.js';
import { type BINARY_OPERATORS, FUNCTIONS } from './operations.js';
import { fault, parseSyntax, type SyntaxFault, type SyntaxNode } from './syntax.js';
import { apply, constant, type Expression } from './tree.js';

/** The names that an expression may use, besides `pi`, `e` and the functions. */
export interface Scope {
  variables: readonly string[];
  /** The problem's `constants`. */
  constants?: Readonly<Record<string, number>>;
}

/** The most operations that may each wait for the one before, as the terms of a sum do. */
const MAX_DEPTH = 1000;

const BUILT_IN = new Map([
  ['pi', Math.PI],
  ['e', Math.E],
]);
const COMPARISON = /^(?:[<>]=?|[=!]=)$/;
const SYNONYMS = new Map([
  ['ln', 'log'],
  ['arctan', 'atan'],
  ['arcsin', 'asin'],
  ['arccos', 'acos'],
]);

/** Parses the field at `pointer`. It is cheap and loads no native library, so a type's `plan` calls it as a check. */
export function parseFunction(value: number | string, pointer: string, scope: Scope): Expression {
  for (const name of [...scope.variables, ...BUILT_IN.keys()]) {
    if (scope.constants && Object.hasOwn(scope.constants, name)) {
      throw invalid(`/problem/constants/${name}`, `cannot be defined, because "${name}" has a meaning already.`);
    }
  }
  try {
    return typeof value === 'number' ? constant(value) : resolve(parseSyntax(value), scope, 0);
  } catch (error) {
    const { description, index } = error as SyntaxFault;
    if (description === undefined) {
      throw error;
    }
    const cause = description.startsWith('Variable names')
      ? 'an operator such as * is missing after the number'
      : description[0].toLowerCase() + description.slice(1, 300);
    throw invalid(pointer, `has an error at position ${index + 1}: ${cause}${cause.endsWith('?') ? '' : '.'}`);
  }
}

function resolve(node: SyntaxNode, scope: Scope, depth: number): Expression {
  if (depth > MAX_DEPTH) {
    throw fault(`it chains more than ${MAX_DEPTH} operations. Group them in parentheses`, startOf(node));
  }
  const operand = (child: SyntaxNode): Expression => resolve(child, scope, depth + 1);
  switch (node.type) {
    case 'Literal':
      if (typeof node.value !== 'number') {
        return resolveName(node.raw, scope, node.start);
      }
      if (!Number.isFinite(node.value)) {
        throw fault(`${node.raw.slice(0, 40)} is not a finite number`, node.start);
      }
      return constant(node.value);
    case 'ThisExpression':
      return resolveName('this', scope, node.start);
    case 'Identifier':
      return resolveName(node.name, scope, node.start);
    case 'UnaryExpression':
      if (node.operator === '!') {
        return apply('==', operand(node.argument), 0);
      }
      return node.operator === '-' ? apply('negate', operand(node.argument)) : operand(node.argument);
    case 'BinaryExpression':
      if (isBareComparison({ ...node, parenthesized: false }) && [node.left, node.right].some(isBareComparison)) {
        throw fault('comparisons cannot be chained. Write a < x && x < b', startOf(node));
      }
      return apply(node.operator as keyof typeof BINARY_OPERATORS, operand(node.left), operand(node.right));
    case 'ConditionalExpression':
      return apply('choose', operand(node.test), operand(node.consequent), operand(node.alternate));
    case 'CallExpression':
      return resolveCall(node.name, node.arguments.map(operand), node.start);
  }
}

function isBareComparison(node: SyntaxNode): boolean {
  return node.type === 'BinaryExpression' && !node.parenthesized && COMPARISON.test(node.operator);
}

function startOf(node: SyntaxNode): number | undefined {
  let first = node;
  while (first.type === 'BinaryExpression') {
    first = first.left;
  }
  return first.start;
}

function resolveName(name: string, { variables, constants = {} }: Scope, start?: number): Expression {
  if (variables.includes(name)) {
    return { kind: 'variable', name };
  }
  const value = Object.hasOwn(constants, name) ? constants[name] : BUILT_IN.get(name);
  if (value !== undefined) {
    return constant(value);
  }
  if (Object.hasOwn(FUNCTIONS, name)) {
    throw fault(`"${name}" is a function, and needs its arguments in parentheses`, start);
  }
  if (/^[xyztru]$/.test(name)) {
    throw fault(`"${name}" is not a variable of this field, which may use ${variables.join(', ') || 'none'}`, start);
  }
  const known = [...variables, ...Object.keys(constants), ...BUILT_IN.keys()];
  throw fault(`the name "${name.slice(0, 64)}" is unknown. ${hintAmong(known, intendedName(name, known))}`, start);
}

function resolveCall(name: string, operands: Expression[], start?: number): Expression {
  if (!Object.hasOwn(FUNCTIONS, name)) {
    const known = Object.keys(FUNCTIONS);
    const hint = hintAmong(known, SYNONYMS.get(name) ?? intendedName(name, known));
    throw fault(`the function "${name.slice(0, 64)}" is unknown. ${hint}`, start);
  }
  const operation = name as keyof typeof FUNCTIONS;
  const arity = FUNCTIONS[operation].length;
  if ((operation === 'min' || operation === 'max') && operands.length > 2) {
    const half = Math.ceil(operands.length / 2);
    const halves = [operands.slice(0, half), operands.slice(half)];
    return apply(operation, ...halves.map((part) => (part.length === 1 ? part[0] : resolveCall(name, part))));
  }
  if (operands.length !== arity) {
    throw fault(`"${name}" takes ${arity === 1 ? 'one argument' : 'two arguments'}, not ${operands.length}`, start);
  }
  return apply(operation, ...operands);
}

function hintAmong(known: readonly string[], meant: string | undefined): string {
  return meant === undefined ? `The known ones are ${known.slice(0, 32).join(', ')}` : `Did you mean "${meant}"?`;
}
