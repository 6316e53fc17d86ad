import { bandedCholeskySolve } from '../../../dense/banded.js';
import { Matrix } from '../../../dense/matrix.js';
import { Scratch } from '../../../dense/scratch.js';
import { Sparse } from '../../../operators/sparse.js';
import type { Stiffness } from '../stiffness.js';
import { assembleKind, bandOf, factorKind, type Kind, type SparseRows } from './kind.js';

/** The work of one subdomain, on any thread. Each writes its own entries only, so threads cannot change the answer. */

/** All the subdomains. A vector of copies holds the interface of each in turn. */
export interface Layout {
  kinds: Kind[];
  /** For each subdomain: its kind, its first unknown in the body's numbering, and where its copies start. */
  kindOf: Int32Array;
  origins: Int32Array;
  starts: Int32Array;
}

export interface Exchange {
  layout: Layout;
  /** A vector of copies. */
  input: Float64Array;
  output: Float64Array;
  /** A right-hand side of the whole body. Default 0. */
  load?: Float64Array;
}

const scratch = new Scratch();

export function prepareKind({ kinds, stiffness }: { kinds: Kind[]; stiffness: Stiffness }, item: number): void {
  assembleKind(kinds[item], stiffness);
  factorKind(kinds[item]);
}

/** output = A⁺(load + input) on the interface, the load being shared equally among the copies. */
export function solveFree({ layout, input, output, load }: Exchange, item: number): void {
  const { whole, wholeBand, interfaceUnknowns, offsets, copies, pins } = layout.kinds[layout.kindOf[item]];
  const start = layout.starts[item];
  const local = scratch.take(whole.size).fill(0);
  for (let unknown = 0; load && unknown < local.length; unknown++) {
    local[unknown] = load[layout.origins[item] + offsets[unknown]] / copies[unknown];
  }
  for (let k = 0; k < interfaceUnknowns.length; k++) {
    local[interfaceUnknowns[k]] += input[start + k];
  }
  for (const pin of pins) {
    local[pin] = 0;
  }
  bandedCholeskySolve(bandOf(wholeBand, whole), new Matrix(local));
  for (let k = 0; k < interfaceUnknowns.length; k++) {
    output[start + k] = local[interfaceUnknowns[k]];
  }
}

/** output = S·input, with the Schur complement S = A_ΓΓ − A_ΓI A_II⁻¹ A_IΓ. */
export function applySchur(exchange: Exchange, item: number): void {
  const { layout, input, output } = exchange;
  const { toInterface, toInterior } = layout.kinds[layout.kindOf[item]];
  const [start, end] = [layout.starts[item], layout.starts[item + 1]];
  const own = output.subarray(start, end).fill(0);
  addProduct(toInterface, input.subarray(start, end), own);
  addProduct(toInterior, interiorValues(exchange, item), own);
}

/** Writes the interior's values, for those of `input` on the interface, into the body's solution `output`. */
export function fillInterior(exchange: Exchange, item: number): void {
  const { layout, output } = exchange;
  const { interiorUnknowns, offsets } = layout.kinds[layout.kindOf[item]];
  const values = interiorValues(exchange, item);
  for (let k = 0; k < values.length; k++) {
    output[layout.origins[item] + offsets[interiorUnknowns[k]]] = values[k];
  }
}

/** A_II⁻¹(load − A_IΓ·input). */
function interiorValues({ layout, input, load }: Exchange, item: number): Float64Array {
  const { interior, interiorBand, interiorUnknowns, offsets, toInterior } = layout.kinds[layout.kindOf[item]];
  const { starts, columns, values } = toInterior;
  const local = scratch.take(interior.size).fill(0);
  for (let k = 0; load && k < local.length; k++) {
    local[k] = load[layout.origins[item] + offsets[interiorUnknowns[k]]];
  }
  for (let row = 0; row + 1 < starts.length; row++) {
    const given = input[layout.starts[item] + row];
    for (let at = starts[row], end = starts[row + 1]; at < end; at++) {
      local[columns[at]] -= values[at] * given;
    }
  }
  return bandedCholeskySolve(bandOf(interiorBand, interior), new Matrix(local)).data;
}

function addProduct({ starts, columns, values }: SparseRows, x: Float64Array, y: Float64Array): void {
  new Sparse(x.length, starts, columns, values).addProduct(1, x, y);
}
