/** B u = b with a `region`: B_KK u_K = b_K − B_KD g_D, for the kept unknowns K and the dropped ones D, which hold g. */
import { Matrix } from '../dense/matrix.js';
import { applied, type Operator } from '../operators/operator.js';
import type { Picks } from '../operators/restriction.js';
import { restricted } from '../operators/restriction.js';
import type { Preconditioning, System } from '../solvers/system.js';
import type { MaskedGrid } from './masked-grid.js';

/** The rows of the kept and of the dropped nodes, each of which has so many adjacent `components`. */
export function rowsOf({ inner, dropped }: MaskedGrid, components = 1): Picks {
  const expand = (nodes: Int32Array): Int32Array =>
    components === 1
      ? nodes
      : new Int32Array(components * nodes.length).map(
          (_, row) => components * nodes[Math.floor(row / components)] + (row % components),
        );
  return { kept: expand(inner.picks), dropped: expand(dropped.picks) };
}

/** B_KK, with the preconditioners of B restricted likewise. B's own methods need all of it, and are left out. */
export function keptSystem({ operator, norm, precondition }: System, { kept }: Picks): System {
  return {
    operator: restricted(operator, kept, kept),
    norm,
    precondition(...choice): Preconditioning {
      const whole = precondition?.(...choice);
      return { ...whole, operator: whole?.operator && restricted(whole.operator, kept, kept) };
    },
  };
}

/** B_KD g_D. */
export function heldCoupling(operator: Operator, { kept, dropped }: Picks, held: Float64Array): Matrix {
  return applied(restricted(operator, kept, dropped), new Matrix(held));
}
