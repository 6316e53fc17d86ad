import { product } from '../../core/ndarray.js';
import { kernelOf, STRIDE } from './kernels.js';
import { constantValue, type Expression, variablesOf } from './tree.js';

/** The variables that run along one axis, with their values, all of one length. */
export type Axis = Readonly<Record<string, Float64Array>>;

/**
 * Where to evaluate: at every combination of the axes' entries, row-major. A grid is `[{ x }, { y }]`, and scattered
 * points are one axis, `[{ x, y }]`. `fixed` gives the variables that have one value, such as t.
 */
export interface Points {
  readonly axes: readonly Axis[];
  readonly fixed?: Readonly<Record<string, number>>;
}

/** Points are taken in blocks whose intermediate values stay in the cache. */
export const BLOCK = 1024;
/** The most doubles spent on subexpressions that are tabulated ahead. */
export const TABLE_BUDGET = 1 << 23;

export function shapeOf(points: Points): number[] {
  return points.axes.map((axis) => Object.values(axis)[0].length);
}

/** The value at one point. */
export function evaluateAt(expression: Expression, fixed: Readonly<Record<string, number>>): number {
  return evaluate(expression, { axes: [], fixed })[0];
}

/**
 * The values at all the points. A subexpression that depends on only some axes is worked out once on those, so
 * `sin(x) * exp(-t * y)` costs one multiplication a point. `out` may not be one of the axes' arrays.
 */
export function evaluate(
  expression: Expression,
  points: Points,
  out: Float64Array = new Float64Array(product(shapeOf(points))),
): Float64Array {
  new Program(points, { doubles: TABLE_BUDGET }).run(expression, out);
  return out;
}

/** The steps that take one block of points from the variables to the result. Equal subexpressions share a step. */
class Program {
  private readonly steps: ((start: number, count: number) => void)[] = [];
  private readonly registers: Float64Array[] = [];
  private readonly registerOf = new Map<Expression | string, number>();
  private readonly points: Points;
  private readonly budget: { doubles: number };
  private readonly shape: number[];
  private readonly size: number;

  constructor(points: Points, budget: { doubles: number }) {
    this.points = points;
    this.budget = budget;
    this.shape = shapeOf(points);
    this.size = product(this.shape);
  }

  run(expression: Expression, out: Float64Array): void {
    const result = this.registers[this.compile(expression)];
    for (let start = 0; start < this.size; start += BLOCK) {
      const count = Math.min(BLOCK, this.size - start);
      for (const step of this.steps) {
        step(start, count);
      }
      out.set(count === BLOCK ? result : result.subarray(0, count), start);
    }
  }

  /** Walks with a stack of its own, since the derivative of a long product is deeper than the call stack. */
  private compile(root: Expression): number {
    const pending = [root];
    while (pending.length > 0) {
      const node = pending[pending.length - 1];
      const register = this.registerOf.get(node) ?? this.compileNode(node, pending);
      if (register !== undefined) {
        this.registerOf.set(node, register);
        pending.pop();
      }
    }
    return this.registerOf.get(root) as number;
  }

  /** Returns the node's register, or else adds to `pending` the operands that must be compiled first. */
  private compileNode(node: Expression, pending: Expression[]): number | undefined {
    const { axes, fixed } = this.points;
    if (node.kind === 'number') {
      return this.define(Object.is(node.value, -0) ? '-0' : String(node.value), (out) => out.fill(node.value));
    }
    const used = axes.map((axis) => variablesOf(node).some((name) => Object.hasOwn(axis, name)));
    const ownAxes = axes.filter((_, axis) => used[axis]);
    if (node.kind === 'variable') {
      const table = ownAxes[0]?.[node.name] ?? (fixed?.[node.name] === undefined ? [] : [fixed[node.name]]);
      if (table.length === 0 && this.size > 0) {
        throw new Error(`The variable ${node.name} has no value.`);
      }
      return this.define(`$${node.name}`, (out) => this.spread(table, used, out));
    }
    const ownSize = product(this.shape.filter((_, axis) => used[axis]));
    if (ownSize < this.size && ownSize <= this.budget.doubles) {
      this.budget.doubles -= ownSize;
      const table = new Float64Array(ownSize);
      new Program({ axes: ownAxes, fixed }, this.budget).run(node, table);
      return this.define(`table ${this.registers.length}`, (out) => this.spread(table, used, out));
    }
    const missing = node.operands.filter((operand) => !this.registerOf.has(operand));
    if (missing.length > 0) {
      pending.push(...missing);
      return undefined;
    }
    const operands = node.operands.map((operand) => this.registerOf.get(operand) as number);
    return this.define(`${node.operation} ${operands}`, (out) => {
      const isSquare = node.operation === 'pow' && constantValue(node.operands[1]) === 2;
      const kernel = kernelOf(isSquare ? '*' : node.operation);
      const [a, b = a, c = a] = operands.slice(0, isSquare ? 1 : 3).map((operand) => this.registers[operand]);
      this.steps.push((_, count) => kernel(count, out, a, b, c));
    });
  }

  /** The register that holds the value named `key`. `setUp` is called for a new one. */
  private define(key: string, setUp: (out: Float64Array) => void): number {
    let register = this.registerOf.get(key);
    if (register === undefined) {
      register = this.registers.push(new Float64Array(Math.min(BLOCK, STRIDE * Math.ceil(this.size / STRIDE)))) - 1;
      this.registerOf.set(key, register);
      setUp(this.registers[register]);
    }
    return register;
  }

  /** Adds the step that repeats a table over the `used` axes along all the others. */
  private spread(table: Float64Array | number[], used: boolean[], out: Float64Array): void {
    if (table.length <= 1) {
      out.fill(table[0]);
      return;
    }
    if (table instanceof Float64Array && table.length === this.size) {
      this.steps.push((start, count) => out.set(table.subarray(start, start + count)));
      return;
    }
    const { shape } = this;
    const last = shape.length - 1;
    const strides = shape.map((_, axis) => (used[axis] ? product(shape.filter((_, k) => k > axis && used[k])) : 0));
    const stride = strides[last];
    this.steps.push((start, count) => {
      for (let i = 0; i < count; ) {
        let source = 0;
        for (let axis = last, rest = start + i; axis >= 0; rest = Math.floor(rest / shape[axis--])) {
          source += (rest % shape[axis]) * strides[axis];
        }
        const end = Math.min(count, i + shape[last] - ((start + i) % shape[last]));
        for (; i < end; i++, source += stride) {
          out[i] = table[source];
        }
      }
    });
  }
}
