import { multiplyEntries } from '../../dense/entrywise.js';
import { Matrix } from '../../dense/matrix.js';
import { multiply } from '../../dense/multiply.js';
import { scale } from '../../dense/vector.js';
import { sineDiagonal } from '../../methods/preconditioners/tau.js';
import { byColumns, type Operator } from '../../operators/operator.js';
import { BlockDiagonal } from '../../transforms/block-diagonal.js';
import { invertSpectrum } from '../../transforms/invert-symbol.js';
import { Lines } from '../../transforms/lines.js';
import { type AxisStep, sineStep } from '../../transforms/sine-transform.js';
import { type Axis as Stride, Transform, type TransformKind } from '../../transforms/transform.js';
import type { Axis } from './equation.js';
import type { Mesh } from './mesh.js';
import { type Stiffness, stencilIndex } from './stiffness.js';

/**
 * The inverse of the stencil's even part, taken on waves that vanish at a fixed side and are level at a free one: sines
 * and cosines along each axis. Each component of a displacement is treated alone.
 */
export function tauPreconditioner(mesh: Mesh, stiffness: Stiffness): Operator {
  const { components, unknown, axes } = mesh;
  const inverses = Array.from({ length: components }, (_, component) => inverseSymbol(axes, stiffness, 2 * component));
  if (components === 1 && !axes.some(({ free }) => free.includes(true))) {
    return sineDiagonal(unknown.shape, false, new BlockDiagonal(new Matrix(inverses[0], 1, unknown.size)));
  }
  const [alongX, alongY] = axes.map((axis, index) => transformsOf(axis, unknown.shape, index));
  const spare = new Float64Array(unknown.size);
  const solve = (values: Float64Array, inverse: Float64Array): void => {
    doubleFreeSides(axes, new Matrix(values, unknown.shape[1], unknown.shape[0]));
    alongY.analyse(values, spare);
    alongX.analyse(spare, values);
    multiplyEntries(inverse, values, values);
    alongX.synthesize(values, spare);
    alongY.synthesize(spare, values);
  };
  const own = Matrix.zeros(1, components > 1 ? unknown.size : 0);
  return byColumns(components * unknown.size, components * unknown.size, (x, y) => {
    if (components === 1) {
      solve(y.copyFrom(x).data, inverses[0]);
      return;
    }
    for (const [component, inverse] of inverses.entries()) {
      for (let node = 0; node < unknown.size; node++) {
        own.data[node] = x.data[components * node + component];
      }
      solve(own.data, inverse);
      for (let node = 0; node < unknown.size; node++) {
        y.data[components * node + component] = own.data[node];
      }
    }
  });
}

function transformsOf(
  { free }: Axis,
  shape: readonly number[],
  index: number,
): Record<'analyse' | 'synthesize', AxisStep> {
  if (!free.includes(true)) {
    const sines = sineStep(new Lines(shape, index));
    return { analyse: sines, synthesize: sines };
  }
  const strides: Stride[] = [
    [shape[0], shape[1], shape[1]],
    [shape[1], 1, 1],
  ];
  const step = (kind: TransformKind): AxisStep => {
    const transform = new Transform(kind, [strides[index]], [strides[1 - index]]);
    return (from, to) => transform.run(from, to);
  };
  if (free[0] && free[1]) {
    return { analyse: step('dct1'), synthesize: step('dct1') };
  }
  return { analyse: step(free[0] ? 'dct3' : 'dst3'), synthesize: step(free[0] ? 'dct2' : 'dst2') };
}

/** FFTW's transforms count a node on a free side half. `values` has a column for each x. */
function doubleFreeSides([x, y]: readonly Axis[], values: Matrix): void {
  for (const end of [0, 1]) {
    if (x.free[end]) {
      scale(2, values.column(end * (values.cols - 1)));
    }
    for (let i = 0; y.free[end] && i < values.cols; i++) {
      values.data[i * values.rows + end * (values.rows - 1)] *= 2;
    }
  }
}

/** 1/Σ t[d] cos(d₁θ) cos(d₂φ) for one channel, over what the four unnormalized transforms multiply by. */
function inverseSymbol(axes: readonly Axis[], stiffness: Stiffness, channel: number): Float64Array {
  const [x, y] = axes;
  const [cosinesX, cosinesY] = axes.map(({ cells, reach, free, unknowns }) => {
    const lowest = 1 - free.filter(Boolean).length / 2;
    return Matrix.tabulate(unknowns, 2 * reach + 3, (k, d) =>
      Math.cos(((d - reach - 1) * (k + lowest) * Math.PI) / cells),
    );
  });
  const stencil = Matrix.tabulate(
    cosinesY.cols,
    cosinesX.cols,
    (t, s) => stiffness.stencil[stencilIndex(stiffness, s - x.reach - 1, t - y.reach - 1) + channel],
  );
  const symbol = multiply(multiply(cosinesY, stencil), cosinesX, 'N', 'T');
  return invertSpectrum(scale(4 * x.cells * y.cells, symbol), 'positive').inverse.data;
}
