import { multiplyEntries } from '../../dense/entrywise.js';
import { Matrix } from '../../dense/matrix.js';
import { axpby, scale } from '../../dense/vector.js';
import { byColumns, ensureApplicable, type Operator } from '../../operators/operator.js';
import type { Sparse } from '../../operators/sparse.js';
import type { Hierarchy, Level } from './cycle.js';
import { buildHierarchy, type Coarsened, type Coarsening, jacobi, type Sweeps } from './hierarchy.js';

/**
 * Multigrid for K = [A, Bᵀ; B, −C], where A acts alike on each component of the velocity. K cannot be smoothed as it is,
 * so each level takes three steps. With W a scaled inverse of A's diagonal:
 *
 *   1. transform:  K̂ = L·K·U = [A, Eᵀ; −E, Ĉ],  L = [I, 0; BW, −I],  U = [I, −WBᵀ; 0, I],
 *      E = B(I − WA),  Ĉ = C + (B + E)WBᵀ, both of whose diagonal blocks are like Laplacians;
 *   2. coarsen K̂ by Galerkin, velocity and pressure apart;
 *   3. negate the coarse pressure rows, which gives the form of K again.
 *
 * Bolten, Ferrari and Furci, "Symbol based convergence analysis in block multigrid methods with applications for
 * Stokes problems".
 */

interface Parts {
  velocity: Float64Array[];
  pressure: Float64Array;
}

export class SaddlePoint implements Operator {
  readonly rows: number;
  readonly cols: number;
  readonly complex = false;
  readonly a: Sparse;
  /** B, one block for each component, and the transposes. */
  readonly divergence: readonly Sparse[];
  readonly gradient: readonly Sparse[];
  readonly c: Sparse | undefined;

  constructor(a: Sparse, divergence: readonly Sparse[], c?: Sparse) {
    this.rows = divergence.length * a.rows + divergence[0].rows;
    this.cols = this.rows;
    this.a = a;
    this.divergence = divergence;
    this.gradient = divergence.map((block) => block.transposed());
    this.c = c;
  }

  /** Views of one column. */
  split({ data }: Matrix): Parts {
    const { rows } = this.a;
    return {
      velocity: this.divergence.map((_, component) => data.subarray(component * rows, (component + 1) * rows)),
      pressure: data.subarray(this.divergence.length * rows),
    };
  }

  apply(x: Matrix, y: Matrix): void {
    ensureApplicable(this, x, y);
    y.clear();
    for (let j = 0; j < x.cols; j++) {
      const [from, to] = [this.split(x.column(j)), this.split(y.column(j))];
      for (const [component, u] of from.velocity.entries()) {
        this.a.addProduct(1, u, to.velocity[component]);
        this.gradient[component].addProduct(1, from.pressure, to.velocity[component]);
        this.divergence[component].addProduct(1, u, to.pressure);
      }
      this.c?.addProduct(-1, from.pressure, to.pressure);
    }
  }

  toDense(): Matrix {
    const dense = Matrix.zeros(this.rows, this.rows);
    const size = this.a.rows;
    const first = this.divergence.length * size;
    const pressures = this.rows - first;
    for (const [component, block] of this.divergence.entries()) {
      this.a.toDense(dense.block(component * size, component * size, size, size));
      block.toDense(dense.block(first, component * size, pressures, size));
      this.gradient[component].toDense(dense.block(component * size, first, size, pressures));
    }
    this.c?.scaled(-1).toDense(dense.block(first, first, pressures, pressures));
    return dense;
  }
}

/** From the next coarser grid to one that is smoothed. */
export interface Transfer {
  velocity: Sparse;
  pressure: Sparse;
  /** The largest eigenvalue λ of diag(A)⁻¹A on the finer grid. W is diag(A)⁻¹/λ. */
  eigenvalue: number;
}

/** `singular` says that constant pressures are a null space. */
export function saddlePointHierarchy(
  finest: SaddlePoint,
  transfers: readonly Transfer[],
  sweeps: Sweeps,
  singular: boolean,
): Hierarchy {
  const coarsening: Coarsening<SaddlePoint> = {
    coarsen: (k, depth) => transfers[depth] && coarsen(k, transfers[depth]),
    dense: (k) => k.toDense(),
    singular,
  };
  return buildHierarchy(finest, coarsening, sweeps);
}

function coarsen(k: SaddlePoint, { velocity, pressure, eigenvalue }: Transfer): Coarsened<SaddlePoint> {
  const diagonal = k.a.diagonalBlocks().data;
  const w = diagonal.map((entry) => 1 / (eigenvalue * entry));
  const [gatherVelocity, gatherPressure] = [velocity.transposed(), pressure.transposed()];
  const spread = k.a.times(velocity);
  // Everything is restricted before it is multiplied, which is a quarter of the work.
  const restricted = k.divergence.map((block) => gatherPressure.times(block));
  const relaxed = restricted.map((block) => block.plus(-1, block.scaled(w).times(k.a)));
  const schurParts = restricted.map((block, component) =>
    relaxed[component].plus(1, block).scaled(w).times(block.transposed()),
  );
  const inherited = k.c ? [gatherPressure.times(k.c.times(pressure))] : [];
  const coarse = new SaddlePoint(
    gatherVelocity.times(spread),
    relaxed.map((block) => block.times(velocity)),
    [...inherited, ...schurParts].reduce((sum, part) => sum.plus(1, part)),
  );

  const weights = Matrix.zeros(k.rows);
  const parts = k.split(weights);
  for (const part of parts.velocity) {
    part.set(diagonal);
  }
  parts.pressure.set(transformedDiagonal(k, w));
  const smoother = jacobi(weights.data, 1.5 / eigenvalue);
  const across = (from: SaddlePoint, to: SaddlePoint, onVelocity: Sparse, onPressure: Sparse, sign: number): Operator =>
    byColumns(to.rows, from.rows, (x, y) => {
      const [source, target] = [from.split(x), to.split(y.clear())];
      for (const [component, values] of source.velocity.entries()) {
        onVelocity.addProduct(1, values, target.velocity[component]);
      }
      onPressure.addProduct(sign, source.pressure, target.pressure);
    });
  const restriction = across(k, coarse, gatherVelocity, gatherPressure, -1);
  const prolongation = across(coarse, k, velocity, pressure, 1);
  return { level: { matrix: k, smoother, restriction, prolongation, transform: transformOf(k, w) }, coarse };
}

/** diag(Ĉ): for each row b of B, with v = Wb, that of C plus 2·bᵀv − vᵀAv. */
function transformedDiagonal({ a, divergence, c }: SaddlePoint, w: Float64Array): Float64Array {
  const diagonal = c?.diagonalBlocks().data ?? new Float64Array(divergence[0].rows);
  const v = new Float64Array(a.rows);
  for (const { starts, indices, values } of divergence) {
    for (let i = 0; i < diagonal.length; i++) {
      for (let at = starts[i]; at < starts[i + 1]; at++) {
        v[indices[at]] = w[indices[at]] * values[at];
      }
      for (let at = starts[i]; at < starts[i + 1]; at++) {
        diagonal[i] += v[indices[at]] * (2 * values[at] - a.rowTimes(indices[at], v));
      }
      for (let at = starts[i]; at < starts[i + 1]; at++) {
        v[indices[at]] = 0;
      }
    }
  }
  return diagonal;
}

/** L, K̂ and U, none of which is formed. K̂ takes one product each with Bᵀ, A and B. */
function transformOf(k: SaddlePoint, w: Float64Array): Level['transform'] {
  const { a, divergence, gradient, c } = k;
  const [work, moved] = [Matrix.zeros(a.rows), Matrix.zeros(a.rows)];
  /** moved = u − W·force. */
  const push = (u: Float64Array, force: Float64Array): Float64Array => {
    multiplyEntries(w, force, moved.data);
    axpby(1, new Matrix(u, a.rows), -1, moved);
    return moved.data;
  };
  const map = (apply: (from: Parts, to: Parts, y: Matrix) => void): Operator =>
    byColumns(k.rows, k.rows, (x, y) => apply(k.split(x), k.split(y.copyFrom(x)), y));
  return {
    left: map((from, to) => {
      scale(-1, new Matrix(to.pressure));
      for (const [component, u] of from.velocity.entries()) {
        multiplyEntries(w, u, work.data);
        divergence[component].addProduct(1, work.data, to.pressure);
      }
    }),
    right: map((from, to) => {
      for (const [component, u] of from.velocity.entries()) {
        gradient[component].addProduct(1, from.pressure, work.clear().data);
        to.velocity[component].set(push(u, work.data));
      }
    }),
    matrix: map((from, to, y) => {
      y.clear();
      c?.addProduct(1, from.pressure, to.pressure);
      for (const [component, u] of from.velocity.entries()) {
        const force = to.velocity[component];
        gradient[component].addProduct(1, from.pressure, force);
        work.data.set(push(u, force));
        a.addProduct(1, work.data, force);
        divergence[component].addProduct(-1, push(work.data, force), to.pressure);
      }
    }),
  };
}
