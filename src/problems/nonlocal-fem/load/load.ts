/** The load vector: the integral of f times the hat function of each node of the rectangle. */
import type { SolveContext } from '../../../core/context.js';
import type { ArrayInfo } from '../../../core/ndarray.js';
import { Matrix } from '../../../dense/matrix.js';
import { maxAbs } from '../../../dense/vector.js';
import { evaluate } from '../../../equations/expression/evaluate.js';
import type { Expression } from '../../../equations/expression/tree.js';
import type { Field } from '../../../equations/sampling.js';
import { interleaved, type Mesh } from '../mesh.js';
import { CutCells } from './cut-cells.js';
import { HatIntegrals } from './hat-integrals.js';
import { switchesOf } from './switches.js';

/** A load is warned of if this share of it may be misplaced. */
const DOUBTFUL = 0.01;
/** f jumps at a side if it changes by `JUMP` of its largest value within `INWARD` of a cell from there. */
const INWARD = 1e-9;
const JUMP = 1e-3;

/** With the components of a node adjacent. */
export function loadOf(source: readonly Field[] | ArrayInfo, mesh: Mesh, context: SolveContext): Float64Array {
  if ('shape' in source) {
    return massProduct(mesh, source.data as Float64Array, mesh.components);
  }
  const loads = new Map([...new Set(source)].map((field) => [field, componentLoad(field, mesh, context)]));
  return interleaved(source.map((field) => loads.get(field) as Float64Array));
}

/** A smooth f is interpolated at the nodes. That would move a jump by up to half a cell, and can miss a layer. */
function componentLoad(field: Field, mesh: Mesh, context: SolveContext): Float64Array {
  const switches = switchesOf(field);
  const cut = new CutCells(mesh, switches);
  if (!cut.crossed) {
    const values = field.on(mesh.body.all);
    if (switches.length === 0 || !jumpsAtSide(field, mesh, values)) {
      return massProduct(mesh, values, 1);
    }
  }
  const integrals = new HatIntegrals(mesh, field, cut.pieces);
  if (cut.doubtful > 0 && cut.doubtful * integrals.largest >= DOUBTFUL * integrals.mass) {
    context.warn(
      'rough-source',
      'The source has more jumps or kinks than can be followed, so a part of it may be misweighed. ' +
        'Simplify it, or give samples of its mean around each node',
    );
  }
  return integrals.sums;
}

/** As `x > 0 ? 1 : 0` does at x = 0, where the nodes have a value that holds nowhere inside. */
function jumpsAtSide(field: Field, { body, axes }: Mesh, values: Float64Array): boolean {
  const [x, y] = axes.map(({ cells, spacing }, axis) => {
    const nodes = body.nodes[axis];
    return nodes.with(0, nodes[0] + INWARD * spacing).with(cells, nodes[cells] - INWARD * spacing);
  });
  const least = JUMP * maxAbs(new Matrix(values));
  return evaluate(field.expression as Expression, { axes: [{ x }, { y }] }).some(
    (value, at) => Math.abs(value - values[at]) > least,
  );
}

/** The consistent mass matrix of the rectangle times values at its nodes. */
function massProduct({ axes: [x, y] }: Mesh, values: Float64Array, components: number): Float64Array {
  const sums = new Float64Array(values.length);
  const up = components;
  const right = up * (y.cells + 1);
  const weight = (x.spacing * y.spacing) / 24;
  for (let i = 0; i < x.cells; i++) {
    for (let at = i * right; at < i * right + up * y.cells; at++) {
      // Each of the cell's two triangles gives a corner its own value plus the sum of all three.
      const diagonal = values[at] + values[at + right + up];
      const below = diagonal + values[at + right];
      const above = diagonal + values[at + up];
      sums[at] += weight * (2 * values[at] + below + above);
      sums[at + right + up] += weight * (2 * values[at + right + up] + below + above);
      sums[at + right] += weight * (values[at + right] + below);
      sums[at + up] += weight * (values[at + up] + above);
    }
  }
  return sums;
}
