import { evaluate, type Points } from '../../../equations/expression/evaluate.js';
import type { Expression } from '../../../equations/expression/tree.js';
import type { Mesh } from '../mesh.js';
import { triangleBudget } from './budget.js';
import {
  areaOf,
  cellOf,
  cutAlongZero,
  diameterOf,
  eachSampled,
  halvesOf,
  quartersOf,
  type Triangle,
} from './triangles.js';
import { cellsNearZero, INSET_PLACES, type Shape, shapeOf } from './zeros.js';

/** A curve is taken for straight in a triangle if it strays from a line by less than this share of the diameter. */
const STRAIGHT = 1e-3;
/** A triangle of fewer cells across is not quartered. */
const LEAST_DIAMETER = 1e-10;
/** What quartering a triangle usually takes from the budget: 3 are added, 4 examined, and half of those cut in three. */
const QUARTERING = 11;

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
      const evenShare = this.budget / (switches.length - index);
      const reserved = this.budget - evenShare;
      this.cutBy(g, this.takeNearZero(g), reserved);
    }
  }

  /** Takes the triangles out of the cells in which g may be 0, if the budget allows for them. */
  private takeNearZero(g: Expression): Triangle[] {
    const cells = cellsNearZero(this.mesh, g);
    const count = cells.reduce((sum, cell) => sum + (this.pieces.get(cell)?.length ?? 2), 0);
    if (count > this.budget) {
      this.crossed = true;
      this.doubtful += cells.length;
      return [];
    }
    const columns = this.mesh.axes[1].cells;
    return cells.flatMap((cell) => {
      const triangles = this.pieces.get(cell) ?? halvesOf(Math.floor(cell / columns), cell % columns);
      this.pieces.set(cell, []);
      return triangles;
    });
  }

  /** It goes level by level, so that all parts of a curve are equally fine if only the `reserved` budget is left. */
  private cutBy(g: Expression, coarsest: Triangle[], reserved: number): void {
    const signs = new Set<number>();
    const sample = (points: Points): Float64Array => evaluate(g, points);
    for (let triangles = coarsest; triangles.length > 0; ) {
      this.budget -= triangles.length;
      const bent: [Triangle, Shape][] = [];
      eachSampled(this.mesh, triangles, INSET_PLACES, sample, (triangle, values) => {
        for (const value of values) {
          signs.add(Math.sign(value));
        }
        const shape = shapeOf(triangle, values);
        if (shape.stray > STRAIGHT && diameterOf(triangle) > LEAST_DIAMETER) {
          bent.push([triangle, shape]);
        } else {
          this.keep(triangle, shape);
        }
      });
      if (this.budget - QUARTERING * bent.length < reserved) {
        for (const [triangle, shape] of bent) {
          this.keep(triangle, shape);
          this.doubtful += Math.min(1, shape.stray) * areaOf(triangle);
        }
        break;
      }
      this.budget -= 3 * bent.length;
      triangles = bent.flatMap(([triangle]) => quartersOf(triangle));
    }
    this.crossed ||= signs.has(1) && signs.has(-1);
  }

  private keep(triangle: Triangle, { corners }: Shape): void {
    if (corners && this.budget <= 0) {
      this.doubtful += areaOf(triangle);
    }
    const pieces = corners && this.budget > 0 ? cutAlongZero(triangle, corners) : [triangle];
    this.budget -= pieces.length - 1;
    this.pieces.get(cellOf(triangle, this.mesh.axes[1].cells))?.push(...pieces);
  }
}
