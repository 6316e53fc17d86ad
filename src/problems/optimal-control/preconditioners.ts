import { multiplyEntries } from '../../dense/entrywise.js';
import { Matrix } from '../../dense/matrix.js';
import { axpy, reciprocals } from '../../dense/vector.js';
import { byColumns, diagonalOperator, type Operator } from '../../operators/operator.js';
import type { Modes } from './modes.js';
import type { Optimality } from './optimality.js';

/** Approximations of S⁻¹, for the Schur complement S = Q(H⁺)⁻¹Qᵀ + R + εI at the latest iterate. */

/**
 * S in the basis of the modes, with H for H⁺ and each step's mean of f′: one tridiagonal matrix in time for each mode.
 * With D_j = M̂(1 − τf′_j) + τK̂ and γ_j = 1/(τw_jM̂), its diagonal is D_j²γ_j + M̂²γ_{j−1} + τN̂/(βw_j) + ε, and
 * −M̂D_{j−1}γ_{j−1} lies beside that. `beside` couples each step to the next.
 */
function modalSchur({ scheme, shift, slack }: Optimality, modes: Modes): { diagonal: Matrix; beside: Matrix } {
  const { nodes, tau, weights, equation } = scheme;
  const { mass, stiffness, penalty } = modes;
  const [diagonal, beside] = [Matrix.zeros(scheme.size), Matrix.zeros(scheme.size)];
  for (const [j, weight] of weights.entries()) {
    const meanShift = shift ? scheme.step(shift, j).data.reduce((sum, value) => sum + value) / nodes : 0;
    const fromBefore = j > 0 ? 1 / (tau * weights[j - 1]) : 0;
    const fromControl = tau / (equation.regularization * weight);
    for (let mode = 0, at = j * nodes; mode < nodes; mode++, at++) {
      const d = mass[mode] + meanShift + tau * stiffness[mode];
      beside.data[at] = -d / (tau * weight);
      const fromState = (d * d) / (tau * weight * mass[mode]) + fromBefore * mass[mode];
      diagonal.data[at] = fromState + fromControl * penalty[mode] + slack;
    }
  }
  return { diagonal, beside };
}

/** Exact for linear distributed control. The LDLᵀ of all modes run abreast, so that memory is read in order. */
export function fastDiagonalization(system: Optimality, modes: Modes): Operator {
  const { nodes, size } = system.scheme;
  const { diagonal, beside } = modalSchur(system, modes);
  const [pivots, multipliers] = [diagonal.data, beside.data];
  for (let at = 0; at < size - nodes; at++) {
    const coupling = multipliers[at];
    multipliers[at] = coupling / pivots[at];
    pivots[at + nodes] -= multipliers[at] * coupling;
  }
  return byColumns(size, size, (r, z) => {
    substitute(pivots, multipliers, nodes, modes.transform(z.copyFrom(r), true).data);
    modes.transform(z, false);
  });
}

function substitute(pivots: Float64Array, multipliers: Float64Array, stride: number, x: Float64Array): void {
  const last = x.length - stride;
  for (let at = 0; at < last; at++) {
    x[at + stride] -= multipliers[at] * x[at];
  }
  for (let at = x.length - 1; at >= 0; at--) {
    x[at] = x[at] / pivots[at] - (at < last ? multipliers[at] * x[at + stride] : 0);
  }
}

/** The reciprocal of diag(S). */
export function jacobi(system: Optimality, modes: Modes, inverseHessian: Operator): Operator {
  const diagonal = system.scheme.equation.lumped
    ? lumpedDiagonal(system, inverseHessian)
    : modes.diagonalFrom(modalSchur(system, modes).diagonal);
  return diagonalOperator(reciprocals(diagonal));
}

function lumpedDiagonal(system: Optimality, inverseHessian: Operator): Matrix {
  const { scheme } = system;
  const { equation, wallWeights, whole } = scheme;
  const hessianReciprocals = Matrix.zeros(scheme.size);
  inverseHessian.apply(
    Matrix.tabulate(scheme.size, 1, () => 1),
    hessianReciprocals,
  );
  const diagonal = gramDiagonal([equation.steps, ...equation.innerShape], hessianReciprocals, (x, y) =>
    system.evolve(x, y),
  );
  const penalty = Matrix.tabulate(scheme.nodes, 1, () => whole.volume);
  if (wallWeights) {
    const onAll = gramDiagonal(equation.shape, wallWeights, (x, y) => y.copyFrom(whole.products(x).stiffness));
    scheme.grid.inner.gather(onAll.data, penalty.data);
  }
  for (const [j, weight] of scheme.weights.entries()) {
    axpy(scheme.tau / (equation.regularization * weight), penalty, scheme.step(diagonal, j));
  }
  diagonal.data.set(diagonal.data.map((entry) => entry + system.slack));
  return diagonal;
}

/**
 * The diagonal of A·diag(weights)·Aᵀ, for an A that couples only neighbours in a box. Points that lie three apart on
 * every axis share no row, so one product gives the columns of them all.
 */
function gramDiagonal(shape: readonly number[], weights: Matrix, apply: (x: Matrix, y: Matrix) => void): Matrix {
  const colours = new Uint8Array(weights.rows).map((_, point) => {
    let colour = 0;
    for (let axis = shape.length - 1, rest = point; axis >= 0; rest = Math.floor(rest / shape[axis--])) {
      colour = 3 * colour + ((rest % shape[axis]) % 3);
    }
    return colour;
  });
  const [probe, columns, diagonal] = [weights.like(), weights.like(), weights.like()];
  for (let colour = 0; colour < 3 ** shape.length; colour++) {
    for (let point = 0; point < colours.length; point++) {
      probe.data[point] = colours[point] === colour ? Math.sqrt(weights.data[point]) : 0;
    }
    apply(probe, columns);
    multiplyEntries(columns.data, columns.data, diagonal.data, true);
  }
  return diagonal;
}
