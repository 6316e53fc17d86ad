import { multiplyEntries } from '../../dense/entrywise.js';
import { Matrix } from '../../dense/matrix.js';
import { axpby, axpy, dot, norm, scale, scaleRows } from '../../dense/vector.js';
import { evaluate } from '../../equations/expression/evaluate.js';
import type { Expression } from '../../equations/expression/tree.js';
import { byColumns, estimateNorm, type Operator } from '../../operators/operator.js';
import type { Scheme } from './scheme.js';

/** H⁺ keeps at least this share of H, and so stays positive definite. */
const LEAST_CURVATURE = 0.1;

/**
 * The conditions F = 0 for an optimum, and their Jacobian at the latest iterate. With Q = B − τM·diag f′(y),
 *
 *     F₁ = H(ȳ − y) − Qᵀp,    F₂ = d − By + τM·f(y) + Rp.
 *
 * The unknowns are the state y and the adjoint p. If the control c is kept as a third block, τMc stands for Rp, and
 * F₃ = τMp − βHc. Ye, "Some preconditioners in optimization with partial differential equations", chapter 4.
 */
export class Optimality {
  readonly scheme: Scheme;
  readonly order: number;
  readonly target: Matrix;
  /** With a reaction: −τV·f′(y), which is the diagonal Q − B, and the diagonal H⁺. */
  readonly shift: Matrix | undefined;
  readonly hessian: Matrix | undefined;
  /** ε, by which a relaxed search adds εI to R in the Jacobian. */
  slack = 0;
  private readonly load: Matrix;
  private readonly spare: Matrix;

  constructor(scheme: Scheme, keepControl = false) {
    this.scheme = scheme;
    this.order = (keepControl ? 3 : 2) * scheme.size;
    this.target = scheme.target();
    this.load = scheme.load();
    this.spare = this.load.like();
    this.shift = scheme.equation.reaction && this.load.like();
    this.hessian = this.shift?.like();
  }

  /** Views of the blocks of a vector. */
  split(x: Matrix): [y: Matrix, p: Matrix, c?: Matrix] {
    const { size } = this.scheme;
    return [x.rowRange(0, size), x.rowRange(size, size), x.rows > 2 * size ? x.rowRange(2 * size) : undefined];
  }

  /** Makes x the latest iterate, writes F(x) to `residual`, and returns the objective. */
  moveTo(x: Matrix, residual: Matrix): number {
    const { scheme, spare } = this;
    const [y, p] = this.split(x);
    const [first, second] = this.split(residual);
    const controlCost = this.applyControl(x, residual);
    scale(-1, residual.rowRange(scheme.size));
    axpy(1, this.load, second);
    scheme.evolve(y, spare);
    axpy(-1, spare, second);
    this.react(y, p, second);
    axpy(-1, y, spare.copyFrom(this.target));
    scheme.track(spare, first);
    const trackingCost = dot(spare, first).re;
    this.evolve(p, spare, true);
    axpy(-1, spare, first);
    return (trackingCost + controlCost) / 2;
  }

  /** y = Qx or Qᵀx. */
  evolve(x: Matrix, y: Matrix, transposed = false): void {
    this.scheme.evolve(x, y, transposed);
    if (this.shift) {
      multiplyEntries(this.shift.data, x.data, y.data, true);
    }
  }

  /** [H⁺, Qᵀ; Q, −R − εI], or with the control, [H, Bᵀ, 0; B, 0, −τM; 0, −τM, βH]. */
  jacobian(): Operator {
    const { spare, hessian } = this;
    return byColumns(this.order, this.order, (x, out) => {
      const [y, p] = this.split(x);
      const [first, second] = this.split(out);
      this.applyControl(x, out);
      axpy(-this.slack, p, second);
      this.evolve(y, spare);
      axpy(1, spare, second);
      if (hessian) {
        scaleRows(hessian, y, first);
      } else {
        this.scheme.track(y, first);
      }
      this.evolve(p, spare, true);
      axpy(1, spare, first);
    });
  }

  /** The size of the terms that F sums, block by block, since the blocks differ in scale by many powers of ten. */
  termSize(x: Matrix): number {
    const { scheme } = this;
    const sizeOf = (map: (from: Matrix, to: Matrix) => void): number =>
      estimateNorm(byColumns(scheme.size, scheme.size, map));
    const [y, p] = this.split(x);
    return (
      sizeOf((from, to) => scheme.track(from, to)) * norm(y) +
      sizeOf((from, to) => this.evolve(from, to)) * (norm(y) + norm(p)) +
      sizeOf((from, to) => scheme.penalize(from, to)) * norm(p)
    );
  }

  /** Writes the Jacobian's terms in the control to all but the first block, and returns twice the control's cost. */
  private applyControl(x: Matrix, out: Matrix): number {
    const { scheme, spare } = this;
    const [, p, c] = this.split(x);
    const [, second, third] = this.split(out);
    if (!c || !third) {
      scheme.penalize(p, second);
      return -dot(p, scale(-1, second)).re;
    }
    const beta = scheme.equation.regularization;
    scheme.heat(c, second);
    scale(-1, second);
    scheme.track(c, third);
    const cost = beta * dot(c, third).re;
    scheme.heat(p, spare);
    axpby(-1, spare, beta, third);
    return cost;
  }

  /** Adds τV·f(y) to F₂, and linearizes: H⁺ = τV·max(w − f″(y)·p, w/10). */
  private react(y: Matrix, p: Matrix, second: Matrix): void {
    const { scheme, shift, hessian } = this;
    const { reaction } = scheme.equation;
    if (!reaction || !shift || !hessian) {
      return;
    }
    const sample = (expression: Expression, out: Matrix): Matrix =>
      new Matrix(evaluate(expression, { axes: [{ u: y.data }] }, out.data), out.rows);
    const factor = scheme.tau * scheme.inner.volume;
    axpy(factor, sample(reaction.value, this.spare), second);
    scale(-factor, sample(reaction.slope, shift));
    const { data } = sample(reaction.curvature, hessian);
    for (const [j, weight] of scheme.weights.entries()) {
      for (let at = j * scheme.nodes; at < (j + 1) * scheme.nodes; at++) {
        const curved = weight - data[at] * p.data[at];
        data[at] = factor * (Number.isFinite(curved) ? Math.max(curved, LEAST_CURVATURE * weight) : weight);
      }
    }
  }
}
