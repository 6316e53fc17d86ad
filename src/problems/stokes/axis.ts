import { compositeRule, gaussLegendre } from '../../equations/quadrature.js';
import { Sparse } from '../../operators/sparse.js';

/** The one-dimensional matrices of linear elements, whose Kronecker products make the Stokes system. */

/** Assembles an element matrix, given by rows, over equal cells. */
function assemble(cells: number, [a, b, c, d]: readonly number[]): Sparse {
  return Sparse.byRows(cells + 1, cells + 1, (i, row) => {
    if (i > 0) {
      row.add(i - 1, c);
    }
    row.add(i, (i > 0 ? d : 0) + (i < cells ? a : 0));
    if (i < cells) {
      row.add(i + 1, b);
    }
  });
}

export function stiffness(cells: number, width: number): Sparse {
  return assemble(cells, [1, -1, -1, 1]).scaled(1 / width);
}

export function mass(cells: number, width: number): Sparse {
  return assemble(cells, [2, 1, 1, 2]).scaled(width / 6);
}

/** ∫ φᵢ φⱼ′ */
export function derivative(cells: number): Sparse {
  return assemble(cells, [-0.5, 0.5, -0.5, 0.5]);
}

/** Linear interpolation between two grids of equal cells on one interval, which need not be nested. */
export function interpolation(fineCells: number, coarseCells: number): Sparse {
  return Sparse.byRows(fineCells + 1, coarseCells + 1, (i, row) => {
    const position = (i * coarseCells) / fineCells;
    const left = Math.min(coarseCells - 1, Math.floor(position));
    row.add(left, left + 1 - position);
    row.add(left + 1, position - left);
  });
}

/** The rows `first` … `first + count − 1` of the identity. */
export function selection(first: number, count: number, nodes: number): Sparse {
  return Sparse.byRows(count, nodes, (i, row) => row.add(first + i, 1));
}

/** Three Gauss points a cell, and the matrix that takes values there to ∫ f φᵢ. */
export function loadRule(nodes: Float64Array): { points: Float64Array; weights: Sparse } {
  const rule = gaussLegendre(3);
  const cells = nodes.length - 1;
  const { points, weights } = compositeRule(rule, nodes);
  const byPoint = Sparse.byRows(3 * cells, cells + 1, (at, row) => {
    const [share, weight] = [rule.points[at % 3], weights[at]];
    row.add(Math.floor(at / 3), weight * (1 - share));
    row.add(Math.floor(at / 3) + 1, weight * share);
  });
  return { points, weights: byPoint.transposed() };
}
