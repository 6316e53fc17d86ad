import { invalid } from '../../../core/errors.js';
import { perAxis } from '../../../equations/schema.js';
import type { Axis } from '../equation.js';

/** The overlapping blocks of each axis, whose products are the subdomains. Memory estimates read this too. */

/** A default block has at least this many cells, and this many horizons. */
const DEFAULT_CELLS = 32;
const DEFAULT_HORIZONS = 4;

/** From one node to another, both included. */
export interface Span {
  start: number;
  end: number;
}

export interface Block extends Span {
  /** What it has in common with its neighbours. */
  overlaps: Span[];
  /** Its nodes that are unknowns, and those of them that no neighbour holds. */
  unknowns: Span;
  interior: Span;
  /** Whether it holds a fixed side. */
  anchored: boolean;
  /** The same for blocks that are translates of one another. */
  kind: string;
}

export function nodesOf({ start, end }: Span): number {
  return end - start + 1;
}

/** By how many cells a block grows each way, so that every interacting pair of cells lies in some block. */
export function growth({ reach }: Axis): number {
  return Math.ceil(reach / 2);
}

export function readBlockCounts(axes: readonly Axis[], asked: number | number[] | undefined): number[] {
  if (asked === undefined) {
    return axes.map(({ cells, reach }) =>
      Math.max(1, Math.floor(cells / Math.max(DEFAULT_CELLS, DEFAULT_HORIZONS * reach))),
    );
  }
  const counts = perAxis(asked, axes.length, '/solver/subdomains');
  for (const [index, axis] of axes.entries()) {
    const narrowest = 2 * growth(axis) + 1;
    const most = Math.max(1, Math.floor(axis.cells / narrowest));
    if (counts[index] > most) {
      const cause = `This horizon needs blocks of at least ${narrowest} cells, or their overlaps would meet`;
      throw invalid('/solver/subdomains', `must be at most ${most} along ${'xy'[index]}. ${cause}.`);
    }
  }
  return counts;
}

export function blockAt(axis: Axis, count: number, index: number): Block {
  const grown = growth(axis);
  const [first, last] = [index === 0, index === count - 1];
  const [lower, upper] = [index, index + 1].map((k): Span => {
    const cut = Math.floor((k * axis.cells) / count);
    return { start: cut - grown, end: cut + grown };
  });
  const unknowns = {
    start: first ? axis.firstUnknown : lower.start,
    end: last ? axis.firstUnknown + axis.unknowns - 1 : upper.end,
  };
  return {
    start: first ? axis.start : lower.start,
    end: last ? axis.end : upper.end,
    overlaps: [...(first ? [] : [lower]), ...(last ? [] : [upper])],
    unknowns,
    interior: { start: first ? unknowns.start : lower.end + 1, end: last ? unknowns.end : upper.start - 1 },
    anchored: (first && !axis.free[0]) || (last && !axis.free[1]),
    kind: `${first}:${last}:${nodesOf(unknowns)}`,
  };
}

/** How a box of nodes is numbered for a narrow band: along its shorter side first, with components adjacent. */
export interface Numbering {
  size: number;
  /** The step of the index along x and along y. */
  strides: number[];
  /** The diagonals below the main one. */
  bandwidth: number;
}

export function numbering(spans: readonly Span[], axes: readonly Axis[], components: number): Numbering {
  const [nx, ny] = spans.map(nodesOf);
  const size = components * nx * ny;
  const strides = ny <= nx ? [components * ny, components] : [components, components * nx];
  const farthest = strides[0] * (axes[0].reach + 1) + strides[1] * (axes[1].reach + 1) + components - 1;
  return { size, strides, bandwidth: Math.max(0, Math.min(size - 1, farthest)) };
}

/** The most entries in a row of a subdomain's matrix. */
export function rowLength(axes: readonly Axis[], components: number): number {
  return components * (2 * axes[0].reach + 3) * (2 * axes[1].reach + 3);
}
