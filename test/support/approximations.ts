/** The preconditioners of a multilevel block Toeplitz matrix, written out entry by entry from their definitions. */
import { plus, times } from '../../src/core/complex.js';
import { denseByCells } from './kernels.js';

const evenPart = (offset, weight) => [
  [offset, weight / 2],
  [-offset, weight / 2],
];

/** Entry (i, j) of the approximation on a level of order n, as pairs of an offset and the weight of that diagonal. */
export const APPROXIMATIONS = {
  strang(i, j, n) {
    const k = (i - j + n) % n;
    return 2 * k === n ? evenPart(k, 1) : [[2 * k < n ? k : k - n, 1]];
  },
  't-chan'(i, j, n) {
    const k = (i - j + n) % n;
    return [
      [k, (n - k) / n],
      [k - n, k / n],
    ];
  },
  tau: (i, j, n) => [...evenPart(i - j, 1), ...evenPart(i + j + 2, -1), ...evenPart(2 * n - i - j, -1)],
  'block-diagonal': (i, j) => (i === j ? [[0, 1]] : []),
};

export function densePreconditioner(name, form, kernel) {
  const { sizes } = form;
  return denseByCells(form, (row, column, a, b) => {
    const sumOver = (offsets) => {
      const axis = offsets.length;
      if (axis === sizes.length) {
        return kernel(offsets, a, b);
      }
      return APPROXIMATIONS[name](row[axis], column[axis], sizes[axis])
        .filter(([offset]) => Math.abs(offset) < sizes[axis])
        .reduce((sum, [offset, weight]) => plus(sum, times(weight, sumOver([...offsets, offset]))), 0);
    };
    return sumOver([]);
  });
}
