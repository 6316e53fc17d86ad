/** A square system, less the unknowns that a mask drops. */
import { borderPanel } from '../../methods/direct/bordering-cost.js';
import { entryBytes, keepsOrder, type MatrixShape } from '../../operators/shape.js';
import type { Cost, Method, SystemShape } from '../plan/system.js';

/** The preconditioners stay those of the whole matrix. */
export function maskedShape(system: SystemShape, dropped: number): SystemShape {
  const { matrix: whole } = system;
  const kept = whole.rows - dropped;
  const ordered = whole.toeplitz === undefined || keepsOrder(whole.structure, whole.toeplitz);
  const band = ordered ? whole.band : undefined;
  const matrix = { ...whole, structure: 'masked', rows: kept, cols: kept, toeplitz: undefined, band };
  const bytes = system.own.bytes + 3 * whole.rows * (system.columns + 2) * entryBytes(system.complex);
  return { ...system, matrix, whole, own: { ...system.own, bytes }, methods: system.methods.map(masked) };
}

/** A method that needs the structure gets it by bordering the whole, or not at all. */
function masked(method: Method): Method {
  const unmasked = (system: SystemShape): SystemShape => ({ ...system, matrix: system.whole as MatrixShape });
  if (!method.borders) {
    const needs = (system: SystemShape): string | undefined =>
      method.needs?.(system) && (method.needs(unmasked(system)) ?? 'a matrix without a mask');
    return { ...method, needs };
  }
  return {
    ...method,
    needs: (system) => method.needs?.(unmasked(system)),
    cost(system, options, offer): Cost {
      const whole = unmasked(system);
      const { rows, complex } = whole.matrix;
      const dropped = rows - system.matrix.rows;
      const costFor = (columns: number): Cost => method.cost({ ...whole, columns }, options, offer);
      const corner = dropped ** 2 * entryBytes(complex);
      const panel = Math.min(dropped, borderPanel(rows));
      return {
        bytes: costFor(system.columns).bytes + corner + 4 * panel * rows * entryBytes(complex),
        // The columns of the inverse are not refined, which saves nine tenths.
        flops: costFor(system.columns + dropped / 10).flops + (complex ? 4 : 1) * dropped ** 3,
      };
    },
  };
}
