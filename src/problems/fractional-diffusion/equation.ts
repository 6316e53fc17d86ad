import { invalid } from '../../core/errors.js';
import { type ArrayInfo, isArrayInfo, product } from '../../core/ndarray.js';
import type { Sides } from '../../equations/fractional/fields.js';
import { variablesIn } from '../../equations/grid.js';
import { Field } from '../../equations/sampling.js';
import { type Interval, perAxis, readCells, readDomain } from '../../equations/schema.js';
import type { Unloaded } from '../definition.js';
import { DISCRETIZATIONS, type Problem } from './schema.js';

/** A request's problem, checked and with its defaults. Reading it allocates nothing large. */
export interface Equation {
  discretization: NonNullable<Problem['discretization']>;
  spectral: boolean;
  domain: Interval[];
  cells: number[];
  orders: number[];
  refine: Sides;
  /** Of `arrays.u`. */
  shape: number[];
  unknowns: number;
  /** One pair for each axis. Where two diffusivities are given alike, they are one and the same `Field`. */
  diffusivities: Sides<Field>[];
  source: Field;
  initial: Field;
  boundary: Field;
  exact?: Field;
  steady: boolean;
}

type Value = number | string | ArrayInfo;
type MakeField = (value: Value, name: string) => Field;

export function readEquation(problem: Unloaded<Problem>): Equation {
  const domain = readDomain(problem.domain);
  const discretization = readDiscretization(problem, domain.length);
  const spectral = discretization.includes('spectral');
  checkFieldsApply(problem, discretization, spectral);
  const refine = { left: problem.refine?.left ?? 0, right: problem.refine?.right ?? 0 };
  const oneEndRefined = refine.left > 0 !== refine.right > 0;
  const cells = readCells(problem.cells, domain, oneEndRefined ? 1 : 2);
  checkRefinement(refine, domain[0], cells[0]);
  const shape = cells.map((count) => count + 1 + refine.left + refine.right);
  const scope = { variables: variablesIn(domain.length), constants: problem.constants };
  const field: MakeField = (value, name) => new Field(value, `/problem/${name}`, scope, spectral ? undefined : shape);
  const equation: Equation = {
    discretization,
    spectral,
    domain,
    cells,
    orders: perAxis(problem.order, domain.length, '/problem/order'),
    refine,
    shape,
    unknowns: spectral ? (problem.degree as number) - 1 : product(shape.map((nodes) => nodes - 2)),
    diffusivities: readDiffusivities(problem.diffusivity ?? 1, domain.length, field),
    source: field(problem.source ?? 0, 'source'),
    initial: field(problem.initial ?? 0, 'initial'),
    boundary: field(problem.boundary ?? 0, 'boundary'),
    exact: problem.exact === undefined ? undefined : field(problem.exact, 'exact'),
    steady: problem.time === undefined,
  };
  checkDiffusivities(equation);
  return equation;
}

export function diffusivityFields({ diffusivities }: Equation): Field[] {
  return [...new Set(diffusivities.flatMap(({ left, right }) => [left, right]))];
}

/** Whether the matrix is symmetric: on a uniform grid, with l = r and constant in space along every axis. */
export function isSymmetric({ diffusivities, refine }: Equation): boolean {
  const even = diffusivities.every(({ left, right }) => left === right && !left.variesInSpace);
  return even && refine.left + refine.right === 0;
}

function readDiscretization(problem: Unloaded<Problem>, dimension: number): Equation['discretization'] {
  const { form = 'non-conservative' } = problem;
  const offered: readonly Equation['discretization'][] = DISCRETIZATIONS[form];
  const { discretization = offered[0] } = problem;
  if (form === 'conservative' && dimension > 1) {
    throw invalid('/problem/form', `can be conservative in one dimension only, and the domain has ${dimension}.`);
  }
  if (!offered.includes(discretization)) {
    const cause = `must be one of ${offered.join(', ')} for the ${form} form`;
    throw invalid('/problem/discretization', `${cause}. ${discretization} belongs to the other value of form.`);
  }
  return discretization;
}

function checkFieldsApply(problem: Unloaded<Problem>, discretization: string, spectral: boolean): void {
  const applies = {
    refine: discretization === 'finite-volume',
    sourceQuadrature: discretization === 'finite-volume',
    degree: spectral,
    time: !spectral,
  };
  for (const name of Object.keys(applies) as (keyof typeof applies)[]) {
    if (!applies[name] && problem[name] !== undefined) {
      throw invalid(`/problem/${name}`, `cannot be used with the discretization ${discretization}.`);
    }
  }
  if (spectral && problem.degree === undefined) {
    throw invalid('/problem/degree', `is required by the discretization ${discretization}.`);
  }
  if (problem.initial !== undefined && problem.time === undefined) {
    throw invalid('/problem/initial', 'needs time. Without it the problem is steady.');
  }
}

function checkRefinement(refine: Sides, interval: Interval, cells: number): void {
  for (const [end, side] of (['left', 'right'] as const).entries()) {
    const narrowest = (interval[1] - interval[0]) / cells / 2 ** refine[side];
    if (refine[side] > 0 && narrowest < 1e-12 * Math.abs(interval[end])) {
      const cause = `makes a cell of ${narrowest.toPrecision(2)}, too narrow for doubles to place beside ${interval[end]}`;
      throw invalid(`/problem/refine/${side}`, `${cause}. Shift that end to 0, or halve less often.`);
    }
  }
}

function readDiffusivities(
  value: NonNullable<Unloaded<Problem>['diffusivity']>,
  dimension: number,
  field: MakeField,
): Sides<Field>[] {
  const known = new Map<Value, Field>();
  const shared = (given: Value, name: string): Field => {
    const made = field(given, `diffusivity${name}`).requireNonNegative();
    const key = made.constant ?? (isArrayInfo(given) ? given : String(given).replace(/\s/g, ''));
    known.set(key, known.get(key) ?? made);
    return known.get(key) as Field;
  };
  if (typeof value !== 'object') {
    const both = shared(value, '');
    return new Array(dimension).fill({ left: both, right: both });
  }
  return perAxis(value, dimension, '/problem/diffusivity').map(({ left, right }, axis) => {
    const place = Array.isArray(value) ? `/${axis}` : '';
    return { left: shared(left, `${place}/left`), right: shared(right, `${place}/right`) };
  });
}

function checkDiffusivities(equation: Equation): void {
  if (equation.steady && diffusivityFields(equation).every((field) => field.constant === 0)) {
    throw invalid('/problem/diffusivity', 'must not be 0 everywhere in a steady problem.');
  }
  const [{ left, right }] = equation.diffusivities;
  if (equation.discretization === 'indirect-spectral' && left.constant !== 0 && right.constant !== 0) {
    throw invalid('/problem/diffusivity', 'must be the number 0 on one side for indirect-spectral.');
  }
}

/** A steady problem has no answer if nothing diffuses at one of the points x. */
export function checkDiffuses(x: Float64Array, left: Float64Array, right: Float64Array): void {
  const idle = x.find((_, i) => left[i] + right[i] === 0);
  if (idle !== undefined) {
    throw invalid('/problem/diffusivity', `must not vanish in a steady problem, and is 0 at x = ${idle}.`);
  }
}
