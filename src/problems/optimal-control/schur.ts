import { Matrix } from '../../dense/matrix.js';
import { axpby, axpy, scale } from '../../dense/vector.js';
import { byColumns, type Operator } from '../../operators/operator.js';
import { Modes } from './modes.js';
import type { Optimality } from './optimality.js';
import { fastDiagonalization, jacobi } from './preconditioners.js';

/** The Newton system with the state eliminated: S = Q(H⁺)⁻¹Qᵀ + R + εI, at the latest iterate. */
export class Schur {
  readonly operator: Operator;
  /** (H⁺)⁻¹. */
  readonly inverseHessian: Operator;
  private readonly system: Optimality;
  private readonly modes: Modes;
  private readonly spare: Matrix;

  constructor(system: Optimality) {
    const { scheme } = system;
    this.system = system;
    this.modes = new Modes(scheme.equation);
    this.spare = Matrix.zeros(scheme.size);
    this.inverseHessian = byColumns(scheme.size, scheme.size, (x, y) => this.divide(y.copyFrom(x)));
    this.operator = byColumns(scheme.size, scheme.size, (p, out) => {
      system.evolve(p, this.spare, true);
      system.evolve(this.divide(this.spare), out);
      scheme.penalize(p, this.spare);
      axpy(1, this.spare, out);
      axpy(system.slack, p, out);
    });
  }

  preconditioner(name: 'fast-diagonalization' | 'jacobi'): Operator {
    const { system, modes } = this;
    return name === 'jacobi' ? jacobi(system, modes, this.inverseHessian) : fastDiagonalization(system, modes);
  }

  /**
   * Solves the Newton system, given a way to solve S·δp = Q(H⁺)⁻¹F₁ − F₂. Then δy = (H⁺)⁻¹(F₁ − Qᵀδp), so that the
   * whole system has the residual of that one.
   */
  eliminate(residual: Matrix, step: Matrix, solve: (b: Matrix, x: Matrix) => void): void {
    const { system } = this;
    const [first, second] = system.split(residual);
    const [dy, dp] = system.split(step);
    // δy holds the right-hand side until δp is known.
    system.evolve(this.divide(this.spare.copyFrom(first)), dy);
    axpy(-1, second, dy);
    solve(dy, dp);
    system.evolve(dp, dy, true);
    axpby(1, first, -1, dy);
    this.divide(dy);
  }

  /** x ← (H⁺)⁻¹x. The consistent mass matrix is diagonal in the sines. */
  private divide(x: Matrix): Matrix {
    const { scheme, hessian } = this.system;
    if (hessian) {
      divideEntries(x.data, hessian.data);
      return x;
    }
    for (const [j, weight] of scheme.weights.entries()) {
      const step = scale(1 / (scheme.tau * weight), scheme.step(x, j));
      if (scheme.equation.lumped) {
        scale(1 / scheme.inner.volume, step);
      } else {
        divideEntries(this.modes.transform(step, true).data, this.modes.mass);
        this.modes.transform(step, false);
      }
    }
    return x;
  }
}

function divideEntries(x: Float64Array, divisors: Float64Array): void {
  for (let at = 0; at < x.length; at++) {
    x[at] /= divisors[at];
  }
}
