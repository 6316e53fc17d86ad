/** A command's options, with our own words for each mistake. */
import { type ParseArgsConfig, parseArgs } from 'node:util';
import { intendedName } from '../src/core/nearest.js';
import { UsageError } from './exit.js';

type Options = NonNullable<ParseArgsConfig['options']>;
type Parsed<Known extends Options> = ReturnType<typeof parseArgs<{ options: Known; allowPositionals: true }>>;

/** The question, with a space before it, if a known name is near. */
export function didYouMean(name: string, known: readonly string[], prefix: string = ''): string {
  const meant = intendedName(name, known);
  return meant === undefined ? '' : ` Did you mean ${prefix}${meant}?`;
}

function mistakeIn(command: string, args: string[], options: Options): string | undefined {
  const names = Object.keys(options);
  for (const token of parseArgs({ args, options, strict: false, tokens: true }).tokens) {
    if (token.kind !== 'option') {
      continue;
    }
    const { name, rawName, value, inlineValue, index } = token;
    if (!names.includes(name)) {
      // `-rhs` is read as three options of one letter.
      const typed = args[index].split('=')[0];
      const word = typed.replace(/^-+/, '');
      const whole = names.find((known) => word.length > 2 && (known.startsWith(word) || word.startsWith(known)));
      return `${command} has no option ${typed}.${didYouMean(whole ?? word, names, '--')}`;
    }
    if (options[name].type === 'boolean') {
      if (value !== undefined) {
        return `${rawName} takes no value.`;
      }
    } else if (value === undefined) {
      return `${rawName} needs a value.`;
    } else if (!inlineValue && /^-./.test(value)) {
      return `${rawName} needs a value. If that is ${value}, write --${name}=${value}.`;
    }
  }
  return undefined;
}

export function parseOptions<Known extends Options>(command: string, args: string[], options: Known): Parsed<Known> {
  try {
    return parseArgs({ args, options, allowPositionals: true });
  } catch (error) {
    const mistake = mistakeIn(command, args, options) ?? (error as Error).message;
    throw new UsageError(`${mistake} See isodiag ${command} --help.`);
  }
}
