import { evaluate, type Points } from '../../../equations/expression/evaluate.js';
import type { Expression } from '../../../equations/expression/tree.js';
import type { Mesh } from '../mesh.js';
import { triangleBudget } from './budget.js';
import {
  areaOf,
  cutAlongZero,
  diameterOf,
  eachSampled,
  halvesOf,
  inEveryCell,
  quartersOf,
  type Shares,
  slopeOf,
  type Triangle,
} from './triangles.js';

/** A curve is taken for straight in a triangle if it strays from a line by less than this share of the diameter. */
const STRAIGHT = 5e-4;
/** A triangle of fewer cells across is not quartered, and a value below this share of its neighbours' is 0. */
const NEGLIGIBLE = 1e-10;
/** Points on a triangle's edge are moved this share of the way to its centre, off any jump along that edge. */
const INSET = 1e-6;
/** A place in a cell, and one in a triangle, that share no period with the nodes. */
const PROBE = [Math.SQRT2 - 1, 1 / Math.PI];
/** The corners, and then the places at which a function is compared with the plane through those. */
const PLACES: readonly Shares[] = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
  [0.5, 0.5, 0],
  [0, 0.5, 0.5],
  [0.5, 0, 0.5],
  [PROBE[0], PROBE[1], 1 - PROBE[0] - PROBE[1]],
];
const INSET_PLACES = PLACES.map((shares) => shares.map((share) => share + INSET * (1 / 3 - share)));

/**
 * The cells that a jump or a kink may cross, cut into triangles on which the load is smooth. Each switching function g
 * in turn cuts the triangles where it is 0: at once where it is linear, and else after they are quartered until it
 * nearly is. So straight edges are exact, however thin the layer between them.
 */
export class CutCells {
  /** By the row-major number of the cell. */
  readonly pieces = new Map<number, Triangle[]>();
  /** Whether a switching function was seen to change its sign, or was left unexamined. */
  crossed = false;
  /** The area, in cells, that may lie on the wrong side of a cut, because the budget ran out. */
  doubtful = 0;
  private readonly mesh: Mesh;
  private budget: number;

  constructor(mesh: Mesh, switches: readonly Expression[]) {
    this.mesh = mesh;
    this.budget = triangleBudget(mesh.axes);
    for (const [index, g] of switches.entries()) {
      // Each leaves as much as it may take to every later one.
      this.cutBy(g, this.budget / (switches.length - index));
    }
  }

  /** It may quarter triangles until it has examined `allowance` of them. */
  private cutBy(g: Expression, allowance: number): void {
    let cells = cellsNearZero(this.mesh, g);
    const count = cells.reduce((sum, cell) => sum + (this.pieces.get(cell)?.length ?? 2), 0);
    if (count > this.budget) {
      this.crossed = true;
      this.doubtful += cells.length;
      return;
    }
    const columns = this.mesh.axes[1].cells;
    const present = cells.map((cell) => this.pieces.get(cell) ?? halvesOf(Math.floor(cell / columns), cell % columns));
    for (const cell of cells) {
      this.pieces.set(cell, []);
    }
    cells = present.flatMap((list, k) => list.map(() => cells[k]));
    const signs = new Set<number>();
    const floor = this.budget - allowance;
    // Level by level, so that a budget that runs out leaves all parts of a curve equally fine.
    for (let triangles = present.flat(); triangles.length > 0; ) {
      this.budget -= triangles.length;
      const bent: { triangle: Triangle; cell: number; shape: Shape }[] = [];
      const sample = (points: Points): Float64Array => evaluate(g, points);
      eachSampled(this.mesh, triangles, INSET_PLACES, sample, (triangle, values, index) => {
        const shape = shapeOf(triangle, values);
        for (const value of values) {
          signs.add(Math.sign(value));
        }
        if (shape.stray > STRAIGHT && diameterOf(triangle) > NEGLIGIBLE) {
          bent.push({ triangle, cell: cells[index], shape });
        } else {
          this.keep(cells[index], triangle, shape);
        }
      });
      const affordable = this.budget - 4 * bent.length >= floor;
      for (const { triangle, cell, shape } of affordable ? [] : bent) {
        this.keep(cell, triangle, shape);
        this.doubtful += Math.min(1, shape.stray) * areaOf(triangle);
      }
      triangles = affordable ? bent.flatMap(({ triangle }) => quartersOf(triangle)) : [];
      cells = bent.flatMap(({ cell }) => [cell, cell, cell, cell]);
    }
    this.crossed ||= signs.has(1) && signs.has(-1);
  }

  private keep(cell: number, triangle: Triangle, { corners }: Shape): void {
    this.pieces.get(cell)?.push(...(corners ? cutAlongZero(triangle, corners) : [triangle]));
  }
}

/** A switching function on a triangle. */
interface Shape {
  /** Its values there, if it may be 0 in the triangle. */
  corners?: number[];
  /** How far its zeros may be from those of the plane through these values, as a share of the diameter. */
  stray: number;
}

/** From the values at `INSET_PLACES`. A function that is undefined there is in a branch that is not taken. */
function shapeOf(triangle: Triangle, values: Float64Array): Shape {
  let bend = 0;
  for (let k = 3; k < PLACES.length; k++) {
    const shares = PLACES[k];
    bend = Math.max(bend, Math.abs(values[k] - shares[0] * values[0] - shares[1] * values[1] - shares[2] * values[2]));
  }
  const mean = (values[0] + values[1] + values[2]) / 3;
  const outset = [0, 1, 2].map((k) => mean + (values[k] - mean) / (1 - INSET));
  const [least, most] = [Math.min(...outset), Math.max(...outset)];
  // A quadratic is within 4/3 of its bend from the plane.
  if (!(least < 2 * bend && most > -2 * bend && Number.isFinite(bend))) {
    return { stray: 0 };
  }
  const corners = outset.map((value) => (Math.abs(value) < NEGLIGIBLE * (most - least) ? 0 : value));
  return { corners, stray: bend / (slopeOf(triangle, corners) * diameterOf(triangle)) };
}

/** The cells in which g is small beside its variation. That finds a patch that lies between the nodes, too. */
function cellsNearZero(mesh: Mesh, g: Expression): number[] {
  const atNodes = evaluate(g, mesh.body.all.points());
  const atProbes = evaluate(g, inEveryCell(mesh, PROBE[0], PROBE[1]));
  const columns = mesh.axes[1].cells;
  const cells: number[] = [];
  for (let cell = 0; cell < atProbes.length; cell++) {
    const node = cell + Math.floor(cell / columns);
    let least = Number.POSITIVE_INFINITY;
    let most = Number.NEGATIVE_INFINITY;
    let defined = 0;
    for (let k = 0; k < 5; k++) {
      const value = k === 4 ? atProbes[cell] : atNodes[node + (k & 1) + (k >> 1) * (columns + 1)];
      if (!Number.isNaN(value)) {
        least = Math.min(least, value);
        most = Math.max(most, value);
        defined++;
      }
    }
    if (defined === 5 ? Math.max(least, -most) < most - least : defined > 0) {
      cells.push(cell);
    }
  }
  return cells;
}
