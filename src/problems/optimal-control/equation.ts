import { invalid } from '../../core/errors.js';
import { type ArrayInfo, product } from '../../core/ndarray.js';
import { differentiate } from '../../equations/expression/derivative.js';
import { evaluateAt } from '../../equations/expression/evaluate.js';
import { parseFunction, type Scope } from '../../equations/expression/parse.js';
import type { Expression } from '../../equations/expression/tree.js';
import { variablesIn } from '../../equations/grid.js';
import { Field } from '../../equations/sampling.js';
import { type Interval, readCells, readDomain, spacingsOf } from '../../equations/schema.js';
import type { Unloaded } from '../definition.js';
import type { Problem } from './schema.js';

const MOST_CELLS = 512;

/** f, f′ and f″, and the characters of f. */
export type Reaction = Record<'value' | 'slope' | 'curvature', Expression> & { textLength: number };

/** A checked problem, with its defaults filled in. */
export interface Equation {
  domain: Interval[];
  cells: number[];
  spacings: number[];
  /** The nodes on each axis, with the walls and without. */
  shape: number[];
  innerShape: number[];
  steps: number;
  end: number;
  regularization: number;
  distributed: boolean;
  lumped: boolean;
  trapezoid: boolean;
  bySurface: boolean;
  /** The field at a time level. */
  target(level: number): Field;
  source(level: number): Field;
  initial: Field;
  boundary: Field;
  reaction?: Reaction;
}

export function readEquation(problem: Unloaded<Problem>): Equation {
  const domain = readDomain(problem.domain);
  const cells = readCells(problem.cells, domain);
  const tooFine = cells.findIndex((count) => count > MOST_CELLS);
  if (tooFine >= 0) {
    throw invalid(
      `/problem/cells${Array.isArray(problem.cells) ? `/${tooFine}` : ''}`,
      `must be at most ${MOST_CELLS}.`,
    );
  }
  const distributed = problem.control !== 'boundary';
  const lumped = problem.mass !== 'consistent';
  if (!distributed && problem.boundary !== undefined) {
    throw invalid('/problem/boundary', 'cannot be given with boundary control, which sets u on the walls.');
  }
  if (!lumped && (!distributed || problem.reaction !== undefined)) {
    throw invalid('/problem/mass', 'can be consistent only with distributed control and no reaction.');
  }
  const { steps, end } = problem.time;
  const shape = cells.map((count) => count + 1);
  const scope = { variables: variablesIn(domain.length), constants: problem.constants };
  return {
    domain,
    cells,
    spacings: spacingsOf(domain, cells),
    shape,
    innerShape: cells.map((count) => count - 1),
    steps,
    end,
    regularization: problem.regularization,
    distributed,
    lumped,
    trapezoid: problem.quadrature === 'trapezoid',
    bySurface: problem.boundaryMeasure !== 'volume',
    target: byLevel(problem.target, '/problem/target', scope, [steps + 1, ...shape]),
    source: byLevel(problem.source ?? 0, '/problem/source', scope, [steps + 1, ...shape]),
    initial: new Field(problem.initial ?? 0, '/problem/initial', scope, shape),
    boundary: new Field(problem.boundary ?? 0, '/problem/boundary', scope),
    reaction: problem.reaction === undefined ? undefined : readReaction(problem.reaction, problem.constants),
  };
}

function byLevel(
  value: number | string | ArrayInfo,
  pointer: string,
  scope: Scope,
  allLevels: number[],
): (level: number) => Field {
  const whole = new Field(value, pointer, scope, allLevels);
  if (typeof value !== 'object') {
    return (): Field => whole;
  }
  const shape = allLevels.slice(1);
  return (level: number): Field =>
    new Field({ ...value, shape, data: value.data?.subarray(level * product(shape)) }, pointer, scope, shape);
}

function readReaction(text: number | string, constants: Scope['constants']): Reaction {
  const value = parseFunction(text, '/problem/reaction', { variables: ['u'], constants });
  const slope = differentiate(value, 'u');
  if (![value, slope].every((expression) => Number.isFinite(evaluateAt(expression, { u: 0 })))) {
    throw invalid('/problem/reaction', "must be finite, with a finite slope, at u = 0, where Newton's method starts.");
  }
  return { value, slope, curvature: differentiate(slope, 'u'), textLength: String(text).length };
}
