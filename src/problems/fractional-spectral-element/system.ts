import { Matrix } from '../../dense/matrix.js';
import { type Basis, slopeOf } from './basis.js';
import { type EndLayer, stiffen } from './end-layer.js';
import { KernelIntegrals } from './kernel.js';
import { integrateLocally } from './load.js';
import type { Equation } from './setup.js';

/** The cells `first` … `end` − 1, with the unknowns that they own. */
export interface CellRange {
  readonly first: number;
  readonly end: number;
}

/** Where the data or the solution are too rough for polynomials. */
interface Roughness {
  breakpoints?: readonly number[];
  endLayer?: EndLayer;
}

/**
 * The Galerkin system A = Dᵀ(lK + rKᵀ)D + M, where D differentiates into Legendre polynomials, K is the left fractional
 * integral between those, and M is the reaction. Each basis function is scaled so that A has a unit diagonal.
 */
export class ElementSystem {
  readonly basis: Basis;
  readonly equation: Equation;
  /** The factor of each basis function. */
  readonly scales: Float64Array;
  readonly rhs: Matrix;
  readonly masses: Float64Array[];
  private readonly integrals: KernelIntegrals;
  /** On a self-similar mesh, K's first block column as far as it has been needed. */
  private readonly firstColumn: Float64Array[] | undefined;
  private readonly coupling: Float64Array;
  private readonly endLayer: EndLayer | undefined;

  constructor(basis: Basis, equation: Equation, selfSimilar: boolean, { breakpoints = [], endLayer }: Roughness = {}) {
    const { load, masses } = integrateLocally(basis, equation, breakpoints);
    this.endLayer = endLayer;
    this.basis = basis;
    this.equation = equation;
    this.masses = masses;
    this.integrals = new KernelIntegrals(equation.order, basis.maxDegree);
    this.firstColumn = selfSimilar ? [] : undefined;
    this.coupling = new Float64Array(basis.maxDegree ** 2);
    this.scales = this.diagonal().map((entry) => 1 / Math.sqrt(entry));
    this.rhs = new Matrix(load.map((entry, i) => entry * this.scales[i]));
  }

  /** Block (i, j) of K, for i ≥ j. The next call overwrites it. */
  kernelBlock(i: number, j: number): Float64Array {
    const { coupling, firstColumn } = this;
    if (!firstColumn) {
      return this.integrate(i, j, coupling);
    }
    firstColumn[i - j] ??= this.integrate(i - j, 0, new Float64Array(coupling.length));
    const { widths } = this.basis.mesh;
    const factor = (widths[j] / widths[0]) ** (1 - this.equation.order);
    for (let at = 0; at < coupling.length; at++) {
      coupling[at] = factor * firstColumn[i - j][at];
    }
    return coupling;
  }

  /** A's blocks (rows, cols) and (cols, rows), which share their integrals. `rows` is `cols` or lies to its right. */
  mirroredBlocks(rows: CellRange, cols: CellRange): [Matrix, Matrix] {
    const { left, right } = this.equation;
    const below = this.leftSided(rows, cols);
    const above = rows === cols ? below : this.leftSided(cols, rows);
    const lower = this.mass(rows, cols);
    const upper = rows === cols ? lower : lower.like(lower.cols, lower.rows);
    const [firstRow, firstCol] = [this.basis.start[rows.first], this.basis.start[cols.first]];
    for (let j = 0; j < lower.cols; j++) {
      for (let i = rows === cols ? j : 0; i < lower.rows; i++) {
        const factor = this.scales[firstRow + i] * this.scales[firstCol + j];
        const [at, mirrored] = [i + j * lower.ld, j + i * upper.ld];
        const mass = lower.data[at];
        lower.data[at] = factor * (left * below.data[at] + right * above.data[mirrored] + mass);
        upper.data[mirrored] = factor * (left * above.data[mirrored] + right * below.data[at] + mass);
      }
    }
    return [lower, upper];
  }

  dense(): Matrix {
    const all = { first: 0, end: this.basis.mesh.cells };
    return this.mirroredBlocks(all, all)[0];
  }

  /** The number of unknowns that some cells own. */
  sizeOf({ first, end }: CellRange): number {
    return this.basis.ownedBefore(end) - this.basis.ownedBefore(first);
  }

  /** One past the last cell on which the functions of a range live: its last hat reaches into the next cell. */
  supportEnd({ end }: CellRange): number {
    return Math.min(end + 1, this.basis.mesh.cells);
  }

  private integrate(i: number, j: number, out: Float64Array): Float64Array {
    const { mesh } = this.basis;
    if (i === j) {
      this.integrals.self(mesh.widths[i], out);
      if (i === this.endLayer?.cell) {
        stiffen(this.endLayer, out, this.basis.maxDegree);
      }
    } else {
      this.integrals.pair(mesh.widths[i], mesh.widths[j], i === j + 1 ? 0 : mesh.span(j + 1, i), out);
    }
    return out;
  }

  private diagonal(): Float64Array {
    const { degrees, start, maxDegree, unknowns } = this.basis;
    const both = this.equation.left + this.equation.right;
    const entries = new Float64Array(unknowns + 2);
    for (const [i, degree] of degrees.entries()) {
      const own = this.kernelBlock(i, i);
      for (let k = 0; k <= degree; k++) {
        const stiffness = both * slopeOf(k, degree) ** 2 * own[(k % degree) * (maxDegree + 1)];
        entries[start[i] + k] += stiffness + (this.masses[i]?.[k * (degree + 2)] ?? 0);
      }
      if (i > 0) {
        entries[start[i]] -= both * this.kernelBlock(i, i - 1)[0];
      }
    }
    return entries.subarray(1, unknowns + 1);
  }

  /** A block of DᵀKD, unscaled. */
  private leftSided(rows: CellRange, cols: CellRange): Matrix {
    const { degrees, maxDegree } = this.basis;
    const block = Matrix.zeros(this.sizeOf(rows), this.sizeOf(cols));
    const local = new Float64Array((maxDegree + 1) ** 2);
    for (let i = rows.first; i < this.supportEnd(rows); i++) {
      for (let j = cols.first; j <= i && j < this.supportEnd(cols); j++) {
        const kernel = this.kernelBlock(i, j);
        const [p, q] = [degrees[i], degrees[j]];
        for (let m = 0; m <= p; m++) {
          for (let n = 0; n <= q; n++) {
            local[m * (q + 1) + n] = slopeOf(m, p) * slopeOf(n, q) * kernel[(m % p) * maxDegree + (n % q)];
          }
        }
        this.scatter(local, i, j, rows, cols, block);
      }
    }
    return block;
  }

  private mass(rows: CellRange, cols: CellRange): Matrix {
    const block = Matrix.zeros(this.sizeOf(rows), this.sizeOf(cols));
    for (let i = rows.first; i < Math.min(this.supportEnd(cols), this.masses.length); i++) {
      this.scatter(this.masses[i], i, i, rows, cols, block);
    }
    return block;
  }

  /** Adds the row-major entries between the shapes of cells i and j, as far as the block has a place for them. */
  private scatter(local: Float64Array, i: number, j: number, rows: CellRange, cols: CellRange, block: Matrix): void {
    const { degrees, start } = this.basis;
    const row = start[i] - 1 - start[rows.first];
    const col = start[j] - 1 - start[cols.first];
    for (let n = Math.max(0, -col); n <= degrees[j] && col + n < block.cols; n++) {
      for (let m = Math.max(0, -row); m <= degrees[i] && row + m < block.rows; m++) {
        block.data[row + m + (col + n) * block.ld] += local[m * (degrees[j] + 1) + n];
      }
    }
  }
}
