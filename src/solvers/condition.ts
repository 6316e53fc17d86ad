/** The condition number behind an iteration, from the cheapest source that settles it. */

import { silenced } from '../core/context.js';
import type { Matrix } from '../dense/matrix.js';
import { norm, scale } from '../dense/vector.js';
import { probeVector, UNRESOLVED } from '../methods/direct/probe.js';
import type { Facts } from '../methods/facts.js';
import { cg } from '../methods/krylov/cg.js';
import { type AdjointableOperator, adjointOf } from '../operators/operator.js';
import { Restriction } from '../operators/restriction.js';
import type { StructuredMatrix } from '../operators/structured.js';
import { leastSingularValue } from '../operators/symbol-bound.js';
import { normalOperator } from './composite/least-squares.js';
import { IterativeSolver } from './iterative.js';
import { LinearSolver } from './linear-solver.js';
import { planSolve } from './plan/plan.js';
import type { Preconditioning, System, Task } from './system.js';
import { stands } from './verdict.js';

export type Conditioning = Pick<Facts, 'conditionEstimate' | 'sound' | 'singular'>;

/** A free bound up to this settles any answer that has met its tolerance, or nearly. */
const SETTLING_BOUND = 2e5;
/** The second solve is of a vector that lies along the weakest directions already. */
const SECOND_TOLERANCE = 1e-2;
const MOST_NORMAL_STEPS = 20_000;

/** It is kept with the matrix, unless it is only that this probe got nowhere. */
export function conditionOf(task: Task): Conditioning {
  const matrix = task.system.matrix as StructuredMatrix;
  const key = `condition:${task.system.variant}`;
  const found = matrix.remember(key, () => {
    const bound = freeBound(task, matrix);
    const probed = bound <= (task.shape.goal === 'fit' ? Math.sqrt(SETTLING_BOUND) : SETTLING_BOUND) ? {} : probe(task);
    const { conditionEstimate = Number.POSITIVE_INFINITY } = probed as Conditioning;
    return bound < conditionEstimate ? { conditionEstimate: bound, sound: true } : (probed as Conditioning);
  });
  if (!found.sound && !found.singular) {
    matrix.forget(key);
  }
  return found;
}

/** Infinite where there is none. Damping keeps every singular value of a fit above λ. */
function freeBound({ system: { norm: size, damping = 0 } }: Task, matrix: StructuredMatrix): number {
  // The bound is on the numerical range, so it holds for any principal part. That of a Hankel matrix is none.
  const { toeplitz, operator } = matrix instanceof Restriction && matrix.structure !== 'hankel' ? matrix.whole : matrix;
  const least = toeplitz?.square ? leastSingularValue(toeplitz, operator, size()) : 0;
  const bound = Math.hypot(size(), damping) / Math.hypot(least, damping);
  // Beyond this the least eigenvalue is itself rounding.
  return bound < 1e13 ? bound : Number.POSITIVE_INFINITY;
}

/**
 * w = A⁻¹z for a fixed random z, and then A⁻ᴴw. This is a step of inverse iteration, so it does not matter how much of
 * the weakest direction z happens to hold.
 */
function probe(task: Task): Conditioning {
  const { system, shape } = task;
  const a = system.operator as AdjointableOperator;
  const isFit = shape.goal === 'fit';
  const z = probeVector(Math.min(a.rows, a.cols), a.complex);
  const solve = isFit ? solveNormal : solveSquare;
  const first = solve(task, z, Math.min(SECOND_TOLERANCE, UNRESOLVED / norm(z)), false);
  if (first.x === undefined || first.conditionEstimate !== undefined) {
    return {
      sound: first.sound ?? false,
      singular: first.singular || first.sound === false,
      conditionEstimate: first.conditionEstimate,
    };
  }
  const growth = norm(first.x);
  const second = solve(task, scale(1 / growth, first.x), SECOND_TOLERANCE, true).x;
  // Without the second, ‖w‖ is about the Frobenius norm of the inverse over √3.
  const inverseNorm = second ? Math.max(norm(second), growth / norm(z)) : Math.sqrt(3) * growth;
  const conditionEstimate =
    Math.hypot(system.norm(), system.damping ?? 0) * (isFit ? Math.sqrt(inverseNorm) : inverseNorm);
  return { conditionEstimate, sound: true };
}

type Solved = Conditioning & { x?: Matrix };

/** By a plan of its own, whose memory comes on top of the job's. */
function solveSquare(task: Task, z: Matrix, tolerance: number, adjoint: boolean): Solved {
  const { shape, system, options, budget, method, context } = task;
  const preconditioner = method.name === 'multigrid' ? 'multigrid' : options.preconditioner;
  const probed = {
    ...shape,
    goal: 'probe',
    columns: 1,
    complex: z.complex,
    probed: { budget, preconditioner },
  } as const;
  const { levels, projector, maxIterations = 0 } = options;
  const given = { tolerance, levels, projector, maxIterations: maxIterations > 1000 ? maxIterations : undefined };
  const plan = { ...planSolve(probed, given), priced: { bytes: 0, flops: 0 } };
  const own = { ...system, assure: undefined };
  const solver = new LinearSolver(plan, silenced(context));
  const found = solver.attempt(adjoint && shape.symmetry !== 'hermitian' ? adjointSystem(own) : own, z);
  return 'failure' in found ? { singular: found.failure.stop === 'singular' } : found.facts;
}

function adjointSystem({ operator, norm: size, precondition }: System): System {
  return {
    operator: adjointOf(operator as AdjointableOperator),
    norm: size,
    precondition(name, definite, attempt): Preconditioning {
      const inverse = precondition?.(name, definite, attempt).operator;
      return { operator: inverse && adjointOf(inverse as AdjointableOperator) };
    },
  };
}

/** With AᴴA + λ²I, or for a wide matrix AAᴴ + λ²I. */
function solveNormal({ system }: Task, z: Matrix, tolerance: number): Solved {
  const a = system.operator as AdjointableOperator;
  const normal = normalOperator(a.rows < a.cols ? adjointOf(a) : a, system.damping ?? 0);
  const settings = {
    makeCycle: cg,
    tolerance,
    maxIterations: MOST_NORMAL_STEPS,
    groupSize: 1,
    diagnose: true,
    norm: () => system.norm() ** 2,
  };
  const facts = new IterativeSolver(normal, settings, { progress: (): void => {} }).solve(z, z.like());
  return stands(facts) ? { x: facts.x } : {};
}
