/** The superfast recursion as a solver. It does not pivot, so where it is inexact it only preconditions GMRES. */
import { type Complex, complex } from '../../core/complex.js';
import { splitParts } from '../../dense/convert.js';
import type { Matrix } from '../../dense/matrix.js';
import { norm } from '../../dense/vector.js';
import { probeVector } from '../../methods/direct/probe.js';
import { type DirectSolver, type DirectTask, solverFromInverse } from '../../methods/direct/solver.js';
import { superfastInverse } from '../../methods/direct/superfast/predictors.js';
import { type Facts, Halt } from '../../methods/facts.js';
import { gmres } from '../../methods/krylov/gmres.js';
import { applied, byColumns, residualOf } from '../../operators/operator.js';
import { IterativeSolver } from '../iterative.js';
import { SUPERFAST_RESTART } from '../rows/direct.js';

/** An inverse that leaves no more than this of a residual needs only refinement. */
const REFINABLE = 1e-2;
/** The shift beside ‖T‖: enough to lift a vanishing minor, and so little that few eigenvalues move. */
const SHIFT = 1e-5;
const INNER = { tolerance: 1e-6, maxIterations: 4 * SUPERFAST_RESTART, restart: SUPERFAST_RESTART, groupSize: 1 };

/** The recursion alone, with all that its pivots tell. */
export function superfastFactors({ toeplitz, norm: size, onStep }: DirectTask): DirectSolver {
  const { inverse, pivots } = superfastInverse(toeplitz, { norm: size(), onStep });
  return {
    ...solverFromInverse(inverse),
    bytes: (inverse.bytes ?? 0) + 2 * pivots.values.bytes,
    logDeterminant: (): Complex => pivots.logDeterminant,
    definite: (): boolean => pivots.definite,
    pivots,
    drifts: true,
  };
}

export function superfast(task: DirectTask): DirectSolver {
  const { toeplitz, operator, norm: size } = task;
  const z = probeVector(operator.rows, operator.complex);
  const hermitian = toeplitz.isHermitian();
  // An imaginary shift lifts every minor of a Hermitian matrix, and a real one every minor of a skew one.
  const shifts = [complex(SHIFT * size()), complex(0, SHIFT * size())];
  let halt: Halt | undefined;
  for (const shift of [undefined, ...(hermitian ? shifts.reverse() : shifts)]) {
    try {
      const { inverse, pivots } = shiftedInverse(task, shift);
      const definite = hermitian && pivots.definite;
      if (!shift && (definite || norm(residualOf(operator, z, applied(inverse, z))) <= REFINABLE * norm(z))) {
        return solverFromInverse(inverse);
      }
      const settings = { ...INNER, makeCycle: gmres, inverse, norm: size, compress: false };
      const iterate = (b: Matrix): Facts =>
        new IterativeSolver(operator, settings, { progress: (): void => {} }).solve(b, b.like());
      const { stop, iterations } = iterate(z);
      if (stop === 'converged') {
        return { iterations, bytes: inverse.bytes, solve: (b: Matrix): Matrix => iterate(b).x };
      }
    } catch (error) {
      if (!(error instanceof Halt)) {
        throw error;
      }
      halt ??= error;
    }
  }
  throw halt ?? new Halt('broke-down', 'leading minors so ill-conditioned that no iteration made up for them');
}

/** (T + shift·I)⁻¹, or for a real T its real part. */
function shiftedInverse(task: DirectTask, shift?: Complex): ReturnType<typeof superfastInverse> {
  const { toeplitz, norm: size, onStep } = task;
  const matrix = shift ? toeplitz.withLevels(toeplitz.levels, toeplitz.complex || shift.im !== 0) : toeplitz;
  matrix.block(0).addToDiagonal(shift ?? 0);
  const { inverse, pivots } = superfastInverse(matrix, { norm: size(), onStep });
  if (matrix.complex === toeplitz.complex) {
    return { inverse, pivots };
  }
  const realPart = byColumns(inverse.rows, inverse.cols, (x, y) =>
    y.copyFrom(splitParts(applied(inverse, x.clone(true))).column(0)),
  );
  return { inverse: { ...realPart, bytes: inverse.bytes }, pivots };
}
