import { type Complex, complex } from '../core/complex.js';
import { gatherRows, scatterRows } from '../dense/convert.js';
import { logOfPermutation } from '../dense/determinant.js';
import { Matrix } from '../dense/matrix.js';
import { axpy, norm } from '../dense/vector.js';
import type { Scales, Sides } from './balance.js';
import { balanceBlocks } from './balance.js';
import { exactProduct } from './exact-product.js';
import { type AdjointableOperator, adjointable, applied, denseOf, estimateNorm } from './operator.js';
import type { Band } from './shape.js';
import { bandOf } from './shape.js';
import { Stencil } from './stencil.js';
import type { BoundedOperator } from './toeplitz.js';
import type { ToeplitzMatrix } from './toeplitz-matrix.js';

export interface StructuredParts {
  structure: string;
  /** The caller's matrix is 2^exponent times this one. */
  exponent?: number;
  /** The matrix itself, if it is Toeplitz in the working order. Otherwise `operator` gives it. */
  toeplitz?: ToeplitzMatrix;
  operator?: AdjointableOperator;
  /** Whether it is known to be neither Hermitian nor symmetric, which spares the products of a test. */
  unsymmetric?: boolean;
  /** A Toeplitz matrix near `operator`, to precondition with. */
  approximate?: () => ToeplitzMatrix;
  /** For a sum: its band, and the same sum without its units, if it has any. */
  band?: Band;
  balance?(sides: Sides): Balanced | undefined;
  /** Working row i is the caller's row `rowOrder[i]`; likewise the columns. Default: the same order. */
  rowOrder?: Int32Array;
  colOrder?: Int32Array;
}

/** `matrix` is diag(rows)·A·diag(cols), in the same order as A and with the same exponent. */
export interface Balanced {
  matrix: StructuredMatrix;
  scales: Scales;
}

/**
 * A matrix as the solvers see it: scaled to entries near 1, reordered to be Toeplitz where it can be, and holding
 * whatever has been computed from it, so that a later solve finds its symbol, preconditioner and factors ready.
 */
export class StructuredMatrix {
  readonly structure: string;
  readonly exponent: number;
  readonly toeplitz: ToeplitzMatrix | undefined;
  readonly rowOrder: Int32Array | undefined;
  readonly colOrder: Int32Array | undefined;
  readonly rows: number;
  readonly cols: number;
  readonly complex: boolean;
  readonly unsymmetric: boolean;
  private readonly parts: StructuredParts;
  private readonly memory = new Map<string, unknown>();
  private inheritance = new Set<string>();

  constructor(parts: StructuredParts) {
    const source = parts.toeplitz ?? parts.operator;
    if (source === undefined) {
      throw new TypeError('A structured matrix needs its numbers or its operator');
    }
    this.structure = parts.structure;
    this.exponent = parts.exponent ?? 0;
    this.toeplitz = parts.toeplitz;
    this.rowOrder = parts.rowOrder;
    this.colOrder = parts.colOrder;
    this.rows = source.rows;
    this.cols = source.cols;
    this.complex = source.complex;
    this.unsymmetric = parts.unsymmetric ?? false;
    this.parts = parts;
  }

  /** Computes a value once. Its `bytes`, if it has any, count towards those of the matrix. */
  remember<Value>(key: string, make: () => Value): Value {
    if (!this.memory.has(key)) {
      this.memory.set(key, make());
    }
    return this.memory.get(key) as Value;
  }

  holds(key: string): boolean {
    return this.memory.has(key);
  }

  /** Passes the matrix to a new job. */
  handOn(): this {
    this.inheritance = new Set(this.memory.keys());
    for (const value of this.memory.values()) {
      const inner = value instanceof StructuredMatrix ? value : (value as { matrix?: unknown } | undefined)?.matrix;
      if (inner instanceof StructuredMatrix) {
        inner.handOn();
      }
    }
    return this;
  }

  /** Whether it was an earlier job that computed the value. */
  inherited(key: string): boolean {
    return this.inheritance.has(key);
  }

  forget(key: string): void {
    this.inheritance.delete(key);
    this.memory.delete(key);
  }

  get bytes(): number {
    const { toeplitz, operator, rowOrder, colOrder } = this.parts;
    const held = [toeplitz, operator, ...this.memory.values()] as ({ bytes?: number } | undefined)[];
    const orders = (rowOrder?.byteLength ?? 0) + (colOrder?.byteLength ?? 0);
    return held.reduce((sum: number, value) => sum + (value?.bytes ?? 0), orders);
  }

  get operator(): AdjointableOperator {
    return this.parts.operator ?? this.fastProduct();
  }

  /** An estimate of the 2-norm. */
  get norm(): number {
    return this.remember('norm', () => (this.toeplitz ? this.fastProduct().normBound() : estimateNorm(this.operator)));
  }

  get hermitian(): boolean {
    return this.remember('hermitian', () => this.toeplitz?.isHermitian() ?? this.actsAsMirrored(false));
  }

  /** Whether it is complex, and equal to its transpose. */
  get symmetric(): boolean {
    return this.remember(
      'symmetric',
      () => this.complex && (this.toeplitz?.isSymmetric() ?? this.actsAsMirrored(true)),
    );
  }

  /** Whether it equals its transpose to the last bit, and has an imaginary part, however small. */
  get exactlySymmetric(): boolean {
    const { toeplitz } = this;
    return this.symmetric && toeplitz?.isSymmetric(0) === true && !toeplitz.isHermitian(0);
  }

  /** What the working order adds to the logarithm of the determinant: 0, or iπ. */
  get logOfOrder(): Complex {
    return this.rowOrder ? complex(0) : logOfPermutation(this.colOrder);
  }

  get band(): Band | undefined {
    return this.toeplitz ? bandOf(this.toeplitz.trimmed()) : this.parts.band;
  }

  /** The product by sums alone, whatever that costs: each entry is right beside the sizes of its own terms. */
  get summed(): AdjointableOperator {
    return this.toeplitz ? new Stencil(this.toeplitz.trimmed()) : this.operator;
  }

  /** Nothing if its rows and columns are of about one size. */
  balanced(sides: Sides): Balanced | undefined {
    return this.remember(`balanced:${sides}`, () => {
      const blocks = this.toeplitz && balanceBlocks(this.toeplitz, sides);
      const balanced = blocks
        ? { matrix: new StructuredMatrix({ ...this.parts, toeplitz: blocks.toeplitz }), scales: blocks.scales }
        : this.parts.balance?.(sides);
      return (
        balanced && {
          ...balanced,
          get bytes(): number {
            return balanced.matrix.bytes + balanced.scales.rows.bytes + balanced.scales.cols.bytes;
          },
        }
      );
    });
  }

  /** The square Toeplitz matrix from which to build a preconditioner, if there is one. */
  get approximant(): ToeplitzMatrix | undefined {
    const matrix = this.toeplitz ?? this.remember('approximant', () => this.parts.approximate?.());
    return matrix?.square ? matrix : undefined;
  }

  /** As a new matrix, in the working order. */
  toDense(): Matrix {
    return this.toeplitz?.toDense() ?? denseOf(this.operator);
  }

  /** Takes vectors that lie along one side of the matrix from the caller's order to the working one. */
  toWorking(vectors: Matrix, side: 'rows' | 'cols'): Matrix {
    const order = side === 'rows' ? this.rowOrder : this.colOrder;
    return order ? gatherRows(vectors, order) : vectors;
  }

  toCaller(vectors: Matrix, side: 'rows' | 'cols'): Matrix {
    const order = side === 'rows' ? this.rowOrder : this.colOrder;
    return order ? scatterRows(vectors, order) : vectors;
  }

  /** A dense matrix, with both its rows and its columns as the caller has them. */
  denseToCaller(dense: Matrix): Matrix {
    return this.toCaller(this.toCaller(dense, 'rows').transposed(), 'cols').transposed();
  }

  /** The product in the caller's order, but still scaled. */
  inCallerOrder(operator: AdjointableOperator = this.operator): AdjointableOperator {
    if (!this.rowOrder && !this.colOrder) {
      return operator;
    }
    return adjointable(this, (x, y, adjoint) => {
      operator[adjoint ? 'applyAdjoint' : 'apply'](this.toWorking(x, adjoint ? 'rows' : 'cols'), y);
      y.copyFrom(this.toCaller(y, adjoint ? 'cols' : 'rows'));
    });
  }

  private fastProduct(): BoundedOperator {
    return this.remember('operator', () => exactProduct(this.toeplitz as ToeplitzMatrix));
  }

  /** Compares Az with Aᴴz, or with Aᵀz, for a random z. */
  private actsAsMirrored(transposed: boolean): boolean {
    if (this.rows !== this.cols || this.unsymmetric) {
      return false;
    }
    const z = Matrix.random(this.rows, 1, this.complex, 2);
    const gap = z.like();
    this.operator.applyAdjoint(transposed ? z.clone().conjugate() : z, gap);
    axpy(-1, applied(this.operator, z), transposed ? gap.conjugate() : gap);
    return norm(gap) <= 1e-13 * this.norm * norm(z);
  }
}
