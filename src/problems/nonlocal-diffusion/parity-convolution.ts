import { product } from '../../core/ndarray.js';
import { copyScaled } from '../../dense/entrywise.js';
import { Matrix } from '../../dense/matrix.js';
import { Scratch } from '../../dense/scratch.js';
import { axpy } from '../../dense/vector.js';
import { fastLength } from '../../transforms/fft-length.js';
import { GridTransform } from '../../transforms/grid-transform.js';
import { Transform } from '../../transforms/transform.js';

const inputScratch = new Scratch();
const outputScratch = new Scratch();

/** One real spectrum for each choice of the axes on which to shift the frequency by half a period. */
export type ParitySymbol = readonly Float64Array[];

/**
 * Sums over the inner nodes of a line or a rectangle, with weights that depend on the distance along each axis and on
 * whether the summed node is even or odd there. The factor (−1)^j shifts a spectrum by half a period, so one pair of
 * transforms serves all the parities.
 */
export class ParityConvolution {
  private readonly lengths: number[];
  private readonly tableShape: readonly number[];
  private readonly offsets: number[];
  private readonly transform: GridTransform;
  private readonly cosines: Transform;

  /** `tableShape` is that of the tables of weights, which are row-major from the distance 0. */
  constructor(sizes: readonly number[], tableShape: readonly number[]) {
    this.tableShape = tableShape;
    this.offsets = sizes.map((size, axis) => Math.min(size, tableShape[axis]));
    this.lengths = sizes.map((size, axis) => fastLength(Math.max(2, size + this.offsets[axis] - 1)));
    this.transform = new GridTransform(this.lengths, sizes, false);
    this.cosines = Transform.ofBox('dct1', this.halves);
  }

  /** `tables` has the weights of each class of nodes: even, odd; or even-even, even-odd, odd-even, odd-odd. */
  symbol(tables: readonly Float64Array[]): ParitySymbol {
    const [columns, rows = 1] = this.offsets.toReversed();
    const width = this.halves.at(-1) as number;
    const pitch = this.tableShape.at(-1) as number;
    return tables.map((_, shift) => {
      const combined = Matrix.zeros(tables[0].length);
      for (const [parity, table] of tables.entries()) {
        // The first inner node is odd, so a node's place in the vector has the other parity.
        const flips = shift & ~parity;
        axpy(flips === 1 || flips === 2 ? -1 : 1, new Matrix(table), combined);
      }
      const spectrum = new Float64Array(product(this.halves));
      const used = new Matrix(combined.data, columns, rows, false, pitch);
      const factor = 1 / (tables.length * product(this.lengths));
      copyScaled(factor, used, false, new Matrix(spectrum, columns, rows, false, width));
      this.cosines.run(spectrum);
      return spectrum;
    });
  }

  apply(symbol: ParitySymbol, x: Matrix, y: Matrix): void {
    const input = this.transform.spectrum(inputScratch);
    const output = this.transform.spectrum(outputScratch).clear();
    this.transform.forward(x, input);
    const rows = this.lengths.length > 1 ? this.lengths[0] : 1;
    const width = this.halves.at(-1) as number;
    const row = (spectrum: Matrix, k: number): Float64Array => spectrum.data.subarray(2 * width * (k % rows));
    for (let k = 0; k < rows; k++) {
      const start = Math.min(k, rows - k) * width;
      for (let shift = 0; 2 * shift < symbol.length; shift++) {
        const from = (k + (shift * rows) / 2) % rows;
        const [same, shifted] = [0, 1].map((half) => symbol[2 * shift + half].subarray(start, start + width));
        addRow(same, row(input, from), shifted, row(input, rows - from), row(output, k));
      }
    }
    this.transform.backward(output, y);
  }

  /** The frequencies up to half a period, which are all that an even table has. */
  private get halves(): number[] {
    return this.lengths.map((length) => length / 2 + 1);
  }
}

/** A real signal keeps half its spectrum. Half a period on lies the conjugate of the `mirror` row, read backward. */
function addRow(
  same: Float64Array,
  z: Float64Array,
  shifted: Float64Array,
  mirror: Float64Array,
  out: Float64Array,
): void {
  for (let l = 0, back = 2 * (same.length - 1); l < same.length; l++, back -= 2) {
    out[2 * l] += same[l] * z[2 * l] + shifted[l] * mirror[back];
    out[2 * l + 1] += same[l] * z[2 * l + 1] - shifted[l] * mirror[back + 1];
  }
}
