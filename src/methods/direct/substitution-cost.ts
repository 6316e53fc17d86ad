/** The recurrence is kept for as long as it has this few diagonals, or this few terms in all: a tenth of a second. */
const PLAIN_REACH = 128;
const PLAIN_TERMS = 2e8;

/** The most block rows that `substitution` takes by its plain recurrence. */
export function substitutionLeaf(blocks: number, reach: number, p: number, columns: number): number {
  return reach <= PLAIN_REACH || blocks * reach * p * p * columns <= PLAIN_TERMS ? blocks : PLAIN_REACH;
}

/** The multiplications that one column takes, or their equal in time. */
export function substitutionTerms(blocks: number, reach: number, p: number, columns: number): number {
  const leaf = substitutionLeaf(blocks, reach, p, columns);
  return blocks * p * (Math.min(leaf, reach + 1) * p + (60 + 8 * p) * Math.log2(blocks / leaf));
}
