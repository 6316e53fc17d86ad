/** What Levinson's recursion takes in plain loops. It loads nothing native, since the API prices by it. */

/** The room in the workspace. */
export const MOST_LOOPED_ORDER = 1280;

export interface SmallShape {
  n: number;
  columns: number;
  complex: boolean;
  hermitian: boolean;
}

export function loopSeconds({ n, columns, complex, hermitian }: SmallShape): number {
  return 2e-6 + 1e-9 * columns * n ** 2 * (complex ? 3 : 1) * (hermitian ? 1 : 2);
}

/** The general solver takes over a millisecond to start, and then has the BLAS, and FFTs for further columns. */
export function loopsPay(shape: SmallShape): boolean {
  const { n, columns } = shape;
  return n <= MOST_LOOPED_ORDER && loopSeconds(shape) <= 1.5e-3 + columns * (1e-5 + 1e-7 * n);
}
