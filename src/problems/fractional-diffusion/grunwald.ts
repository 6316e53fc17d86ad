import { invalid } from '../../core/errors.js';
import { copyScaled, multiplyEntries } from '../../dense/entrywise.js';
import { Matrix } from '../../dense/matrix.js';
import { atEachNode, type Coefficient, largestValue, valueAt } from '../../equations/fractional/coefficient.js';
import type { Sides } from '../../equations/fractional/fields.js';
import type { ModelProblem } from '../../equations/fractional/preconditioner.js';
import { Grid } from '../../equations/grid.js';
import type { Field } from '../../equations/sampling.js';
import { Lines } from '../../transforms/lines.js';
import { cellPeclet } from './advection.js';
import { coefficientFields, diffusivityFields, type Equation } from './equation.js';
import { GrunwaldAxis } from './grunwald-axis.js';
import type { Faces, Scheme } from './scheme.js';

/** Grünwald differences along every line of a uniform grid. M is the identity. */
export class GrunwaldScheme implements Scheme {
  readonly grid: Grid;
  private readonly equation: Equation;
  private readonly axes: GrunwaldAxis[];
  private readonly sampled = new Map<Field, Coefficient>();
  private source: Float64Array | undefined;

  constructor(equation: Equation) {
    const { domain, cells } = equation;
    this.equation = equation;
    this.grid = Grid.uniform(domain, cells);
    this.axes = domain.map((_, axis) => new GrunwaldAxis(new Lines(this.grid.inner.shape, axis), equation, axis));
  }

  freeze(t: number): void {
    const { equation, grid } = this;
    for (const field of coefficientFields(equation)) {
      const before = this.sampled.get(field);
      if (!field.variesInSpace) {
        this.sampled.set(field, field.atTime(t));
      } else if (before === undefined || field.variesInTime) {
        this.sampled.set(field, field.on(grid.inner, t, before as Float64Array | undefined));
      }
    }
    if (equation.steady) {
      checkDiffusesEverywhere(diffusivityFields(equation).map((field) => this.valuesOf(field)));
    }
    for (const [k, axis] of this.axes.entries()) {
      axis.setCoefficients(this.diffusivity(k), this.valuesOf(equation.velocity[k]));
    }
  }

  peclet(): number {
    const { velocity, orders } = this.equation;
    return Math.max(
      ...this.axes.map(({ h }, k) => cellPeclet(this.valuesOf(velocity[k]), this.diffusivity(k), h, orders[k])),
    );
  }

  apply(sigma: number, x: Float64Array, y: Float64Array): void {
    const absorption = this.valuesOf(this.equation.absorption);
    const uniform = typeof absorption === 'number';
    copyScaled(uniform ? sigma + absorption : sigma, new Matrix(x), false, new Matrix(y));
    if (!uniform) {
      multiplyEntries(absorption, x, y, true);
    }
    for (const axis of this.axes) {
      axis.addTo(x, y);
    }
  }

  applyMass(x: Float64Array, y: Float64Array): void {
    y.set(x);
  }

  addBoundary(_: Faces, values: Faces, y: Float64Array): void {
    for (const [axis, { terms }] of this.axes.entries()) {
      for (const term of terms) {
        term.addBoundary(values[axis], y);
      }
    }
  }

  load(t: number): Float64Array {
    this.source = this.equation.source.on(this.grid.inner, t, this.source);
    return this.source;
  }

  model(sigma: number): ModelProblem {
    const absorption = this.valuesOf(this.equation.absorption);
    const shift = atEachNode([absorption], (at) => sigma + valueAt(absorption, at));
    return { shift, axes: this.axes.map((axis) => axis.model()) };
  }

  private valuesOf(field: Field): Coefficient {
    return this.sampled.get(field) as Coefficient;
  }

  private diffusivity(axis: number): Sides<Coefficient> {
    const { left, right } = this.equation.diffusivities[axis];
    return { left: this.valuesOf(left), right: this.valuesOf(right) };
  }
}

function checkDiffusesEverywhere(diffusivities: Coefficient[]): void {
  const idle = atEachNode(diffusivities, (at) => Number(diffusivities.every((values) => valueAt(values, at) === 0)));
  if (largestValue(idle) > 0) {
    throw invalid('/problem/diffusivity', 'must not be 0 for every derivative at one point of a steady problem.');
  }
}
