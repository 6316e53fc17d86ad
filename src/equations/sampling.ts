import { invalid } from '../core/errors.js';
import { type ArrayInfo, formatShape, isComplex, sameShape } from '../core/ndarray.js';
import { evaluate, type Points, shapeOf } from './expression/evaluate.js';
import { parseFunction, type Scope } from './expression/parse.js';
import { constantValue, type Expression, mentions } from './expression/tree.js';
import { AXIS_NAMES, type Grid, type NodeBox } from './grid.js';
import { Selection } from './selection.js';

/**
 * A coefficient, load or boundary value of a request: a function, or samples at all the nodes of a grid. Making one
 * checks it and allocates nothing large, so `plan` does it too. Every value that it hands out is finite.
 */
export class Field {
  readonly pointer: string;
  /** Undefined for samples. */
  readonly expression: Expression | undefined;
  /** The characters of its expression. */
  readonly textLength: number;
  private readonly samples: ArrayInfo | undefined;
  private nonNegative = false;

  /** Samples must have `shape`, and without one they are refused. */
  constructor(value: number | string | ArrayInfo, pointer: string, scope: Scope, shape?: readonly number[]) {
    this.pointer = pointer;
    this.textLength = typeof value === 'string' ? value.length : 0;
    if (typeof value !== 'object') {
      this.expression = parseFunction(value, pointer, scope);
      if (!Number.isFinite(this.constant ?? 0)) {
        throw invalid(pointer, `must be finite, and is ${this.constant}.`);
      }
      return;
    }
    if (!shape) {
      throw invalid(pointer, 'must be a number or an expression here, not an array of samples.');
    }
    if (isComplex(value) || !sameShape(value.shape, shape)) {
      const found = `${value.dtype} of shape ${formatShape(value.shape)}`;
      throw invalid(pointer, `must be real samples of shape ${formatShape(shape)}, one a node, not ${found}.`);
    }
    this.samples = value;
  }

  /** Refuses negative values too: a constant at once, and others where they are sampled. */
  requireNonNegative(): this {
    this.nonNegative = true;
    if ((this.constant ?? 0) < 0) {
      throw invalid(this.pointer, `must not be negative, and is ${this.constant}.`);
    }
    return this;
  }

  /** Its value, if that is the same everywhere and always. */
  get constant(): number | undefined {
    return this.expression && constantValue(this.expression);
  }

  get variesInTime(): boolean {
    return this.expression !== undefined && mentions(this.expression, 't');
  }

  get variesInSpace(): boolean {
    return this.expression === undefined || mentions(this.expression, ...AXIS_NAMES);
  }

  /** The values of a function, not of samples, at any points. */
  at(points: Points, out?: Float64Array): Float64Array {
    return this.checked(evaluate(this.expression as Expression, points, out), points);
  }

  /** The value of a function that does not vary in space. */
  atTime(t: number): number {
    return this.at({ axes: [], fixed: { t } })[0];
  }

  /** The values at the nodes of a region. Of a `Selection`, only those at its own nodes are checked. */
  on(region: NodeBox, t = 0, out?: Float64Array): Float64Array {
    const points = region.points(t);
    const onBox = (box: NodeBox, values?: Float64Array): Float64Array =>
      this.expression
        ? evaluate(this.expression, points, values)
        : box.gather(this.samples?.data as Float64Array, values);
    // A whole box is quicker than scattered points, since what depends on one axis is worked out once.
    return region instanceof Selection
      ? this.checked(region.pick(onBox(region.box), out), points, region.picks)
      : this.checked(onBox(region, out), points);
  }

  /** The values at rising points x within a grid of one axis. Samples are interpolated linearly. */
  along(grid: Grid, x: Float64Array, t = 0, out: Float64Array = new Float64Array(x.length)): Float64Array {
    const points = { axes: [{ x }], fixed: { t } };
    if (!this.samples) {
      return this.at(points, out);
    }
    const [nodes] = grid.nodes;
    const values = this.on(grid.all);
    for (let i = 0, cell = 0; i < x.length; i++) {
      while (cell < nodes.length - 2 && x[i] > nodes[cell + 1]) {
        cell++;
      }
      const share = (x[i] - nodes[cell]) / (nodes[cell + 1] - nodes[cell]);
      out[i] = (1 - share) * values[cell] + share * values[cell + 1];
    }
    return out;
  }

  /** Writes the values on the grid's boundary into `whole`, which has an entry for every node. */
  fillBoundary(grid: Grid, t: number, whole: Float64Array): void {
    for (const part of grid.boundaryParts()) {
      part.scatter(this.on(part, t), whole);
    }
  }

  /** `picks` are the places of the values among the points, if they are not at all of them. */
  private checked(values: Float64Array, points: Points, picks?: Int32Array): Float64Array {
    const least = this.nonNegative ? 0 : -Number.MAX_VALUE;
    const index = firstOutside(values, least);
    if (index >= 0) {
      const demand = Number.isFinite(values[index]) ? 'not be negative' : 'be finite';
      const place = this.describe(points, picks ? picks[index] : index);
      throw invalid(this.pointer, `must ${demand}, and is ${values[index]} at ${place}.`);
    }
    return values;
  }

  private describe(points: Points, index: number): string {
    const shape = shapeOf(points);
    const coordinates = this.variesInTime ? [`t = ${points.fixed?.t}`] : [];
    for (let axis = shape.length - 1, rest = index; axis >= 0; rest = Math.floor(rest / shape[axis--])) {
      const named = Object.entries(points.axes[axis]).map(
        ([name, values]) => `${name} = ${values[rest % shape[axis]]}`,
      );
      coordinates.unshift(...named);
    }
    return coordinates.join(', ');
  }
}

function firstOutside(values: Float64Array, least: number): number {
  for (let i = 0; i < values.length; i++) {
    if (!(values[i] >= least && values[i] <= Number.MAX_VALUE)) {
      return i;
    }
  }
  return -1;
}

/** Wraps `sample`, so that it runs again only for a new time, and only if one of the `fields` varies in time. */
export function sampledWhenNeeded<Value>(fields: readonly Field[], sample: (t: number) => Value): (t: number) => Value {
  const varies = fields.some((field) => field.variesInTime);
  let latest: { t: number; value: Value } | undefined;
  return (t: number): Value => {
    if (!latest || (varies && latest.t !== t)) {
      latest = { t, value: sample(t) };
    }
    return latest.value;
  };
}

/** Makes the field that stands at `/problem/NAME`. */
export type MakeField = (value: number | string | ArrayInfo, name: string) => Field;

/** For the fields of one problem, which share their variables and the shape of their samples. */
export function fieldMaker(scope: Scope, shape?: readonly number[]): MakeField {
  return (value, name) => new Field(value, `/problem/${name}`, scope, shape);
}
