/**
 * The solution leaves the left end as x^μ, and the right as (b − x)^ν with ν = α − μ. Near order 1 with unequal
 * diffusivities, one exponent is so small that no mesh holds the rise: (1e-60)^0.01 is still ¼. Polynomials then ring
 * through the whole domain, as central differences do at an outflow. So the default mesh gives that end's cell one
 * shape, the exact rise under a constant flux. The cell is so narrow that only its own stiffness differs from a hat's.
 */
import type { Sides } from '../../equations/fractional/fields.js';
import { gamma } from '../../equations/special.js';

/** Polynomials cope with an exponent above this. */
const SOUND_EXPONENT = 0.19;
/** The cell's bubbles are held at 0, by making them this much stiffer. */
const RIGID = 1e20;

export interface EndLayer {
  cell: number;
  /** The stiffness of the exact rise, over that of a straight one. */
  stiffening: number;
}

export function endLayerOf(order: number, { left, right }: Sides, cells: number): EndLayer | undefined {
  const share = Math.max(left, right) / (left + right);
  const angle = Math.PI * (order - 1);
  // The smaller exponent solves sin πμ = share·(sin πμ + sin πν).
  const mu = Math.atan2(share * Math.sin(angle), share * Math.cos(angle) - (1 - share)) / Math.PI;
  if (mu > SOUND_EXPONENT) {
    return undefined;
  }
  // On [0, 1], u′ = t^(μ−1) (1 − t)^(ν−1) has this flux, and rises by B(μ, ν). A hat has the stiffness 1/Γ(4 − α).
  const flux = (gamma(order - 1) * share * Math.sin(angle)) / Math.sin(Math.PI * mu);
  const rise = (gamma(mu) * gamma(order - mu)) / gamma(order);
  return { cell: left > right ? 0 : cells - 1, stiffening: (flux / rise) * gamma(4 - order) };
}

/** Turns the cell's own block of K, which has `size` rows, into that of the exact rise. */
export function stiffen({ stiffening }: EndLayer, block: Float64Array, size: number): void {
  for (let m = 0; m < size; m++) {
    block[m * (size + 1)] *= m === 0 ? stiffening : RIGID;
  }
}
