/** `isodiag example`. */
import { parseArgs } from 'node:util';
import { formatRequest } from '../../client/format.js';
import { nearestName } from '../../src/core/nearest.js';
import { findProblemType, problemTypes, typeName } from '../../src/problems/registry.js';
import { UsageError } from '../exit.js';

export function example(args: string[]): void {
  const [name, ...others] = parseArgs({ args, allowPositionals: true }).positionals;
  const names = problemTypes.map(typeName);
  if (others.length > 0) {
    throw new UsageError('example takes one problem type.');
  }
  if (name === undefined) {
    console.log(names.join('\n'));
    return;
  }
  const problemType = findProblemType(name);
  if (problemType === undefined) {
    const hint = `Did you mean ${nearestName(name, names)}? \`isodiag example\` lists them.`;
    throw new UsageError(`There is no problem type ${name}. ${hint}`);
  }
  console.log(formatRequest(problemType.example));
}
