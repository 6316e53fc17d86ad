/** `isodiag example`. */
import { formatRequest } from '../../client/format.js';
import { findProblemType, problemTypes, typeName } from '../../src/problems/registry.js';
import { UsageError } from '../exit.js';
import { didYouMean, parseOptions } from '../options.js';
import type { Shell } from '../shell.js';

export function example(args: string[], { stdout }: Shell): void {
  const [name, ...others] = parseOptions('example', args, {}).positionals;
  const names = problemTypes.map(typeName);
  if (others.length > 0) {
    throw new UsageError('example takes one problem type.');
  }
  if (name === undefined) {
    stdout.write(`${names.join('\n')}\n`);
    return;
  }
  const problemType = findProblemType(name);
  if (problemType === undefined) {
    const hint = didYouMean(name, names) || ` The types are ${names.join(', ')}.`;
    throw new UsageError(`There is no problem type ${name}.${hint}`);
  }
  stdout.write(`${formatRequest(problemType.example)}\n`);
}
