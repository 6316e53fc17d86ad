import { invalid } from '../../core/errors.js';
import { largest } from '../../core/extremes.js';
import type { ArrayInfo } from '../../core/ndarray.js';
import type { Expression } from '../../equations/expression/tree.js';
import { readConstantDiffusivity, type Sides } from '../../equations/fractional/fields.js';
import { type Field, fieldMaker } from '../../equations/sampling.js';
import { checkInterval, type Interval } from '../../equations/schema.js';
import type { Unloaded } from '../definition.js';
import { checkRealList } from '../shared/real-list.js';
import { type EndLayer, endLayerOf } from './end-layer.js';
import { type Grading, gradedCounts, gradedShares } from './mesh.js';
import type { Problem } from './schema.js';

/** Reads a request and checks it, without allocating anything large. */

export const LEAF_CELLS = 16;
/** With this rank a hierarchical matrix equals the system to rounding. */
export const EXACT_RANK = 28;
const NARROWEST_CELL = 1e-60;

export interface Equation extends Sides {
  order: number;
  /** u(a) and u(b) */
  ends: readonly number[];
  /** The function that gave those, if one did. */
  boundary?: Field;
  source: Field;
  reaction: Field;
  exact?: Field;
}

export interface Layout {
  cells: number;
  degree: number | readonly number[];
  maxDegree: number;
  unknowns: number;
  /** Undefined if the nodes are given. */
  grading?: Grading;
  /** Whether each cell is a fixed multiple of the one before, which makes K a scaled block Toeplitz matrix. */
  selfSimilar: boolean;
  /** Only on the default mesh. */
  endLayer?: EndLayer;
}

export function readEquation(problem: Unloaded<Problem>): Equation {
  const { domain, boundary = 0, constants } = problem;
  checkInterval(domain, '/problem/domain');
  const field = fieldMaker({ variables: ['x', 't'], constants });
  const { left, right } = readConstantDiffusivity(problem.diffusivity);
  const atEnds = { axes: [{ x: Float64Array.from(domain) }], fixed: { t: 0 } };
  const given = typeof boundary === 'object' ? undefined : field(boundary, 'boundary');
  const ends = given ? [...given.at(atEnds)] : (boundary as Interval);
  // An expression such as sin(pi*x) vanishes only to rounding.
  const negligible = typeof boundary === 'string' ? 1e-12 : 0;
  const loaded = [left, right].findIndex((weight, end) => weight > 0 && Math.abs(ends[end]) > negligible);
  if (problem.form !== 'conservative' && loaded >= 0) {
    const side = loaded === 0 ? 'left' : 'right';
    const cause = `must be 0 at the ${side} end, where the ${side} Riemann–Liouville derivative starts`;
    throw invalid('/problem/boundary', `${cause}. Set form to conservative to impose another value.`);
  }
  return {
    order: problem.order,
    left,
    right,
    ends,
    boundary: given,
    source: field(problem.source ?? 0, 'source'),
    reaction: field(problem.reaction ?? 0, 'reaction').requireNonNegative(),
    exact: problem.exact === undefined ? undefined : field(problem.exact, 'exact'),
  };
}

export function integrandsOf({ source, reaction }: Equation): Expression[] {
  return [source, reaction].flatMap(({ expression }) => expression ?? []);
}

export function readLayout(problem: Unloaded<Problem>): Layout {
  const { domain, degree = 3, points, mesh = { kind: 'graded', left: 5, right: 5 } } = problem;
  const cells = mesh.kind === 'nodes' ? checkNodes(mesh.nodes, domain) : problem.cells;
  if (cells === undefined) {
    throw invalid('/problem/cells', 'is required, unless the mesh lists its nodes.');
  }
  if ((problem.cells ?? cells) !== cells) {
    throw invalid('/problem/cells', `is ${problem.cells}, but the nodes of the mesh make ${cells} cells.`);
  }
  if (typeof degree !== 'number' && degree.length !== cells) {
    throw invalid('/problem/degree', `must have one entry for each of the ${cells} cells, not ${degree.length}.`);
  }
  const unknowns = (typeof degree === 'number' ? degree * cells : degree.reduce((sum, each) => sum + each)) - 1;
  if (unknowns === 0) {
    throw invalid('/problem/degree', 'must be at least 2 on a single cell, or nothing is unknown.');
  }
  if (points) {
    checkPoints(points, domain);
  }
  const maxDegree = typeof degree === 'number' ? degree : largest(degree);
  if (mesh.kind === 'nodes') {
    return { cells, degree, maxDegree, unknowns, selfSimilar: false };
  }
  const grading: Grading = mesh.kind === 'uniform' ? { kind: 'graded', left: 1 } : mesh;
  checkGrading(grading, cells);
  const oneEnded = grading.left === undefined || grading.right === undefined;
  const selfSimilar = oneEnded && (grading.kind === 'geometric' || (grading.left ?? grading.right) === 1);
  const sides = readConstantDiffusivity(problem.diffusivity);
  const endLayer = problem.mesh ? undefined : endLayerOf(problem.order, sides, cells);
  return { cells, degree, maxDegree, unknowns, grading, selfSimilar, endLayer };
}

function checkPoints(points: ArrayInfo, [a, b]: Interval): void {
  checkRealList(points, '/problem/points');
  const outside = points.data?.find((x) => x < a || x > b);
  if (outside !== undefined) {
    throw invalid('/problem/points', `must lie in [${a}, ${b}], and ${outside} does not.`);
  }
}

/** Returns the number of cells. */
function checkNodes(nodes: ArrayInfo, [a, b]: Interval): number {
  const pointer = '/problem/mesh/nodes';
  checkRealList(nodes, pointer);
  const cells = nodes.shape[0] - 1;
  const x = nodes.data;
  if (cells < 1 || (x && (x[0] !== a || x[cells] !== b))) {
    throw invalid(pointer, `must start at ${a} and end at ${b}, as the domain does.`);
  }
  for (let i = 0; x && i < cells; i++) {
    if (!((x[i + 1] - x[i]) / (b - a) >= NARROWEST_CELL)) {
      const step = `${x[i + 1]} follows ${x[i]}`;
      throw invalid(pointer, `must rise, each by at least ${NARROWEST_CELL} of the domain, but ${step}.`);
    }
  }
  return cells;
}

function checkGrading(grading: Grading, cells: number): void {
  const ends = (['left', 'right'] as const).filter((end) => grading[end] !== undefined);
  if (ends.length === 0) {
    throw invalid('/problem/mesh', 'needs left, right or both, to say which end is refined.');
  }
  if (cells < ends.length) {
    throw invalid('/problem/cells', 'must be at least 2 on a mesh that is refined at both ends, as the default is.');
  }
  for (const end of ends) {
    const count = gradedCounts(grading, cells)[end === 'left' ? 0 : 1];
    const [share] = gradedShares(grading.kind, grading[end] as number, 1, count);
    if (!(share / ends.length >= NARROWEST_CELL)) {
      const cause = `makes the last cell narrower than ${NARROWEST_CELL} of the domain`;
      throw invalid(`/problem/mesh/${end}`, `${cause}. Use fewer cells or a milder grading.`);
    }
  }
}
