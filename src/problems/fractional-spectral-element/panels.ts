/** The panels on which the load and the reaction are integrated. */
import { resolutionOf } from '../../equations/expression/breakpoints.js';
import { doublingBreaks } from '../../equations/quadrature.js';
import type { Mesh } from './mesh.js';

/** At an end of the domain, the first panel is this share of the half cell. */
const FIRST_PANEL = 2 ** -50;
/** Panels shrink toward a breakpoint too, for the sake of a root or a pole there, as in sqrt(abs(x)). */
const DISTANCES = Array.from({ length: 10 }, (_, level) => 8 ** -(level + 1));
const CUT_SHARES = [0, ...DISTANCES, ...DISTANCES.map((distance) => -distance)];
export const PANELS_A_BREAKPOINT = CUT_SHARES.length;

export interface Panel {
  cell: number;
  /** 0 if `from` and `to` are shares of the cell from its left end, and 1 if from its right. */
  side: number;
  from: number;
  to: number;
}

/**
 * Each half of a cell is cut into panels that double away from its end of the domain, where f may be singular, and
 * those are cut again at and around the breakpoints.
 */
export function* panelsOf(mesh: Mesh, breakpoints: readonly number[]): Generator<Panel> {
  const cuts = cutsOf(mesh, breakpoints);
  for (let cell = 0; cell < mesh.cells; cell++) {
    const width = mesh.widths[cell];
    // The points of a narrower panel could round onto a pole.
    const narrowest = resolutionOf(mesh.domain) / width / 2;
    for (const [side, distance] of [mesh.fromLeft[cell], mesh.fromRight[cell + 1]].entries()) {
      const breaks = doublingBreaks(distance / width || FIRST_PANEL / 2, 0.5);
      for (const t of cuts.get(cell) ?? []) {
        const depth = side === 0 ? t : 1 - t;
        const next = breaks.findIndex((other) => other > depth);
        if (next > 0 && Math.min(depth - breaks[next - 1], breaks[next] - depth) > narrowest) {
          breaks.splice(next, 0, depth);
        }
      }
      for (let k = 0; k + 1 < breaks.length; k++) {
        yield { cell, side, from: breaks[k], to: breaks[k + 1] };
      }
    }
  }
}

/** The local coordinates at which each cell is cut. A breakpoint's cuts reach only as far as its neighbours. */
function cutsOf(mesh: Mesh, breakpoints: readonly number[]): Map<number, number[]> {
  const [a, b] = mesh.domain;
  const rising = Float64Array.of(a, ...breakpoints, b).sort();
  const cuts = new Map<number, number[]>();
  for (const share of CUT_SHARES) {
    for (let k = 1; k + 1 < rising.length; k++) {
      const x = rising[k] + share * (b - a);
      if (rising[k - 1] < x && x < rising[k + 1]) {
        const { cell, t } = mesh.locate(x);
        const own = cuts.get(cell) ?? [];
        own.push(t);
        cuts.set(cell, own);
      }
    }
  }
  return cuts;
}
