import type { SolveContext } from '../../../core/context.js';
import { during } from '../../../core/errors.js';
import type { Matrix } from '../../../dense/matrix.js';
import type { SystemOptions } from '../../../schema/system.js';
import { SequenceSolver } from '../../../solvers/sequence.js';
import type { Part } from '../../definition.js';
import type { Assembled, Assembly } from './assembly.js';
import { boundaryShape } from './storage.js';

/** `label` names the frequency in an error. */
export type SolveAt = (
  label: string,
  system: Assembled,
  b: Matrix,
  guess?: () => Matrix,
) => ReturnType<SequenceSolver['solve']>;

/** The indices, out of `total`, that a part takes: a run of neighbours, so that each warms up the next. */
export function shareOf(total: number, { index, count }: Part): number[] {
  const [first, end] = [index, index + 1].map((at) => Math.floor((at * total) / count));
  return Array.from({ length: end - first }, (_, at) => first + at);
}

/** Solves at one frequency after another. `pointer` is where the options stand. */
export function frequencySweep(
  { model, levels, storage }: Assembly,
  options: SystemOptions,
  context: SolveContext,
  pointer?: string,
): SolveAt {
  const solver = new SequenceSolver(options, context);
  return (label, { matrix, precondition }, b, guess) => {
    const shape = boundaryShape({ levels, order: model.order }, storage, b.cols, pointer);
    const offers = precondition && (() => ({ precondition }));
    context.progress({ stage: 'solving' });
    return during(`At ${label} Hz`, () => solver.solve({ shape, matrix, b, guess, offers }));
  };
}
