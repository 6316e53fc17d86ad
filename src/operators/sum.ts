import { Matrix } from '../dense/matrix.js';
import { gemm, multiply } from '../dense/multiply.js';
import { Scratch } from '../dense/scratch.js';
import { axpy, scaleRows } from '../dense/vector.js';
import { type AdjointableOperator, adjointable, ensureApplicable, inField } from './operator.js';

/** diag(left) · matrix · diag(right). */
export interface Term {
  left?: Matrix;
  matrix: AdjointableOperator;
  right?: Matrix;
}

/** Σ diag(left) · matrix · diag(right), complex if any part of it is. */
export class OperatorSum implements AdjointableOperator {
  readonly rows: number;
  readonly cols: number;
  readonly complex: boolean;
  readonly bytes: number;
  private readonly terms: Term[];
  private readonly scaled = new Scratch();
  private readonly partial = new Scratch();

  constructor(terms: readonly Term[]) {
    const parts = terms.flatMap(({ left, matrix, right }) => [left, matrix, right]);
    this.rows = terms[0].matrix.rows;
    this.cols = terms[0].matrix.cols;
    this.complex = parts.some((part) => part?.complex);
    this.bytes = parts.reduce((sum, part) => sum + (part?.bytes ?? 0), 0);
    this.terms = terms.map((term) => ({ ...term, matrix: inField(term.matrix, this.complex) }));
  }

  applyAdjoint(x: Matrix, y: Matrix): void {
    this.apply(x, y, true);
  }

  apply(x: Matrix, y: Matrix, adjoint = false): void {
    ensureApplicable(this, x, y, adjoint);
    const scaled = new Matrix(this.scaled.take(x.data.length), x.rows, x.cols, x.complex);
    const partial = new Matrix(this.partial.take(y.data.length), y.rows, y.cols, y.complex);
    for (const [index, { left, matrix, right }] of this.terms.entries()) {
      const [before, after] = adjoint ? [left, right] : [right, left];
      const target = index === 0 ? y : partial;
      if (before) {
        scaleRows(before, x, scaled, adjoint);
      }
      matrix[adjoint ? 'applyAdjoint' : 'apply'](before ? scaled : x, target);
      if (after) {
        scaleRows(after, target, target, adjoint);
      }
      if (index > 0) {
        axpy(1, partial, y);
      }
    }
  }
}

/** u·vᵀ, without conjugation. */
export function lowRankOperator(u: Matrix, v: Matrix): AdjointableOperator {
  const isComplex = u.complex || v.complex;
  const left = u.clone(isComplex);
  const right = v.clone(isComplex).conjugate();
  const size = { rows: u.rows, cols: v.rows, complex: isComplex, bytes: left.bytes + right.bytes };
  return adjointable(size, (x, y, adjoint) =>
    gemm(1, 'N', adjoint ? right : left, 'N', multiply(adjoint ? left : right, x, 'C'), 0, y),
  );
}
