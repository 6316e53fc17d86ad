import { invalid } from '../../core/errors.js';
import { formatShape, isComplex } from '../../core/ndarray.js';
import { MOST_DEFLATED } from '../../schema/deflation.js';
import type { SystemOptions } from '../../schema/system.js';
import { type Cost, type Method, type SystemShape, vectorBytes } from '../plan/system.js';
import type { Code } from '../system.js';
import { CG, MINRES } from './iterative.js';

const DEFAULT_RANK = 8;
const DEFAULT_REFRESH = 4;
/** Earlier solutions are remembered as this many weighted modes at most, which bounds the cost of a refresh. */
export const MOST_REMEMBERED = 256;

export function deflationCounts({ deflation = {} }: SystemOptions): { rank: number; refresh: number } {
  const { vectors, rank = vectors ? MOST_DEFLATED : DEFAULT_RANK, refresh = DEFAULT_REFRESH } = deflation;
  return { rank, refresh };
}

function check({ matrix: kept, whole: matrix = kept, complex }: SystemShape, { deflation = {} }: SystemOptions): void {
  const { vectors, snapshots, refresh } = deflation;
  const given = vectors ?? snapshots;
  if (given === undefined) {
    return;
  }
  if (vectors && snapshots) {
    throw invalid('/solver/deflation/snapshots', 'cannot be given together with vectors');
  }
  if (refresh !== undefined) {
    throw invalid('/solver/deflation/refresh', 'is for a basis that is learned, with neither vectors nor snapshots');
  }
  const pointer = `/solver/deflation/${vectors ? 'vectors' : 'snapshots'}`;
  const [rows, count = 1] = given.shape;
  if (given.shape.length > 2 || rows !== matrix.cols) {
    throw invalid(pointer, `has the shape ${formatShape(given.shape)}, but must be [${matrix.cols}, k]`);
  }
  if (vectors && count > MOST_DEFLATED) {
    throw invalid(pointer, `has ${count} columns, but at most ${MOST_DEFLATED} are deflated. Give them as snapshots`);
  }
  if (isComplex(given) && !complex) {
    throw invalid(pointer, 'is complex, but the problem is real');
  }
}

function deflated(plain: Method): Method {
  return {
    name: `deflated-${plain.name}`,
    hermitian: true,
    reads: ['preconditioner', 'maxIterations', 'deflation'],
    defaults: { compress: false, groupSize: 1 },
    advice: {
      'not-positive-definite': 'Use deflated-minres or auto if it is indefinite, and least-squares if it is singular',
    },
    check,
    cost(system, options, offer): Cost {
      const { matrix, columns, earlierColumns = 0 } = system;
      const { rank, refresh } = deflationCounts(options);
      const given = options.deflation?.vectors ?? options.deflation?.snapshots;
      const sources = given ? (given.shape[1] ?? 1) : Math.min(earlierColumns + columns - 1, MOST_REMEMBERED + refresh);
      const modes = Math.min(rank, sources);
      const one = plain.cost({ ...system, columns: 1 }, options, offer);
      const builds = given ? 1 : columns / refresh;
      // A basis that has been replaced is not freed at once.
      const held = given ? 3 * sources + 3 * modes : 4 * sources + 4 * modes + 10;
      return {
        bytes: one.bytes + held * vectorBytes(system) + 48 * sources * Math.min(sources, matrix.rows),
        flops: columns * (one.flops + 500 * modes * matrix.rows) + builds * 6 * matrix.rows * sources ** 2,
      };
    },
    load: async (): Promise<Code> => ({ prepare: (await import('../composite/deflated.js')).deflated }),
  };
}

export const DEFLATED_METHODS: readonly Method[] = [deflated(CG), deflated(MINRES)];
