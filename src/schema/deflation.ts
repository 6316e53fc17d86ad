import { Type } from '@sinclair/typebox';
import { arrayField, optional, record } from './fields.js';

export const MOST_DEFLATED = 200;

const deflation = record('Deflation', 'The subspace that a `deflated-` method solves for directly.', {
  vectors: optional(
    arrayField('For `linear-system` and `sequence`: `[N, l]`, up to 200 columns whose span is deflated.'),
  ),
  snapshots: optional(
    arrayField('Earlier solutions, whose POD modes are deflated: `[N, k]`, or for `optimal-control` `[k, nx + 1, …]`.'),
  ),
  rank: optional(
    Type.Integer({
      minimum: 1,
      maximum: MOST_DEFLATED,
      description: 'The most POD modes. Default 8, all of `vectors`, or 4 for `optimal-control`.',
    }),
  ),
  refresh: optional(
    Type.Integer({
      minimum: 1,
      description: 'With neither array, the columns of `rhs` after which the modes are learned anew. Default 4.',
    }),
  ),
});

export const deflationField = optional(deflation);
export const deflationRankField = optional(Type.Integer({ description: 'The modes in the last deflation basis.' }));
