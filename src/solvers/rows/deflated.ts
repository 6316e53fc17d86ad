import { invalid } from '../../core/errors.js';
import { type ArrayInfo, formatShape, isComplex } from '../../core/ndarray.js';
import type { Unloaded } from '../../problems/definition.js';
import { type DeflationOptions, MOST_DEFLATED } from '../../schema/deflation.js';
import type { SystemOptions } from '../../schema/system.js';
import { type SystemShape, vectorBytes } from '../plan/system.js';
import { planSystem } from './iterative.js';

export const DEFLATED_METHODS = ['deflated-cg', 'deflated-minres'] as const;
export type DeflatedMethod = (typeof DEFLATED_METHODS)[number];

export const DEFAULT_RANK = 8;
export const DEFAULT_REFRESH = 4;
/** Earlier solutions are remembered as this many weighted modes at most, which bounds the cost of a refresh. */
export const MOST_REMEMBERED = 256;

export function isDeflated(method: string | undefined): method is DeflatedMethod {
  return DEFLATED_METHODS.includes(method as DeflatedMethod);
}

/** As `planSystem`, for a deflated method. */
export function planDeflated(
  system: SystemShape,
  options: SystemOptions,
  deflation: Unloaded<DeflationOptions> = {},
): { memoryBytes: number; flops: number } {
  const { vectors, snapshots, rank = vectors ? MOST_DEFLATED : DEFAULT_RANK, refresh = DEFAULT_REFRESH } = deflation;
  if (vectors && snapshots) {
    throw invalid('/solver/deflation/snapshots', 'cannot be given together with vectors');
  }
  const given = vectors ?? snapshots;
  if (given && deflation.refresh !== undefined) {
    throw invalid('/solver/deflation/refresh', 'is for a basis that is learned, with neither vectors nor snapshots');
  }
  const { matrix, columns } = system;
  const sources = given
    ? countGiven(given, vectors ? 'vectors' : 'snapshots', system)
    : Math.min(columns - 1, MOST_REMEMBERED + refresh);
  const modes = Math.min(rank, sources);
  const method = options.method === 'deflated-cg' ? 'cg' : 'minres';
  const plain = planSystem({ ...system, columns: 1 }, { ...options, method });
  const builds = given ? 1 : columns / refresh;
  // A basis that has been replaced is not freed at once.
  const held = given ? 3 * sources + 3 * modes : 4 * sources + 4 * modes + 10;
  const svdBytes = 48 * sources * Math.min(sources, matrix.rows);
  return {
    memoryBytes: plain.memoryBytes + (held + 4 * columns) * vectorBytes(system) + svdBytes,
    flops: columns * (plain.flops + 500 * modes * matrix.rows) + builds * 6 * matrix.rows * sources ** 2,
  };
}

function countGiven(array: ArrayInfo, name: string, { matrix, complex }: SystemShape): number {
  const pointer = `/solver/deflation/${name}`;
  const [rows, count = 1] = array.shape;
  if (array.shape.length > 2 || rows !== matrix.cols) {
    throw invalid(pointer, `has the shape ${formatShape(array.shape)}, but must be [${matrix.cols}, k]`);
  }
  if (name === 'vectors' && count > MOST_DEFLATED) {
    throw invalid(pointer, `has ${count} columns, but at most ${MOST_DEFLATED} are deflated. Give them as snapshots`);
  }
  if (isComplex(array) && !complex) {
    throw invalid(pointer, 'is complex, but the problem is real');
  }
  return count;
}
