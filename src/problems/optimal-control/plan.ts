import { invalid } from '../../core/errors.js';
import { formatShape, isComplex, product, sameShape } from '../../core/ndarray.js';
import type { SystemOptions } from '../../schema/system.js';
import { type Plan, planSolve } from '../../solvers/plan/plan.js';
import { type Cost, equationShape, type Method, type Offer, type SystemShape } from '../../solvers/plan/system.js';
import { CG, MINRES } from '../../solvers/rows/iterative.js';
import type { Unloaded } from '../definition.js';
import type { Equation } from './equation.js';
import type { Options } from './schema.js';

/** The description of a Newton step's system, and the rows of its methods. */

export const DEFAULT_RANK = 4;
/** MINRES without a preconditioner takes thousands. */
const MAX_ITERATIONS = 10_000;
/** The operations of one iteration, for each node and time level. */
const ITERATION_COST = 300;

interface Shape extends SystemShape {
  equation: Equation;
}

function separable({ distributed, reaction }: Equation): boolean {
  return distributed && !reaction;
}

/** Of vectors with one number for each inner node and step. Those of the Newton step before are not freed at once. */
function heldBytes({ reaction, steps, innerShape }: Equation, vectors: number): number {
  return 8 * (reaction ? 2 : 1.25) * vectors * steps * product(innerShape);
}

/** `vectors` are those for each block of the system. */
function costOf(vectors: number): Method<Shape>['cost'] {
  return ({ equation }, { keepControl }: Unloaded<Options>, { bytes = 0, steps: iterations = 1 }: Offer): Cost => ({
    bytes: bytes + heldBytes(equation, vectors * (keepControl ? 3 : 2)),
    flops: (equation.reaction ? 5 : 1) * iterations * equation.steps * (1e4 + ITERATION_COST * product(equation.shape)),
  });
}

function checkMinres({ equation }: Shape, { keepControl, preconditioner, deflation = {} }: Unloaded<Options>): void {
  if (keepControl && !(separable(equation) && preconditioner === 'none')) {
    throw invalid('/solver/keepControl', 'needs distributed control, no reaction and no preconditioner.');
  }
  for (const name of ['vectors', 'refresh'] as const) {
    if (deflation[name] !== undefined) {
      throw invalid(`/solver/deflation/${name}`, 'is for linear-system. optimal-control takes snapshots and rank.');
    }
  }
  const { snapshots } = deflation;
  if (snapshots && (isComplex(snapshots) || !sameShape(snapshots.shape.slice(1), equation.shape))) {
    const found = `${snapshots.dtype} of shape ${formatShape(snapshots.shape)}`;
    throw invalid(
      '/solver/deflation/snapshots',
      `must be real, of shape [k, ${equation.shape.join(', ')}], not ${found}.`,
    );
  }
}

function deflationBytes({ steps, innerShape }: Equation, { deflation }: SystemOptions): number {
  const nodes = product(innerShape);
  const snapshots = Math.max(2 * steps, deflation?.snapshots?.shape[0] ?? 0);
  const order = Math.min(nodes, snapshots);
  const rank = Math.min(deflation?.rank ?? DEFAULT_RANK, order);
  return 8 * ((snapshots + rank) * nodes + 4 * order * snapshots + 12 * rank ** 2 * steps);
}

const MINRES_FIELDS = ['preconditioner', 'maxIterations', 'keepControl'];

export const METHODS: readonly Method<Shape>[] = [
  {
    name: 'fast-diagonalization',
    why: 'linear, with distributed control',
    needs: ({ equation }) => (separable(equation) ? undefined : 'distributed control and no reaction'),
    cost: (system, options) => costOf(1.5)(system, options, { steps: 2 }),
  },
  {
    ...CG,
    name: 'schur-cg',
    why: 'the state can be eliminated, which leaves a definite system',
    advice: {},
    cost: costOf(0),
  },
  { ...MINRES, why: 'it takes this preconditioner', reads: MINRES_FIELDS, check: checkMinres, cost: costOf(9) },
  {
    name: 'deflated-minres',
    reads: [...MINRES_FIELDS, 'deflation'],
    check: checkMinres,
    cost(system, options, offer): Cost {
      const { bytes, flops } = costOf(14)(system, options, offer);
      return { bytes: bytes + deflationBytes(system.equation, options), flops };
    },
  },
];

export function planOf(equation: Equation, options: Unloaded<Options>): Plan {
  const { reaction, distributed, cells, steps, innerShape } = equation;
  const finest = Math.max(...cells);
  const schurSteps = distributed ? (reaction ? 8 : 3) : 8 * finest;
  const byMinres = ['minres', 'deflated-minres'];
  const plain = { methods: [...byMinres, 'fast-diagonalization'], steps: 4 * finest ** 2 };
  const system: Shape = {
    ...equationShape(2 * steps * product(innerShape), 0),
    equation,
    own: { bytes: 0, flops: 0 },
    methods: METHODS,
    defaults: { maxIterations: MAX_ITERATIONS, compress: false },
    symmetry: 'hermitian',
    preconditioners: {
      // With the control kept there is no other, so it comes first.
      ...(options.keepControl && { none: plain }),
      'fast-diagonalization': { methods: ['schur-cg'], bytes: heldBytes(equation, 8), steps: schurSteps },
      jacobi: { methods: ['schur-cg'], bytes: heldBytes(equation, 10), steps: 2 * finest ** 2 },
      'block-diagonal': { methods: byMinres, bytes: heldBytes(equation, 8), steps: 20 * schurSteps },
      none: plain,
    },
  };
  return planSolve(system, options);
}

/** Whether the control stays among the unknowns: the request says so, and its method heeds that. */
export function keepsControl({ attempts: [{ given }] }: Plan, { keepControl }: Unloaded<Options>): boolean {
  return keepControl === true && given.includes('keepControl');
}
