import type { Axis } from './equation.js';
import type { Mesh } from './mesh.js';
import { addCoupling, type Box, depthIn, type Stiffness, stencilIndex } from './stiffness.js';

/** What a row has beyond the stencil: offsets in a vector on the whole mesh, and a block of channels for each. */
interface RowChange {
  offsets: Int32Array;
  blocks: Float64Array;
}

/**
 * The difference between the stiffness matrix of a body with free sides and the stencil. It is sparse: within a
 * horizon of such a side a row changes only at its nearest neighbours and at the nodes on the side itself. Rows repeat
 * along a side, and each kind is stored once.
 */
export class FreeSides {
  private readonly mesh: Mesh;
  private readonly stiffness: Stiffness;
  /** Three numbers for each row that changes: its node among the unknowns and on the whole mesh, and its kind. */
  private readonly rows: number[] = [];
  private readonly kinds: RowChange[] = [];

  constructor(mesh: Mesh, stiffness: Stiffness) {
    this.mesh = mesh;
    this.stiffness = stiffness;
    const [x, y] = mesh.axes;
    const [placesX, placesY] = mesh.axes.map(placesAlong);
    const changedY = [...placesY.keys()].filter((t) => placesY[t] !== '');
    const known = new Map<string, number>();
    for (const [s, placeX] of placesX.entries()) {
      for (const t of placeX === '' ? changedY : placesY.keys()) {
        const [i, j] = [x.firstUnknown + s, y.firstUnknown + t];
        const key = `${placeX}/${placesY[t]}`;
        if (!known.has(key)) {
          known.set(key, this.kinds.push(this.changeAt(i, j)) - 1);
        }
        this.rows.push(s * y.unknowns + t, (i - x.start) * mesh.whole.shape[1] + j - y.start, known.get(key) as number);
      }
    }
  }

  /** Adds the difference times values on the whole mesh to a vector of the unknowns. */
  addProduct(values: Float64Array, out: Float64Array): void {
    const { rows, kinds } = this;
    const { components } = this.mesh;
    const { channels } = this.stiffness;
    for (let at = 0; at < rows.length; at += 3) {
      const { offsets, blocks } = kinds[rows[at + 2]];
      for (let a = 0; a < components; a++) {
        for (let b = 0; b < components; b++) {
          const origin = components * rows[at + 1] + b;
          let sum = 0;
          for (let k = 0; k < offsets.length; k++) {
            sum += blocks[k * channels + a + b] * values[origin + offsets[k]];
          }
          out[components * rows[at] + a] += sum;
        }
      }
    }
  }

  addDiagonal(out: Float64Array): void {
    const { rows, kinds } = this;
    const { components } = this.mesh;
    for (let at = 0; at < rows.length; at += 3) {
      const { offsets, blocks } = kinds[rows[at + 2]];
      for (let a = 0; a < components; a++) {
        out[components * rows[at] + a] += blocks[offsets.indexOf(0) * this.stiffness.channels + 2 * a];
      }
    }
  }

  private changeAt(i: number, j: number): RowChange {
    const { mesh, stiffness } = this;
    const [x, y] = mesh.axes;
    const body: Box = { left: x.start, right: x.end, bottom: y.start, top: y.end };
    const onSide = depthIn(body, i, j) === 0;
    const offsets: number[] = [];
    const blocks: number[] = [];
    const block = new Float64Array(stiffness.channels);
    for (let dx = Math.max(x.start - i, -x.reach - 1); dx <= Math.min(x.end - i, x.reach + 1); dx++) {
      for (let dy = Math.max(y.start - j, -y.reach - 1); dy <= Math.min(y.end - j, y.reach + 1); dy++) {
        if (onSide || Math.max(Math.abs(dx), Math.abs(dy)) <= 1 || depthIn(body, i + dx, j + dy) === 0) {
          const start = stencilIndex(stiffness, dx, dy);
          addCoupling(stiffness, body, i, j, dx, dy, 1, block.fill(0));
          offsets.push(mesh.components * (dx * mesh.whole.shape[1] + dy));
          blocks.push(...block.map((value, channel) => value - stiffness.stencil[start + channel]));
        }
      }
    }
    return { offsets: Int32Array.from(offsets), blocks: Float64Array.from(blocks) };
  }
}

/** For each unknown node of an axis, its distances to the free sides in reach: an empty text if there are none. */
function placesAlong({ cells, reach, free, firstUnknown, unknowns }: Axis): string[] {
  return Array.from({ length: unknowns }, (_, index) => {
    const distances = [firstUnknown + index, cells - firstUnknown - index];
    return distances
      .map((distance, end) => (free[end] && distance <= reach + 1 ? `${'-+'[end]}${distance}` : ''))
      .join('');
  });
}
