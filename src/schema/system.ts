import { type Static, type TObject, Type } from '@sinclair/typebox';
import type { ArrayInfo } from '../core/ndarray.js';
import { arrayField, enumField, optional } from './fields.js';
import { multigridFields } from './multigrid.js';
import type { CommonSolverOptions } from './solver.js';

/** The fields of `solver` and of `report` for a square structured system. */

export const SYSTEM_PRECONDITIONERS = ['none', 'strang', 't-chan', 'tau', 'block-diagonal', 'multigrid'] as const;

export const DEFAULT_REFINEMENTS = 10;

export const directSolverFields = {
  refinements: optional(
    Type.Integer({ minimum: 0, maximum: 50, description: 'The most refinement steps of a direct method. Default 10.' }),
  ),
};

export const schurFields = {
  accumulation: optional(
    enumField(
      ['sequential', 'wy1', 'wy2', 'yty1', 'yty2'],
      'How a Schur method gathers its reflections into matrix products. All agree to rounding. Default `yty1`.',
    ),
  ),
  panel: optional(
    Type.Integer({ minimum: 1, description: 'The most reflections that a Schur method gathers at once. Default 32.' }),
  ),
};

const woodburyFields = {
  correction: optional(
    enumField(
      ['doubling', 'recursive', 'columns'],
      'How a `woodbury-` method corrects the first block. The default, `doubling`, keeps nothing for each block row.',
    ),
  ),
  factorization: optional(
    enumField(['lu', 'cholesky'], 'How a `woodbury-` method inverts blocks in its matrix equation. Default `lu`.'),
  ),
  gamma: optional(
    Type.Number({ minimum: 0.5, maximum: 1, description: '`woodbury-fixed-point` starts from γ times A. Default 1.' }),
  ),
  equationTolerance: optional(
    Type.Number({
      exclusiveMinimum: 0,
      description: 'The relative change at which the matrix equation of a `woodbury-` method stops. Default 1e-14.',
    }),
  ),
};

const manyColumnFields = {
  compress: optional(
    Type.Boolean({
      description:
        'Iterate only on the numerical rank of the right-hand sides, and narrow a block as it converges. Default true.',
    }),
  ),
  groupSize: optional(
    Type.Integer({
      minimum: 1,
      maximum: 100_000,
      description: 'The columns that `block-gmres` or `global-gmres` take at once. Default 32.',
    }),
  ),
  recycle: optional(
    Type.Integer({
      minimum: 1,
      maximum: 100_000,
      description:
        'The vectors that `gcro-dr` keeps, fewer than `restart`. Default 30, or half of `restart` if that is less.',
    }),
  ),
};

const bandedMultigridFields = {
  ...multigridFields,
  projector: optional(
    arrayField('The stencil that interpolates in `multigrid`: centred, and indexed like a `kernel`.'),
  ),
};

export const systemSolverFields = {
  ...bandedMultigridFields,
  ...directSolverFields,
  ...schurFields,
  ...woodburyFields,
  ...manyColumnFields,
};

export const directReportFields = {
  conditionEstimate: optional(
    Type.Number({
      description: 'An estimate of the condition number of the matrix as it was given, or a bound on it.',
    }),
  ),
  balancedConditionEstimate: optional(
    Type.Number({
      description:
        'The same once rows and columns of very different sizes are scaled alike. If present, warnings follow this.',
    }),
  ),
  backwardError: optional(Type.Number({ description: '‖b − Ax‖ / (‖A‖‖x‖ + ‖b‖), the worst over right-hand sides.' })),
  refinements: optional(Type.Integer({ description: 'The refinement steps that a direct method took.' })),
};

export const iterativeReportFields = {
  products: optional(Type.Integer({ format: 'int64', description: 'The columns that were multiplied by the matrix.' })),
  rhsRank: optional(
    Type.Integer({ description: 'The numerical rank of the right-hand sides, if they were compressed.' }),
  ),
};

export const systemReportFields = { ...directReportFields, ...iterativeReportFields };

/** Every field that a method may read. Arrays may not be loaded when a request is planned. */
export type SystemOptions = Omit<CommonSolverOptions, 'initialGuess'> &
  Omit<Static<TObject<typeof systemSolverFields>>, 'projector'> & {
    method?: string;
    preconditioner?: string;
    projector?: ArrayInfo;
    deflation?: { vectors?: ArrayInfo; snapshots?: ArrayInfo; rank?: number; refresh?: number };
    history?: number;
    /** Set by `auto` alone: `gko` eliminates once, for the inverse formula. */
    byFormula?: boolean;
  };

export const historyField = {
  history: optional(
    Type.Integer({
      minimum: 0,
      maximum: 32,
      description: 'The earlier solutions from which a new matrix takes its first guess. Default min(8, ⌊16/k⌋).',
    }),
  ),
};

export function defaultHistory(columns: number): number {
  return Math.min(8, Math.floor(16 / columns));
}
