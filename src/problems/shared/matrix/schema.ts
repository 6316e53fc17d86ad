import { type Static, type TArray, type TInteger, Type } from '@sinclair/typebox';
import { arrayField, enumField, optional, record, tag, taggedUnion } from '../../../schema/fields.js';

const MOST_LEVELS = 8;
const MOST_TERMS = 64;

function levelSizes(description: string): TArray<TInteger> {
  return Type.Array(blockCount('The size of one level.'), { minItems: 1, maxItems: MOST_LEVELS, description });
}

function blockCount(description: string): TInteger {
  return Type.Integer({ minimum: 1, maximum: 2_000_000_000, description });
}

const toeplitzFields = {
  column: arrayField('The first block column, `[m]` or `[m, p, q]`: block (i, j) is `column[i − j]` for i ≥ j.'),
  row: optional(
    arrayField(
      'The first block row, `[n]` or `[n, p, q]`: block (i, j) is `row[j − i]` for i < j. `row[0]` is ignored.',
    ),
  ),
  symmetry: optional(
    enumField(
      ['hermitian', 'symmetric', 'lower'],
      'What lies above the diagonal when there is no `row`: the conjugate transpose (the default), the transpose, or zero.',
    ),
  ),
  blocks: optional(blockCount('The number of block rows and columns. Diagonals beyond those given are then zero.')),
  blockColumns: optional(
    blockCount('With `blocks`, which then counts the block rows: the block columns of a rectangular band.'),
  ),
};

const toeplitz = record('ToeplitzMatrix', 'A Toeplitz matrix of numbers or of blocks.', {
  structure: tag('toeplitz'),
  ...toeplitzFields,
});

const toeplitzBlock = record(
  'ToeplitzBlockMatrix',
  'A p × q grid of Toeplitz matrices: the numbers of `toeplitz`, with the unknowns ordered by component first.',
  { structure: tag('toeplitz-block'), ...toeplitzFields },
);

const multilevel = record('MultilevelToeplitzMatrix', 'Toeplitz on each of several levels. BTTB has two.', {
  structure: tag('multilevel-toeplitz'),
  kernel: arrayField('`[2n₁−1, …, 2n_d−1]`, then `p, q` for blocks. Block (i, j) is `kernel[i − j + n − 1]`.'),
  levels: Type.Integer({ minimum: 1, maximum: MOST_LEVELS, description: 'd, the number of levels.' }),
  blocks: optional(levelSizes('The size of each level. The kernel is then a central stencil, and zero beyond.')),
  blockColumns: optional(
    levelSizes(
      'With `blocks`, which then counts the rows: the columns of each level. The kernel, of any lengths, holds the central diagonals, as in a full, same-size or valid convolution.',
    ),
  ),
});

const circulant = record('CirculantMatrix', 'A circulant matrix of numbers or of square blocks.', {
  structure: tag('circulant'),
  column: arrayField('`[n]` or `[n, p, p]`: block (i, j) is `column[(i − j) mod n]`.'),
});

const hankel = record('HankelMatrix', 'A Hankel matrix of numbers or of blocks, constant along each antidiagonal.', {
  structure: tag('hankel'),
  column: arrayField('The first block column, `[m]` or `[m, p, q]`.'),
  lastRow: optional(
    arrayField('The last block row, `[n]` or `[n, p, q]`, whose first entry is ignored. Default: m zeros.'),
  ),
});

const blockTridiagonal = record('BlockTridiagonalMatrix', 'The same three blocks in every block row.', {
  structure: tag('block-tridiagonal'),
  diagonal: arrayField('The diagonal block, `[p, p]`.'),
  upper: arrayField('The block right of the diagonal, `[p, p]`.'),
  lower: optional(arrayField('The block left of the diagonal, `[p, p]`. Default: the conjugate transpose of `upper`.')),
  blocks: blockCount('The number of block rows.'),
});

const simpleMatrices = [toeplitz, toeplitzBlock, multilevel, circulant, hankel, blockTridiagonal] as const;

const termMatrix = taggedUnion('TermMatrix', 'A matrix of any structure but a sum.', 'structure', [...simpleMatrices]);

const term = record('SumTerm', 'diag(left) · matrix · diag(right).', {
  left: optional(arrayField('Scales the rows. Default: ones.')),
  matrix: termMatrix,
  right: optional(arrayField('Scales the columns. Default: ones.')),
});

const sum = record('ToeplitzSumMatrix', 'Σ diag(left) · matrix · diag(right) + diag(diagonal) + u vᵀ.', {
  structure: tag('toeplitz-sum'),
  terms: Type.Array(term, { minItems: 1, maxItems: MOST_TERMS, description: 'The terms, all of one size.' }),
  diagonal: optional(arrayField('Added to the diagonal of a square sum, `[N]`.')),
  lowRank: optional(
    record('LowRankTerm', 'u vᵀ, without conjugation.', {
      u: arrayField('`[rows]` or `[rows, r]`.'),
      v: arrayField('`[columns]` or `[columns, r]`.'),
    }),
  ),
});

export const matrixField = taggedUnion('Matrix', 'A structured matrix, real or complex.', 'structure', [
  ...simpleMatrices,
  sum,
]);

export type MatrixSpec = Static<typeof matrixField>;
export type SimpleSpec = Static<typeof termMatrix>;
export type SumSpec = Static<typeof sum>;
