import type { ProblemType } from './definition.js';

/** Every problem type, in the order of the catalogue. */
export const problemTypes: readonly ProblemType[] = [];

export function typeName(problemType: ProblemType): string {
  return problemType.schema.properties.type.enum[0];
}

export function findProblemType(name: unknown): ProblemType | undefined {
  return problemTypes.find((problemType) => typeName(problemType) === name);
}
