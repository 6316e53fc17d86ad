import { OPERATIONS, type Operation } from './operations.js';

/** A parsed function. Constants are folded, and subtrees may be shared. */
export type Expression =
  | { readonly kind: 'number'; readonly value: number }
  | { readonly kind: 'variable'; readonly name: string }
  | Application;

export interface Application {
  readonly kind: 'application';
  readonly operation: Operation;
  readonly operands: readonly Expression[];
  readonly variables: readonly string[];
}

export function constant(value: number): Expression {
  return { kind: 'number', value };
}

export function apply(operation: Operation, ...terms: (Expression | number)[]): Expression {
  const operands = terms.map((term) => (typeof term === 'number' ? constant(term) : term));
  const variables = [...new Set(operands.flatMap(variablesOf))];
  if (variables.length === 0) {
    const [a, b, c] = operands.map((operand) => constantValue(operand) as number);
    return constant(operation === 'choose' ? OPERATIONS.choose(a, b, c) : binary(operation)(a, b));
  }
  return { kind: 'application', operation, operands, variables };
}

/** The function of an operation on one operand or two. */
export function binary(operation: Operation): (a: number, b: number) => number {
  return OPERATIONS[operation] as (a: number, b: number) => number;
}

export function variablesOf(expression: Expression): readonly string[] {
  if (expression.kind === 'application') {
    return expression.variables;
  }
  return expression.kind === 'variable' ? [expression.name] : [];
}

export function mentions(expression: Expression, ...names: string[]): boolean {
  return variablesOf(expression).some((name) => names.includes(name));
}

/** The value of an expression that mentions no variable. */
export function constantValue(expression: Expression): number | undefined {
  return expression.kind === 'number' ? expression.value : undefined;
}
