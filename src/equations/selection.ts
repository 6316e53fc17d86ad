import { NodeBox } from './grid.js';

/** Some nodes of a box. `first`, `shape` and `points` are the box's, and values are stored for the picked nodes alone. */
export class Selection extends NodeBox {
  readonly box: NodeBox;
  /** The rising places of its nodes in the box. */
  readonly picks: Int32Array;
  override readonly size: number;

  constructor(box: NodeBox, picks: Int32Array) {
    super(box.grid, box.first, box.shape);
    this.box = box;
    this.picks = picks;
    this.size = picks.length;
  }

  /** Its share of values on the box. */
  pick(onBox: Float64Array, part: Float64Array = new Float64Array(this.size)): Float64Array {
    const { picks } = this;
    for (let i = 0; i < picks.length; i++) {
      part[i] = onBox[picks[i]];
    }
    return part;
  }

  override gather(whole: Float64Array, part?: Float64Array): Float64Array {
    return this.pick(this.box.gather(whole), part);
  }

  override scatter(part: Float64Array, whole: Float64Array): void {
    const { box, picks } = this;
    const onBox = box.gather(whole);
    for (let i = 0; i < picks.length; i++) {
      onBox[picks[i]] = part[i];
    }
    box.scatter(onBox, whole);
  }
}
