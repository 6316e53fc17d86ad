import { invalid } from '../../core/errors.js';
import { entryBytes } from '../../operators/shape.js';
import type { SystemOptions } from '../../schema/system.js';
import { type Attempt, attemptOf, lacking, named, optionPointer } from './attempt.js';
import { automaticChoices } from './auto.js';
import type { Cost, Method, SystemShape, Traits } from './system.js';

/** What will be tried on a system. The API prices it, and the solver runs it. */
export interface Plan {
  system: SystemShape;
  attempts: Attempt[];
  /** What the job is admitted with for its method. An attempt that takes more asks for that first. */
  priced: Cost;
  /** The fields of `solver` that no attempt reads. */
  ignored: string[];
}

/** Throws if the options do not suit the system. `seen` is what the solver has found in the numbers. */
export function planSolve(shape: SystemShape, options: SystemOptions, seen: Traits = {}): Plan {
  const system = { ...shape, ...seen };
  const attempts = attemptsOn(system, options);
  const read = [
    'method',
    'initialGuess',
    'estimateError',
    ...(system.reads ?? []),
    ...attempts.flatMap(({ given }) => given),
  ];
  // A method without a preconditioner runs as these ask.
  const moot = [undefined, 'auto', 'none', options.method].includes(options.preconditioner);
  const ignored = Object.entries(options)
    .filter(([field, value]) => value !== undefined && !read.includes(field) && !(field === 'preconditioner' && moot))
    .map(([field]) => field);
  return { system, attempts, priced: priceOf(shape, options), ignored };
}

/** By default the result is x alone, which has entries too for the unknowns that a mask drops. */
export function estimateOf(
  { system, priced }: Plan,
  resultBytes: number = (system.whole ?? system.matrix).cols * system.columns * entryBytes(system.complex),
): Record<'unknowns' | 'memoryBytes' | 'flops' | 'resultBytes', number> {
  const { matrix, own } = system;
  return { unknowns: matrix.cols, memoryBytes: own.bytes + priced.bytes, flops: own.flops + priced.flops, resultBytes };
}

function attemptsOn(system: SystemShape, options: SystemOptions): Attempt[] {
  const name = named(options.method);
  const choices = name ? [{ method: suitableMethod(name, system) }] : automaticChoices(system, options);
  return choices.map((choice) => attemptOf(choice, system, options));
}

function suitableMethod(name: string, system: SystemShape): Method {
  const method = system.methods.find((row) => row.name === name);
  const need = method && lacking(method, system);
  if (method === undefined || need !== undefined) {
    const suitable = system.methods.filter((row) => !lacking(row, system)).map((row) => row.name);
    const cause = `is ${name}, which ${need ? `needs ${need}` : 'does not suit the problem'}`;
    throw invalid(optionPointer(system, 'method'), `${cause}. This one takes auto, ${suitable.join(', ')}`);
  }
  return method;
}

/** The first attempt, for the dearer value of what only the numbers show: symmetry, and then definiteness. */
function priceOf(shape: SystemShape, options: SystemOptions): Cost {
  const { mirrored, toeplitz } = shape.matrix;
  const known = shape.symmetry ?? (mirrored && toeplitz?.p === 1 ? 'hermitian' : undefined);
  const costs = (known || named(options.method) ? [shape.symmetry ?? 'hermitian'] : (['hermitian', 'none'] as const))
    .flatMap((symmetry) =>
      attemptsOn({ ...shape, symmetry }, options).filter(
        ({ after }, at) => at === 0 || (at === 1 && after === 'indefinite'),
      ),
    )
    .map(({ cost }) => cost);
  // A mask may be an upload, whose numbers only the solver sees. So its method's memory is asked for then.
  return {
    bytes: shape.whole ? 0 : Math.max(...costs.map(({ bytes }) => bytes)),
    flops: Math.max(...costs.map(({ flops }) => flops)),
  };
}
