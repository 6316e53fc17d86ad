import { copyRun } from '../../dense/matrix.js';
import { Grid, NodeBox } from '../../equations/grid.js';
import type { Field } from '../../equations/sampling.js';
import type { Axis, Equation } from './equation.js';

/** The mesh with its collar. Values on a region of it are row-major, with the components of a node adjacent. */
export class Mesh {
  readonly axes: readonly Axis[];
  readonly components: number;
  readonly whole: NodeBox;
  readonly rectangle: NodeBox;
  readonly unknown: NodeBox;
  /** The rectangle as a grid of its own, on which samples are given, and the unknowns on that. */
  readonly body: Grid;
  readonly unknownInBody: NodeBox;

  constructor({ axes, domain, components }: Equation) {
    this.axes = axes;
    this.components = components;
    this.body = Grid.uniform(
      domain,
      axes.map(({ cells }) => cells),
    );
    const grid = new Grid(
      axes.map(({ cells, spacing, start, end }, index) => {
        const [a, b] = domain[index];
        const nodes = new Float64Array(end - start + 1).map((_, at) =>
          at < -start ? a + (at + start) * spacing : b + (at + start - cells) * spacing,
        );
        nodes.set(this.body.nodes[index], -start);
        return nodes;
      }),
    );
    const [x, y] = axes;
    this.whole = grid.all;
    this.rectangle = new NodeBox(grid, [Math.abs(x.start), Math.abs(y.start)], [x.cells + 1, y.cells + 1]);
    this.unknown = new NodeBox(grid, [x.firstUnknown - x.start, y.firstUnknown - y.start], [x.unknowns, y.unknowns]);
    this.unknownInBody = new NodeBox(this.body, [x.firstUnknown, y.firstUnknown], this.unknown.shape);
  }

  zeros(region: NodeBox): Float64Array {
    return new Float64Array(region.size * this.components);
  }

  /** The values of one function for each component. */
  sample(fields: readonly Field[], region: NodeBox): Float64Array {
    return interleaved(fields.map((field) => field.on(region)));
  }

  /** The given values at the fixed nodes of `region`, and 0 at the unknowns, where the functions are not evaluated. */
  prescribed(fields: readonly Field[], region: NodeBox): Float64Array {
    const { unknown } = this;
    const values = this.zeros(region);
    for (const [axis, across] of [region, unknown].entries()) {
      const past = unknown.first[axis] + unknown.shape[axis];
      for (const [first, count] of [
        [region.first[axis], unknown.first[axis] - region.first[axis]],
        [past, region.first[axis] + region.shape[axis] - past],
      ]) {
        if (count > 0) {
          const strip = new NodeBox(region.grid, across.first.with(axis, first), across.shape.with(axis, count));
          this.copy(this.sample(fields, strip), strip, values, region);
        }
      }
    }
    return values;
  }

  /** Copies the nodes of the smaller region, which lies inside the other. */
  copy(source: Float64Array, from: NodeBox, target: Float64Array, to: NodeBox): Float64Array {
    const { first, shape } = from.size < to.size ? from : to;
    const start = (region: NodeBox, row: number): number =>
      this.components * ((first[0] + row - region.first[0]) * region.shape[1] + first[1] - region.first[1]);
    for (let row = 0; row < shape[0]; row++) {
      copyRun(source, start(from, row), target, start(to, row), this.components * shape[1]);
    }
    return target;
  }
}

/** From the values of each component, those of each node. */
export function interleaved(components: readonly Float64Array[]): Float64Array {
  if (components.length === 1) {
    return components[0];
  }
  const values = new Float64Array(components.length * components[0].length);
  for (const [component, own] of components.entries()) {
    for (let node = 0; node < own.length; node++) {
      values[node * components.length + component] = own[node];
    }
  }
  return values;
}
