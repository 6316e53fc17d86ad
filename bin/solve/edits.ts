/** The options that set fields of a request. */
import { isJsonObject, type JsonObject } from '../../src/formats/json-values.js';
import { UsageError } from '../exit.js';

export const EDIT_OPTIONS = {
  column: { type: 'string' },
  row: { type: 'string' },
  rhs: { type: 'string' },
  method: { type: 'string' },
  tolerance: { type: 'string' },
  set: { type: 'string', multiple: true },
} as const;

export type EditValues = Partial<Record<Exclude<keyof typeof EDIT_OPTIONS, 'set'>, string>> & { set?: string[] };

export interface Edit {
  /** As a message names it. */
  option: string;
  path: string[];
  value: unknown;
}

/** `@PATH` is a file, and whatever is not JSON is a string. */
function parseValue(text: string, option: string): unknown {
  if (text.startsWith('@')) {
    return { file: text.slice(1) };
  }
  try {
    return JSON.parse(text);
  } catch {
    if (/^\s*[[{]/.test(text)) {
      throw new UsageError(`${option}: ${text} is not JSON. Quote it for the shell, as in '[1, 2.5]' or '{"a": 1}'.`);
    }
    // JSON has no `.5`, `5.` or `+5`.
    return /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text) ? Number(text) : text;
  }
}

function parseAssignment(assignment: string): Edit {
  const [, name, text] = assignment.match(/^([^=]*)=(.*)$/s) ?? [];
  const path = name?.replace(/\[(\d+)\]/g, '.$1').split('.');
  if (path === undefined || path.some((key) => !/^\w+$/.test(key) || key === '__proto__')) {
    throw new UsageError(`--set takes PATH=VALUE, such as problem.cells=64 or problem.rhs=@b.csv, not ${assignment}.`);
  }
  const option = `--set ${name}`;
  return { option, path, value: name === 'label' && text !== 'null' ? text : parseValue(text, option) };
}

/** In the order in which they apply: `--set` comes last. */
export function editsOf({ column, row, rhs, method, tolerance, set = [] }: EditValues): Edit[] {
  const array = (text: string, option: string): unknown => parseValue(/^[[@]/.test(text) ? text : `@${text}`, option);
  const shortcuts = [
    ['--column', 'problem.matrix.column', column, array],
    ['--row', 'problem.matrix.row', row, array],
    ['--rhs', 'problem.rhs', rhs, array],
    ['--method', 'solver.method', method, String],
    ['--tolerance', 'solver.tolerance', tolerance, parseValue],
  ] as const;
  const edits = shortcuts.flatMap(([option, name, text, parse]) =>
    text === undefined ? [] : [{ option, path: name.split('.'), value: parse(text, option) }],
  );
  return [...edits, ...set.map(parseAssignment)];
}

/** The request that the edits start from, if they describe a problem by themselves. */
export function blankRequest(edits: readonly Edit[]): JsonObject | undefined {
  if (edits.some(({ option }) => option === '--column')) {
    return { problem: { type: 'linear-system', matrix: { structure: 'toeplitz' } } };
  }
  return edits.some(({ path }) => ['problem', 'problem.type'].includes(path.join('.'))) ? {} : undefined;
}

/** `holder` with the value at the rest of the path, from `depth` on. What is missing on the way is made. */
function withValue(holder: unknown, edit: Edit, depth: number): unknown {
  const { option, path, value } = edit;
  if (depth === path.length) {
    return structuredClone(value);
  }
  const key = path[depth];
  if (!/^\d+$/.test(key)) {
    const object = isJsonObject(holder) ? holder : {};
    object[key] = withValue(Object.hasOwn(object, key) ? object[key] : undefined, edit, depth + 1);
    return object;
  }
  const list = holder ?? [];
  const name = path.slice(0, depth).join('.') || 'the request';
  if (!Array.isArray(list)) {
    throw new UsageError(`${option}: ${name} is not a list.`);
  }
  if (Number(key) > list.length) {
    throw new UsageError(`${option}: ${name} has a length of ${list.length}, and its entries count from 0.`);
  }
  list[Number(key)] = withValue(list[Number(key)], edit, depth + 1);
  return list;
}

export function applyEdits(wire: JsonObject, edits: readonly Edit[]): void {
  for (const edit of edits) {
    const [first] = edit.path;
    const owner = ['problem', 'solver'].find((name) => isJsonObject(wire[name]) && Object.hasOwn(wire[name], first));
    if (owner !== undefined) {
      throw new UsageError(
        `${edit.option}: a path starts at the request. Did you mean ${owner}.${edit.path.join('.')}?`,
      );
    }
    withValue(wire, edit, 0);
  }
}
