import { invalid } from '../../core/errors.js';
import { type ArrayInfo, isArrayInfo, product } from '../../core/ndarray.js';
import type { Sides } from '../../equations/fractional/fields.js';
import { variablesIn } from '../../equations/grid.js';
import { type Field, fieldMaker, type MakeField } from '../../equations/sampling.js';
import { checkInitialHasTime, type Interval, perAxis, readCells, readDomain } from '../../equations/schema.js';
import { kernelExponentials, stepLength } from '../../equations/time-levels.js';
import type { Stepping } from '../../equations/time-stepper.js';
import type { Unloaded } from '../definition.js';
import { type Discretization, discretizationOf } from './discretization.js';
import type { Problem } from './schema.js';

/** The reciprocal of a step, and the rates that remember it, must stay far from overflow. */
const SHORTEST_STEP = 1e-290;

/** A request's problem, checked and with its defaults. Reading it allocates nothing large. */
export interface Equation {
  discretization: Discretization;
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
  /** One for each axis. */
  velocity: Field[];
  absorption: Field;
  source: Field;
  initial: Field;
  boundary: Field;
  exact?: Field;
  steady: boolean;
  stepping?: Stepping;
}

type Value = number | string | ArrayInfo;

export function readEquation(problem: Unloaded<Problem>): Equation {
  const domain = readDomain(problem.domain);
  const discretization = discretizationOf(problem);
  const spectral = discretization.includes('spectral');
  checkFieldsApply(problem, discretization, spectral);
  const refine = { left: problem.refine?.left ?? 0, right: problem.refine?.right ?? 0 };
  const oneEndRefined = refine.left > 0 !== refine.right > 0;
  const cells = readCells(problem.cells, domain, oneEndRefined ? 1 : 2);
  checkRefinement(refine, domain[0], cells[0]);
  const shape = cells.map((count) => count + 1 + refine.left + refine.right);
  const scope = { variables: variablesIn(domain.length), constants: problem.constants };
  const field = fieldMaker(scope, spectral ? undefined : shape);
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
    velocity: readVelocity(problem, domain.length, field),
    absorption: field(problem.absorption ?? 0, 'absorption').requireNonNegative(),
    source: field(problem.source ?? 0, 'source'),
    initial: field(problem.initial ?? 0, 'initial'),
    boundary: field(problem.boundary ?? 0, 'boundary'),
    exact: problem.exact === undefined ? undefined : field(problem.exact, 'exact'),
    steady: problem.time === undefined,
    stepping: problem.time && readStepping(problem.time),
  };
  checkDiffusivities(equation);
  return equation;
}

export function diffusivityFields({ diffusivities }: Equation): Field[] {
  return [...new Set(diffusivities.flatMap(({ left, right }) => [left, right]))];
}

/** All that A is made of. */
export function coefficientFields(equation: Equation): Field[] {
  return [...diffusivityFields(equation), ...equation.velocity, equation.absorption];
}

/** Whether the matrix is symmetric: on a uniform grid, with no advection, and with c and l = r constant in space. */
export function isSymmetric({ diffusivities, velocity, absorption, refine }: Equation): boolean {
  const even = diffusivities.every(({ left, right }) => left === right && !left.variesInSpace);
  const still = velocity.every((component) => component.constant === 0);
  return even && still && !absorption.variesInSpace && refine.left + refine.right === 0;
}

/** Whether every step has a length, and so a matrix, of its own. */
export function isGraded({ stepping }: Equation): boolean {
  return (stepping?.grading ?? 1) > 1;
}

/** How many vectors hold the past. */
export function exponentialCount({ stepping }: Equation): number {
  return stepping ? kernelExponentials(stepping).length : 0;
}

function readStepping(time: NonNullable<Problem['time']>): Stepping {
  const { scheme = 'backward-euler', order = 1, grading = Math.min((2 - order) / order, 3) } = time;
  if (order < 1 && scheme !== 'backward-euler') {
    throw invalid('/problem/time/scheme', 'must be backward-euler, or absent, for an order in time below 1.');
  }
  const stepping = { ...time, scheme, order, grading };
  if ((grading > 1 || order < 1) && stepLength(stepping, 1) < SHORTEST_STEP) {
    throw invalid(
      '/problem/time/end',
      `makes the first step shorter than ${SHORTEST_STEP}. Rescale time, or lower grading.`,
    );
  }
  return stepping;
}

function readVelocity({ velocity }: Unloaded<Problem>, dimension: number, field: MakeField): Field[] {
  return perAxis<Value>(velocity ?? 0, dimension, '/problem/velocity').map((value, axis) =>
    field(value, `velocity/${axis}`),
  );
}

function checkFieldsApply(problem: Unloaded<Problem>, discretization: string, spectral: boolean): void {
  const applies = {
    refine: discretization === 'finite-volume',
    sourceQuadrature: discretization === 'finite-volume',
    degree: spectral,
    time: !spectral,
    velocity: !spectral,
    absorption: !spectral,
  };
  for (const name of Object.keys(applies) as (keyof typeof applies)[]) {
    if (!applies[name] && problem[name] !== undefined) {
      throw invalid(`/problem/${name}`, `cannot be used with the discretization ${discretization}.`);
    }
  }
  if (spectral && [problem.order].flat().includes(2)) {
    throw invalid('/problem/order', `must be below 2 for the discretization ${discretization}. Use finite-volume.`);
  }
  if (spectral && problem.degree === undefined) {
    throw invalid('/problem/degree', `is required by the discretization ${discretization}.`);
  }
  checkInitialHasTime(problem);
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
