import { bandedCholeskyInPlace } from '../../../dense/banded.js';
import { Matrix } from '../../../dense/matrix.js';
import { Halt } from '../../../methods/facts.js';
import type { Axis } from '../equation.js';
import { addCoupling, type Box, type Stiffness } from '../stiffness.js';
import { type Block, type Numbering, nodesOf, numbering, rowLength, type Span } from './partition.js';

/** Rows of a sparse matrix. Row r has the entries from `starts[r]` up to `starts[r + 1]`. */
export interface SparseRows {
  starts: Int32Array;
  columns: Int32Array;
  values: Float64Array;
}

/**
 * What all translates of a subdomain have in common. Its unknowns are numbered by
 * `whole`; those that other subdomains hold too are its interface, and the rest its interior.
 */
export interface Kind {
  /** Of one of the translates. */
  blocks: Block[];
  components: number;
  whole: Numbering;
  interior: Numbering;
  /** For each unknown: how far it is from the first one in the body's own numbering, and how many copies it has. */
  offsets: Int32Array;
  copies: Int32Array;
  /** The unknowns of the interface and of the interior, and each unknown's place in its list. */
  interfaceUnknowns: Int32Array;
  interiorUnknowns: Int32Array;
  places: Int32Array;
  /** The unknowns that are held at 0 to solve with a floating subdomain. None for any other. */
  pins: number[];
  /** The Cholesky factors of the pinned matrix and of its interior block, as bands. */
  wholeBand: Float64Array;
  interiorBand: Float64Array;
  /** The interface's rows, against the interface and against the interior. */
  toInterface: SparseRows;
  toInterior: SparseRows;
}

function holds({ start, end }: Span, node: number): boolean {
  return node >= start && node <= end;
}

/** Calls `visit` for each unknown in rising order, with its node and component. */
export function eachUnknown(
  kind: Kind,
  visit: (unknown: number, i: number, j: number, component: number) => void,
): void {
  const { blocks, whole, components } = kind;
  const [nx, ny] = blocks.map(({ unknowns }) => nodesOf(unknowns));
  for (let unknown = 0; unknown < whole.size; unknown++) {
    const i = blocks[0].unknowns.start + (Math.floor(unknown / whole.strides[0]) % nx);
    const j = blocks[1].unknowns.start + (Math.floor(unknown / whole.strides[1]) % ny);
    visit(unknown, i, j, unknown % components);
  }
}

/** Numbers a kind, and makes room for its matrices. */
export function layOutKind(blocks: Block[], axes: readonly Axis[], components: number): Kind {
  const [x, y] = blocks;
  const whole = numbering([x.unknowns, y.unknowns], axes, components);
  const interior = numbering([x.interior, y.interior], axes, components);
  const interfaceSize = whole.size - interior.size;
  const sparseRows = (columns: number): SparseRows => {
    const most = interfaceSize * Math.min(columns, rowLength(axes, components));
    return { starts: new Int32Array(interfaceSize + 1), columns: new Int32Array(most), values: new Float64Array(most) };
  };
  // A node stops the translations, and one component of the opposite corner the rotation.
  const pins = components === 1 ? [0] : [0, 1, whole.size - 1];
  const kind: Kind = {
    blocks,
    components,
    whole,
    interior,
    offsets: new Int32Array(whole.size),
    copies: new Int32Array(whole.size),
    interfaceUnknowns: new Int32Array(interfaceSize),
    interiorUnknowns: new Int32Array(interior.size),
    places: new Int32Array(whole.size),
    pins: x.anchored || y.anchored ? [] : pins,
    wholeBand: new Float64Array(whole.size * (whole.bandwidth + 1)),
    interiorBand: new Float64Array(interior.size * (interior.bandwidth + 1)),
    toInterface: sparseRows(interfaceSize),
    toInterior: sparseRows(interior.size),
  };
  let next = 0;
  eachUnknown(kind, (unknown, i, j, component) => {
    const copies = (holds(x.interior, i) ? 1 : 2) * (holds(y.interior, j) ? 1 : 2);
    const inInterior = (i - x.interior.start) * interior.strides[0] + (j - y.interior.start) * interior.strides[1];
    const place = copies > 1 ? next++ : inInterior + component;
    kind.offsets[unknown] = components * ((i - x.unknowns.start) * axes[1].unknowns + j - y.unknowns.start) + component;
    kind.copies[unknown] = copies;
    kind.places[unknown] = place;
    (copies > 1 ? kind.interfaceUnknowns : kind.interiorUnknowns)[place] = unknown;
  });
  return kind;
}

export function bandOf(data: Float64Array, { size, bandwidth }: Numbering): Matrix {
  return new Matrix(data, bandwidth + 1, size);
}

/**
 * A pair of cells is divided equally among the subdomains that hold it. Along an axis its share is 1, less ½ if both
 * cells are in one overlap. So the subdomain's matrix is a sum of those of up to nine free bodies, each a box, and has
 * their null space exactly.
 */
function weightedBoxes(blocks: readonly Block[]): { box: Box; weight: number }[] {
  const [alongX, alongY] = blocks.map((block) => [
    { span: block, weight: 1 },
    ...block.overlaps.map((span) => ({ span, weight: -0.5 })),
  ]);
  return alongX.flatMap((x) =>
    alongY.map((y) => ({
      box: { left: x.span.start, right: x.span.end, bottom: y.span.start, top: y.span.end },
      weight: x.weight * y.weight,
    })),
  );
}

/** Fills the bands and the interface's rows of a kind. */
export function assembleKind(kind: Kind, stiffness: Stiffness): void {
  const { whole, copies, places, components, toInterface, toInterior } = kind;
  const [x, y] = kind.blocks.map(({ unknowns }) => unknowns);
  const boxes = weightedBoxes(kind.blocks);
  const block = new Float64Array(stiffness.channels);
  const [reachX, reachY] = [stiffness.reachX + 1, stiffness.reachY + 1];
  eachUnknown(kind, (row, i, j, a) => {
    const around = boxes.filter(({ box }) => i >= box.left && i <= box.right && j >= box.bottom && j <= box.top);
    for (const { starts } of copies[row] > 1 ? [toInterface, toInterior] : []) {
      starts[places[row] + 1] = starts[places[row]];
    }
    for (let dx = Math.max(x.start - i, -reachX); dx <= Math.min(x.end - i, reachX); dx++) {
      for (let dy = Math.max(y.start - j, -reachY); dy <= Math.min(y.end - j, reachY); dy++) {
        for (let channel = 0; channel < block.length; channel++) {
          block[channel] = 0;
        }
        for (const { box, weight } of around) {
          addCoupling(stiffness, box, i, j, dx, dy, weight, block);
        }
        for (let b = 0; b < components; b++) {
          store(kind, row, row - a + b + dx * whole.strides[0] + dy * whole.strides[1], block[a + b]);
        }
      }
    }
  });
}

function store(kind: Kind, row: number, column: number, value: number): void {
  const { copies, places } = kind;
  if (row >= column) {
    kind.wholeBand[row + column * kind.whole.bandwidth] = value;
  }
  if (copies[row] > 1 && value !== 0) {
    const rows = copies[column] > 1 ? kind.toInterface : kind.toInterior;
    const at = rows.starts[places[row] + 1]++;
    rows.columns[at] = places[column];
    rows.values[at] = value;
  } else if (copies[row] === 1 && copies[column] === 1 && places[row] >= places[column]) {
    kind.interiorBand[places[row] + places[column] * kind.interior.bandwidth] = value;
  }
}

/** Pins and factors an assembled kind. */
export function factorKind({ whole, interior, wholeBand, interiorBand, pins }: Kind): void {
  const band = bandOf(wholeBand, whole);
  for (const pin of pins) {
    const diagonal = band.re(0, pin);
    band.column(pin).clear();
    for (let below = 1; below <= Math.min(pin, whole.bandwidth); below++) {
      band.set(below, pin - below, 0);
    }
    band.set(0, pin, diagonal);
  }
  if (!bandedCholeskyInPlace(band) || !bandedCholeskyInPlace(bandOf(interiorBand, interior))) {
    throw new Halt('broke-down', 'the matrix of a subdomain, which rounding made indefinite');
  }
}
