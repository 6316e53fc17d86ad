import { type TSchema, type TUnsafe, Type } from '@sinclair/typebox';
import { invalid } from '../core/errors.js';
import { type ArrayInfo, formatShape, isComplex, product, sameShape } from '../core/ndarray.js';
import { either, functionField, optional, record } from '../schema/fields.js';

/** The fields that differential and integral equations share. The API reads them, so this loads no native library. */

export type Interval = readonly number[];

export function intervalField(description: string): TUnsafe<Interval> {
  return Type.Unsafe(Type.Array(Type.Number(), { minItems: 2, maxItems: 2, description }));
}

/** `[a, b]`, or a list of such. JSON Schema sees a list of numbers or intervals, and `readDomain` refuses a mix. */
export function domainField(description: string): TUnsafe<readonly (number | Interval)[]> {
  const entry = either('DomainEntry', 'An end of the only interval, or the interval of one axis.', [
    Type.Number(),
    intervalField('The ends [a, b] of one axis.'),
  ]);
  return Type.Unsafe(Type.Array(entry, { minItems: 1, maxItems: 3, description }));
}

/** One value for all axes, or a list with one for each. Read it with `perAxis`. */
export function perAxisField<Value extends TSchema>(
  title: string,
  description: string,
  value: Value,
): TUnsafe<Value['static'] | Value['static'][]> {
  return Type.Unsafe(either(title, description, [value, Type.Array(value, { minItems: 1, maxItems: 3 })]));
}

export const cellsField = perAxisField(
  'Cells',
  'The number of equal cells, for all axes or for each.',
  Type.Integer({ minimum: 1 }),
);

/** The optional fields of every equation. */
export const equationFields = {
  exact: optional(functionField('The exact solution, if it is known. The report then has `errors`.')),
  constants: optional(
    Type.Unsafe<Record<string, number>>({
      type: 'object',
      additionalProperties: Type.Number(),
      maxProperties: 1000,
      description: 'Named numbers that the expressions may use.',
    }),
  ),
};

/** The fields of every `time` object. A type adds its own `scheme`. */
export const timeFields = {
  end: Type.Number({ exclusiveMinimum: 0, description: 'The final time. Time starts at 0.' }),
  steps: Type.Integer({ minimum: 1, maximum: 100_000_000, description: 'The number of equal steps.' }),
  saveEvery: optional(
    Type.Integer({
      minimum: 1,
      description: 'Keep every such step in `arrays.history`, with its time in `arrays.t`. It must divide `steps`.',
    }),
  ),
};

/** For `reportFields`. */
export const errorsReportField = optional(
  record('ErrorNorms', 'The distance from `exact` at the final time.', {
    max: Type.Number({ description: 'The largest error.' }),
    l2: Type.Number({ description: 'The error in the mesh-weighted 2-norm.' }),
    pressure: optional(Type.Number({ description: 'The same norm of the error of a pressure.' })),
  }),
);

/** How many states `saveEvery` keeps, the first and the last among them: 0 without it. */
export function savedLevels(time?: { steps: number; saveEvery?: number }): number {
  if (time?.saveEvery === undefined) {
    return 0;
  }
  if (time.steps % time.saveEvery !== 0) {
    throw invalid('/problem/time/saveEvery', `must divide the ${time.steps} steps.`);
  }
  return time.steps / time.saveEvery + 1;
}

/** Of a result on a grid: the nodes of each axis, `perNode` numbers at each node, and `saved` states with their times. */
export function gridResultBytes(shape: readonly number[], perNode = 1, saved = 0): number {
  return 8 * shape.reduce((sum, nodes) => sum + nodes, (perNode + saved) * product(shape) + saved);
}

export function checkInterval(interval: Interval, pointer: string): void {
  if (interval.length !== 2 || !(interval[0] < interval[1]) || !Number.isFinite(interval[1] - interval[0])) {
    throw invalid(pointer, 'must be [a, b] with a < b.');
  }
}

/** The interval of each axis. */
export function readDomain(domain: readonly (number | Interval)[]): Interval[] {
  if (domain.every((entry) => typeof entry === 'number')) {
    checkInterval(domain, '/problem/domain');
    return [domain];
  }
  return domain.map((entry, axis) => {
    const interval = typeof entry === 'number' ? [] : entry;
    checkInterval(interval, `/problem/domain/${axis}`);
    return interval;
  });
}

export function perAxis<Value>(value: Value | readonly Value[], dimension: number, pointer: string): Value[] {
  if (!Array.isArray(value)) {
    return new Array(dimension).fill(value);
  }
  if (value.length !== dimension) {
    throw invalid(pointer, `must have one entry for each of the ${dimension} axes, not ${value.length}.`);
  }
  return value;
}

/** The cells of each axis: at least `least`, and wide enough for doubles to tell their nodes apart. */
export function readCells(cells: number | readonly number[], domain: readonly Interval[], least = 2): number[] {
  const counts = perAxis(cells, domain.length, '/problem/cells');
  for (const [axis, [a, b]] of domain.entries()) {
    const pointer = Array.isArray(cells) ? `/problem/cells/${axis}` : '/problem/cells';
    if (counts[axis] < least) {
      throw invalid(pointer, `must be at least ${least}.`);
    }
    // A count past 2³¹ is left for the memory estimate to refuse.
    if (counts[axis] < 2 ** 31 && (b - a) / counts[axis] < 1e-15 * Math.max(Math.abs(a), Math.abs(b))) {
      throw invalid(pointer, 'makes cells too narrow for their distance from 0. Shift the domain.');
    }
  }
  return counts;
}

export function spacingsOf(domain: readonly Interval[], cells: readonly number[]): number[] {
  return domain.map(([a, b], axis) => (b - a) / cells[axis]);
}

/** Refuses cells that are more than `most` times as long as they are wide, rounding aside. */
export function checkAspect(spacings: readonly number[], most: number): void {
  const aspect = Math.max(...spacings) / Math.min(...spacings);
  if (aspect > most * (1 + 1e-9)) {
    const cause = `makes cells ${aspect.toPrecision(3)} times as long as they are wide`;
    throw invalid('/problem/cells', `${cause}, and the most is ${most}.`);
  }
}

export function checkInitialHasTime({ initial, time }: { initial?: unknown; time?: unknown }): void {
  if (initial !== undefined && time === undefined) {
    throw invalid('/problem/initial', 'needs time. Without it the problem is steady.');
  }
}

export function checkInitialGuess(guess: ArrayInfo | undefined, shape: readonly number[], like = 'arrays.u'): void {
  if (guess && (isComplex(guess) || !sameShape(guess.shape, shape))) {
    throw invalid('/solver/initialGuess', `must be real and shaped as ${like}, which is ${formatShape(shape)}.`);
  }
}
