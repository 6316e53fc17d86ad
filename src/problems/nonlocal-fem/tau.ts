import { copyScaled, multiplyEntries } from '../../dense/entrywise.js';
import { Matrix } from '../../dense/matrix.js';
import { multiply } from '../../dense/multiply.js';
import { Transform, type TransformKind } from '../../dense/transform.js';
import { FoldedSines } from '../../operators/folded-sines.js';
import { byColumns, type Operator } from '../../operators/operator.js';
import type { Axis } from './equation.js';
import type { Mesh } from './mesh.js';
import { type Stiffness, stencilIndex } from './stiffness.js';

/** Lines are transformed in batches of about this many points, which stay in the cache. */
const BATCH_POINTS = 16_384;

/** A transform of lines along one axis. `backward` destroys the spectrum. */
interface LineWaves {
  /** The wave number, from 1, at each place of a transformed line; 0 for padding. */
  readonly waves: Int32Array;
  spectrum(): Matrix;
  forward(x: Float64Array, spectrum: Matrix): void;
  backward(spectrum: Matrix, y: Float64Array): void;
}

/**
 * The inverse of the stencil's even part, taken on waves that vanish at a fixed side and are level at a free one: sines
 * and cosines along each axis. Each component of a displacement is treated alone.
 */
export function tauPreconditioner(mesh: Mesh, stiffness: Stiffness): Operator {
  const { components, unknown, axes } = mesh;
  const alongY = new Batches(axes[1], axes[0].unknowns);
  const alongX = new Batches(axes[0], alongY.waves.length);
  const inverses = Array.from({ length: components }, (_, component) =>
    inverseSymbol(axes, [alongX.waves, alongY.waves], stiffness, 2 * component),
  );
  // A column for each wave along y, which runs along x.
  const halfway = Matrix.zeros(axes[0].unknowns, alongY.waves.length);
  const solve = (x: Matrix, y: Matrix, inverse: Matrix): void => {
    alongY.each((transform, spectrum, first) => {
      transform.forward(x.columns(first, spectrum.cols).data, spectrum);
      copyScaled(1, spectrum, true, halfway.rowRange(first, spectrum.cols));
    });
    alongX.each((transform, spectrum, first) => {
      const lines = halfway.columns(first, spectrum.cols).data;
      transform.forward(lines, spectrum);
      multiplyEntries(inverse.columns(first, spectrum.cols).data, spectrum.data, spectrum.data);
      transform.backward(spectrum, lines);
    });
    alongY.each((transform, spectrum, first) => {
      copyScaled(1, halfway.rowRange(first, spectrum.cols), true, spectrum);
      transform.backward(spectrum, y.columns(first, spectrum.cols).data);
    });
  };
  const [rows, columns] = unknown.shape.toReversed();
  const own = Matrix.zeros(rows, components > 1 ? columns : 0);
  return byColumns(components * unknown.size, components * unknown.size, (x, y) => {
    if (components === 1) {
      solve(x.reshape(rows, columns), y.reshape(rows, columns), inverses[0]);
      return;
    }
    for (const [component, inverse] of inverses.entries()) {
      for (let node = 0; node < unknown.size; node++) {
        own.data[node] = x.data[components * node + component];
      }
      solve(own, own, inverse);
      for (let node = 0; node < unknown.size; node++) {
        y.data[components * node + component] = own.data[node];
      }
    }
  });
}

/** The lines along an axis, in equal batches and a last one of what is left. */
class Batches {
  readonly waves: Int32Array;
  private readonly lines: number;
  private readonly parts: { transform: LineWaves; spectrum: Matrix }[];

  constructor(axis: Axis, lines: number) {
    const batch = Math.min(lines, 8 * Math.ceil(BATCH_POINTS / 8 / axis.cells));
    this.lines = lines;
    this.parts = [batch, lines % batch]
      .filter((count) => count > 0)
      .map((count) => {
        const transform = axis.free.includes(true) ? freeWaves(axis, count) : new FoldedSines(axis.unknowns, count);
        return { transform, spectrum: transform.spectrum() };
      });
    this.waves = this.parts[0].transform.waves;
  }

  each(visit: (transform: LineWaves, spectrum: Matrix, first: number) => void): void {
    const batch = this.parts[0].spectrum.cols;
    for (let first = 0; first < this.lines; first += batch) {
      const { transform, spectrum } = this.parts[first + batch <= this.lines ? 0 : 1];
      visit(transform, spectrum, first);
    }
  }
}

function freeWaves({ free, unknowns }: Axis, lines: number): LineWaves {
  const oneEnd: TransformKind[] = free[0] ? ['dct3', 'dct2'] : ['dst3', 'dst2'];
  const kinds: TransformKind[] = free[0] && free[1] ? ['dct1', 'dct1'] : oneEnd;
  const [analysis, synthesis] = kinds.map(
    (kind) => new Transform(kind, [[unknowns, 1, 1]], [[lines, unknowns, unknowns]]),
  );
  const ends = [0, unknowns - 1].filter((_, end) => free[end]);
  return {
    waves: new Int32Array(unknowns).map((_, k) => k + 1),
    spectrum: () => Matrix.zeros(unknowns, lines),
    forward: (x, { data }) => {
      data.set(x);
      // FFTW counts a node on a free side half.
      for (const end of ends) {
        for (let at = end; at < data.length; at += unknowns) {
          data[at] *= 2;
        }
      }
      analysis.run(data);
    },
    backward: ({ data }, y) => synthesis.run(data, y),
  };
}

/** 1/Σ t[d] cos(d₁θ) cos(d₂φ) for one channel, over what the four unnormalized transforms multiply by. */
function inverseSymbol(axes: readonly Axis[], waves: Int32Array[], stiffness: Stiffness, channel: number): Matrix {
  const [x, y] = axes;
  const [cosinesX, cosinesY] = axes.map(({ cells, reach, free }, axis) => {
    const shift = free.filter(Boolean).length / 2;
    return Matrix.tabulate(waves[axis].length, 2 * reach + 3, (at, d) =>
      waves[axis][at] === 0 ? 0 : Math.cos(((d - reach - 1) * (waves[axis][at] - shift) * Math.PI) / cells),
    );
  });
  const stencil = Matrix.tabulate(
    cosinesX.cols,
    cosinesY.cols,
    (s, t) => stiffness.stencil[stencilIndex(stiffness, s - x.reach - 1, t - y.reach - 1) + channel],
  );
  const symbol = multiply(multiply(cosinesX, stencil), cosinesY, 'N', 'T');
  const { data } = symbol;
  const roundTrip = 4 * x.cells * y.cells;
  for (let k = 0; k < data.length; k++) {
    // Padding has the sum 0, and gets nothing.
    data[k] = data[k] === 0 ? 0 : 1 / (roundTrip * Math.abs(data[k]));
  }
  return symbol;
}
