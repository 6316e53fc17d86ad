/** Multigrid on a request's banded matrix, as a method and as a preconditioner. */
import { invalid } from '../../core/errors.js';
import { formatShape, isComplex, product } from '../../core/ndarray.js';
import { storedOffsets, type ToeplitzShape } from '../../operators/shape.js';
import { checkCoarsest, multigridFields } from '../../schema/multigrid.js';
import type { SystemOptions } from '../../schema/system.js';
import { optionPointer } from '../plan/attempt.js';
import { type Cost, type Method, type Offer, type SystemShape, vectorBytes } from '../plan/system.js';
import type { Code } from '../system.js';

type Sized = Pick<SystemShape, 'matrix' | 'columns'>;

const MULTIGRID_FIELDS: readonly string[] = Object.keys(multigridFields);
const FIELDS = [...MULTIGRID_FIELDS, 'projector'];

/** What any multigrid that runs its cycles alone has in its row. */
export const CYCLES_ALONE: Pick<Method, 'name' | 'advice'> = {
  name: 'multigrid',
  advice: { 'not-converged': 'Use gmres or auto, or allow more cycles' },
};

function needsBand({ matrix: { structure, toeplitz } }: Sized): string | undefined {
  const suits = toeplitz && toeplitz.p === toeplitz.q && structure !== 'hankel' && structure !== 'circulant';
  return suits ? undefined : 'a banded Toeplitz matrix of any number of levels, with square blocks';
}

function hierarchyCost({ matrix, columns }: Sized): Cost {
  const { levels, p, complex } = matrix.toeplitz as ToeplitzShape;
  const width = complex ? 2 : 1;
  // A kernel may be padded with zeros, which only its numbers show.
  const stored = product(levels.map(storedOffsets));
  const inRow = width * Math.min(500, p * (stored <= 500 ? stored : 5 ** levels.length));
  const entries = width * matrix.rows * (inRow + 2 ** levels.length);
  return { bytes: 70 * entries + 100 * width * matrix.rows, flops: 2000 * entries * (1 + columns) };
}

function check(system: SystemShape, options: SystemOptions, method: Method): void {
  const { projector, preSmooth, postSmooth, levels } = options;
  const shape = system.matrix.toeplitz as ToeplitzShape;
  const depth = shape.levels.length;
  const coarsest = shape.levels.map(({ rows }) => Math.max(1, Math.floor(rows / 2 ** ((levels ?? 1) - 1))));
  checkCoarsest(shape.p * product(coarsest), levels, optionPointer(system, 'levels'));
  if (projector) {
    const block = projector.shape.slice(depth);
    const blockFits =
      block.length === 2 ? block.every((size) => size === shape.p) : block.length === 0 && shape.p === 1;
    const centred = projector.shape.length >= depth && projector.shape.slice(0, depth).every((size) => size % 2 === 1);
    if (!blockFits || !centred || (isComplex(projector) && !shape.complex)) {
      const wanted = `${depth} odd lengths and then ${shape.p}, ${shape.p}, in the field of the matrix`;
      const cause = `has the shape ${formatShape(projector.shape)}, but must have ${wanted}`;
      throw invalid(optionPointer(system, 'projector'), cause);
    }
  }
  const need = `${method.name} needs a symmetric preconditioner`;
  if (method.hermitian && preSmooth && postSmooth && String(preSmooth.toReversed()) !== String(postSmooth)) {
    throw invalid(optionPointer(system, 'postSmooth'), `must be preSmooth reversed, since ${need}`);
  }
  if (method.hermitian && options.cycle === 'full') {
    throw invalid(optionPointer(system, 'cycle'), `is full, but ${need}. Use v or w`);
  }
}

export function multigridOffer(system: Sized): Offer {
  const lacking = needsBand(system);
  return lacking ? { lacking } : { ...hierarchyCost(system), reads: FIELDS, check };
}

export const MULTIGRID: Method = {
  ...CYCLES_ALONE,
  needs: needsBand,
  reads: [...FIELDS, 'maxIterations', 'compress'],
  check,
  cost(system): Cost {
    const { bytes, flops } = hierarchyCost(system);
    return { bytes: bytes + (2 + 2 * system.columns) * vectorBytes(system), flops };
  },
  load: async (): Promise<Code> => ({ prepare: (await import('../composite/multigrid.js')).multigridAlone }),
};
