import { Matrix } from '../../dense/matrix.js';
import { atEachNode, type Coefficient, valueAt } from '../../equations/fractional/coefficient.js';
import type { Sides } from '../../equations/fractional/fields.js';
import type { ModelProblem } from '../../equations/fractional/preconditioner.js';
import {
  cellIntegrals,
  driftWeights,
  type OneSided,
  oneSided,
  secondDifferences,
} from '../../equations/fractional/weights.js';
import { Grid, halvedNodes } from '../../equations/grid.js';
import { halfCellIntegrals } from '../../equations/half-cells.js';
import { cellPeclet, downstreamParts } from './advection.js';
import { checkDiffuses, type Equation } from './equation.js';
import { Fluxes } from './fluxes.js';
import type { Faces, Scheme } from './scheme.js';

/**
 * Finite volumes for the conservative equation (Wang): u is piecewise linear, and each inner node balances the fluxes
 * at the midpoints beside it. A row is scaled by (its wider cell / a uniform cell)^(α − 1), or else the smallest cell
 * would swamp the norm of a residual. Inner node i lies between the cells i and i + 1.
 */
export class FiniteVolumeScheme implements Scheme {
  readonly grid: Grid;
  private readonly equation: Equation;
  private readonly nodalSource: boolean;
  private readonly h: number;
  private readonly fluxes: Fluxes;
  private readonly midpoints: Float64Array;
  private readonly rowScales: Float64Array;
  private readonly diffusivity: Sides<Float64Array>;
  /** Workspaces: values at all nodes, then slopes and fluxes in all cells, then values at the inner nodes. */
  private readonly values: Float64Array;
  private readonly slopes: Float64Array;
  private readonly flux: Float64Array;
  private readonly source: Float64Array;
  /** At the midpoints, and at the inner nodes. */
  private velocity: Float64Array | undefined;
  private absorption: Coefficient = 0;
  private t: OneSided | undefined;

  constructor(equation: Equation, nodalSource: boolean) {
    const { domain, cells, orders, refine, diffusivities, unknowns } = equation;
    const nodes = halvedNodes(domain[0], cells[0], refine);
    const perCell = (): Float64Array => new Float64Array(unknowns + 1);
    this.equation = equation;
    this.nodalSource = nodalSource;
    this.grid = new Grid([nodes]);
    this.h = (domain[0][1] - domain[0][0]) / cells[0];
    this.fluxes = new Fluxes(2 - orders[0], this.h, cells[0], refine);
    const { widths } = this.fluxes;
    this.midpoints = widths.map((_, i) => (nodes[i] + nodes[i + 1]) / 2);
    this.rowScales = widths.subarray(1).map((width, i) => (Math.max(widths[i], width) / this.h) ** (orders[0] - 1));
    const left = perCell();
    this.diffusivity = { left, right: diffusivities[0].left === diffusivities[0].right ? left : perCell() };
    this.values = new Float64Array(nodes.length);
    this.slopes = perCell();
    this.flux = perCell();
    this.source = new Float64Array(unknowns);
  }

  freeze(t: number): void {
    const { left, right } = this.diffusivity;
    const [fields] = this.equation.diffusivities;
    fields.left.along(this.grid, this.midpoints, t, left);
    if (right !== left) {
      fields.right.along(this.grid, this.midpoints, t, right);
    }
    if (this.equation.steady) {
      checkDiffuses(this.midpoints, left, right);
    }
    this.fluxes.setDiffusivity(this.diffusivity);
    const { velocity, absorption } = this.equation;
    if (velocity[0].constant !== 0) {
      this.velocity = velocity[0].along(this.grid, this.midpoints, t, this.velocity);
    }
    this.absorption = absorption.constant ?? absorption.on(this.grid.inner, t);
  }

  peclet(): number {
    const { velocity, diffusivity, fluxes, equation } = this;
    return velocity ? cellPeclet(velocity, diffusivity, fluxes.widths, equation.orders[0]) : 0;
  }

  apply(sigma: number, x: Float64Array, y: Float64Array): void {
    y.fill(0);
    this.setValues(0, x, 0);
    this.addMass(sigma, y);
    this.addStiffness(y);
  }

  applyMass(x: Float64Array, y: Float64Array): void {
    y.fill(0);
    this.setValues(0, x, 0);
    this.addMass(1, y);
  }

  addBoundary([forMass]: Faces, [forStiffness]: Faces, y: Float64Array): void {
    this.values.fill(0);
    this.setValues(forMass[0][0], [], forMass[1][0]);
    this.addMass(1, y);
    this.setValues(forStiffness[0][0], [], forStiffness[1][0]);
    this.addStiffness(y);
  }

  load(t: number): Float64Array {
    const { source, grid, rowScales } = this;
    const { widths } = this.fluxes;
    if (this.nodalSource) {
      this.equation.source.on(grid.inner, t, source);
    }
    const halves = this.nodalSource ? undefined : halfCellIntegrals(this.equation.source, grid, t);
    for (let i = 0; i < source.length; i++) {
      const integral = halves ? halves[2 * i + 1] + halves[2 * i + 2] : (source[i] * (widths[i] + widths[i + 1])) / 2;
      source[i] = rowScales[i] * integral;
    }
    return source;
  }

  /** The mass is lumped, and each node takes the mean diffusivity and velocity of its two cells. */
  model(sigma: number): ModelProblem {
    const { cells, orders, refine } = this.equation;
    const size = cells[0] - 1;
    const atNodes = (values: Float64Array): Float64Array =>
      values.subarray(refine.left, refine.left + size).map((value, i) => (value + values[refine.left + i + 1]) / 2);
    this.t ??= oneSided(secondDifferences(cellIntegrals(2 - orders[0], this.h, size + 1), 1 / this.h), size);
    const { left, right } = this.diffusivity;
    const { absorption, velocity, h } = this;
    const uniform = typeof absorption === 'number' ? absorption : absorption.subarray(refine.left, refine.left + size);
    const shift = atEachNode([uniform], (at) => (sigma + valueAt(uniform, at)) * h);
    const drift = velocity && {
      t: oneSided(driftWeights(1, size + 1, true), size),
      ...downstreamParts(atNodes(velocity)),
    };
    return { shift, axes: [{ t: this.t, left: atNodes(left), right: atNodes(right), drift }] };
  }

  /** Both cells beside an added node are small, so this takes no product with the whole matrix. */
  addedBlock(sigma: number): Matrix {
    const { fluxes, rowScales, velocity, absorption } = this;
    const { left, right } = this.equation.refine;
    // For each added node, the number among the small cells of the one before it.
    const before = Array.from({ length: left + right }, (_, k) => (k < left ? k : k - left + fluxes.small.left));
    const width = (k: number): number => fluxes.widths[fluxes.cellOf(k)];
    const carried = (at: number, k: number): number =>
      velocity && (at === k || at === k + 1) ? velocity[fluxes.cellOf(at)] / 2 : 0;
    const hatFlux = (at: number, k: number): number =>
      fluxes.betweenSmall(at, k) / width(k) - fluxes.betweenSmall(at, k + 1) / width(k + 1) - carried(at, k);
    return Matrix.tabulate(before.length, before.length, (row, col) => {
      const [i, j] = [before[row], before[col]];
      const overlap = Math.abs(i - j) === 1 ? width(Math.max(i, j)) : 0;
      const mass = (i === j ? 3 * (width(i) + width(i + 1)) : overlap) / 8;
      const node = fluxes.cellOf(i);
      return rowScales[node] * ((sigma + valueAt(absorption, node)) * mass + hatFlux(i, j) - hatFlux(i + 1, j));
    });
  }

  private setValues(first: number, inner: ArrayLike<number>, last: number): void {
    this.values[0] = first;
    this.values.set(inner, 1);
    this.values[this.values.length - 1] = last;
  }

  private addMass(weight: Coefficient, y: Float64Array): void {
    const { values: u, rowScales } = this;
    const { widths } = this.fluxes;
    for (let i = 0; weight !== 0 && i < y.length; i++) {
      const integral = widths[i] * (u[i] + 3 * u[i + 1]) + widths[i + 1] * (3 * u[i + 1] + u[i + 2]);
      y[i] += (valueAt(weight, i) * rowScales[i] * integral) / 8;
    }
  }

  /** Slopes, integrals, then differences: assembled entries would cancel beside a tiny cell. */
  private addStiffness(y: Float64Array): void {
    const { values: u, slopes, flux, rowScales, velocity } = this;
    const { widths } = this.fluxes;
    for (let j = 0; j < slopes.length; j++) {
      slopes[j] = (u[j + 1] - u[j]) / widths[j];
    }
    this.fluxes.apply(slopes, flux);
    for (let j = 0; velocity && j < flux.length; j++) {
      flux[j] -= (velocity[j] * (u[j] + u[j + 1])) / 2;
    }
    this.addMass(this.absorption, y);
    for (let i = 0; i < y.length; i++) {
      y[i] += rowScales[i] * (flux[i] - flux[i + 1]);
    }
  }
}
