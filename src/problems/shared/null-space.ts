/** What the two null-space types share. */

import { Type } from '@sinclair/typebox';
import { enumField, optional } from '../../schema/fields.js';
import type { Failure } from '../../solvers/verdict.js';

export const NULL_SPACE_METHODS = ['fast-lq', 'fast-cef', 'dense-lq'] as const;
export type NullSpaceMethod = (typeof NULL_SPACE_METHODS)[number];

export const sideField = optional(
  enumField(['right', 'left'], 'Vectors z with Az = 0 (`right`, the default), or with zᵀA = 0, without a conjugate.'),
);

export const nullSpaceReportFields = {
  rank: optional(Type.Integer({ description: 'The rank of the matrix, to the tolerance.' })),
  nullity: optional(Type.Integer({ description: 'The number of vectors in the basis.' })),
};

/** The doubles that one null space of a rows × cols matrix takes by each method, besides the basis. */
export function nullSpaceEntries(method: NullSpaceMethod, rows: number, cols: number): number {
  const rank = Math.min(rows, cols);
  // The echelon factor has a panel of 32 columns for every 32 rows that hold an independent one.
  const echelon = (order: number): number => order * Math.min(order / 2 + 32, 2 * rank + 32);
  switch (method) {
    case 'fast-lq':
      return echelon(rows) + cols * rank;
    case 'fast-cef':
      return echelon(cols);
    case 'dense-lq':
      return 3 * rows * cols + 32 * (rows + cols);
  }
}

/** The failure of a method whose basis did not pass its check. */
export function untrusted(method: string, cause: string): { failure: Failure } {
  const advice =
    method === 'dense-lq'
      ? 'A singular value lies near the tolerance: try another tolerance'
      : 'The rank is not clear to half the digits: try dense-lq, or another tolerance';
  return {
    failure: { stop: 'stalled', code: 'not-converged', finding: `${method} was not trusted: ${cause}`, advice },
  };
}

/** The nullity for which room is kept. Only the numbers show it, and the worst case would refuse ordinary jobs. */
export function generousNullity({ rows, cols }: { rows: number; cols: number }): number {
  return Math.min(cols, Math.max(0, cols - rows) + 16);
}
