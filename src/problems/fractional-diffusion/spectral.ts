import { realArray } from '../../core/ndarray.js';
import { Matrix } from '../../dense/matrix.js';
import { axpy, scale } from '../../dense/vector.js';
import type { Grid } from '../../equations/grid.js';
import type { Evolved } from '../../equations/time-stepper.js';
import { denseOperator } from '../../operators/operator.js';
import type { LinearSolver } from '../../solvers/linear-solver.js';
import { checkDiffuses, type Equation } from './equation.js';
import { fractionalLegendre, integratedLegendre, SpectralIntegrals, series } from './spectral-systems.js';

/** Solves the rows j ≥ 1 of a Galerkin matrix for the coefficients k ≥ 1, given the coefficient 0, and returns all. */
type SolveRest = (matrix: Matrix, load: Matrix, first: number) => Float64Array;

/** The two spectral methods for the steady conservative equation (Wang). Returns u at the nodes of the grid. */
export function solveSpectral(equation: Equation, grid: Grid, solver: LinearSolver): Evolved {
  let relativeResidual = 0;
  const solveRest: SolveRest = (matrix, load, first) => {
    const size = matrix.rows - 1;
    const block = matrix.block(1, 1, size, size);
    const b = load.clone();
    axpy(-first, matrix.block(1, 0, size, 1), b);
    const answer = solver.solve({ operator: denseOperator(block), dense: () => block.clone() }, b);
    relativeResidual = Math.max(relativeResidual, answer.relativeResidual);
    return Float64Array.of(first, ...answer.x.data);
  };
  const [[a, b]] = equation.domain;
  const ends = [...equation.boundary.along(grid, Float64Array.of(a, b))];
  const x = new SpectralIntegrals([a, b], equation.unknowns + 1).nodes();
  const [{ left, right }] = equation.diffusivities;
  checkDiffuses(x, left.along(grid, x), right.along(grid, x));
  const valueAt = (equation.discretization === 'spectral-galerkin' ? galerkin : indirect)(equation, ends, solveRest);
  const u = grid.nodes[0].map(valueAt);
  u[0] = ends[0];
  u[u.length - 1] = ends[1];
  return { arrays: { u: realArray(u) }, iterations: 0, relativeResidual };
}

function galerkin(equation: Equation, ends: number[], solveRest: SolveRest): (x: number) => number {
  const { domain, orders, diffusivities, source, unknowns } = equation;
  const [[a, b]] = domain;
  const degree = unknowns + 1;
  const forward = new SpectralIntegrals([a, b], degree);
  const matrix = forward.gram(diffusivities[0].left, 2 - orders[0]);
  // Read backward, the right integral is a left one, and L_k takes the sign (−1)^k.
  const mirrored = new SpectralIntegrals([b, a], degree).gram(diffusivities[0].right, 2 - orders[0]);
  for (let k = 1; k < degree; k += 2) {
    scale(-1, mirrored.column(k));
    scale(-1, mirrored.rowRange(k, 1));
  }
  axpy(1, mirrored, matrix);
  const load = forward.load(source, ((b - a) / 2) ** orders[0]);
  const rise = series(integratedLegendre(degree), solveRest(matrix, load, (ends[1] - ends[0]) / 2));
  return (x) => ends[0] + rise((x - a) / (b - a));
}

/**
 * With w′ = I^β u′ a one-sided equation is the classical −(l w′)′ = f, and then u = u_a + I^(1−β) w′. The fractional
 * integrals of polynomials are known, so the singularity of u costs no accuracy.
 */
function indirect(equation: Equation, ends: number[], solveRest: SolveRest): (x: number) => number {
  const { domain, orders, diffusivities, source, unknowns } = equation;
  const [{ left, right }] = diffusivities;
  const reflected = left.constant === 0;
  const [from, to] = reflected ? domain[0].toReversed() : domain[0];
  const [first, last] = reflected ? ends.toReversed() : ends;
  const integrals = new SpectralIntegrals([from, to], unknowns + 1);
  const matrix = integrals.gram(reflected ? right : left, 0);
  const load = integrals.load(source, (Math.abs(to - from) / 2) ** orders[0]);
  const mu = orders[0] - 1;
  const family = fractionalLegendre(mu, unknowns + 1);
  const loaded = series(family, solveRest(matrix, load, 0));
  const unloaded = series(family, solveRest(matrix, Matrix.zeros(unknowns), 1));
  const share = (last - first - loaded(1)) / unloaded(1);
  return (x) => {
    const s = (x - from) / (to - from);
    return first + s ** mu * (loaded(s) + share * unloaded(s));
  };
}
