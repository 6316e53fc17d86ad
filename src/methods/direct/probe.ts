import { joinColumns, Matrix } from '../../dense/matrix.js';
import { norm, relativeTo } from '../../dense/vector.js';
import { type Operator, residualOf } from '../../operators/operator.js';

/** What a fixed random vector z shows of a solver S for A. */
export interface Probe {
  /** The worst ‖r − A·S·r‖/‖r‖, from r = z − A·S·z on. It stays near 1 for a singular matrix, whatever the pivots look like. */
  contraction: number;
  condition: number;
}

export interface ProbedMatrix {
  operator: Operator;
  norm: number;
  solve(b: Matrix): Matrix;
  /** A map that keeps lengths, and turns a solve with A into one with Aᴴ. It sharpens the condition estimate. */
  mirror?(w: Matrix): Matrix;
}

export const SOUND_CONTRACTION = 0.25;
const SOUND_CONDITION = 1e15;
/** What a probe may leave of z, whose part along any direction is near 1/√3: it misses one once in several thousand times. */
export const UNRESOLVED = 1e-4;

export function isSound({ contraction, condition }: Probe): boolean {
  return contraction < SOUND_CONTRACTION && condition < SOUND_CONDITION;
}

export function probeVector(length: number, isComplex: boolean): Matrix {
  const z = Matrix.random(length, 1, false, 7);
  return isComplex ? z.clone(true) : z;
}

/** Given w = Sz: the vectors that the probe still needs solved, and how to read their solutions. */
export function startProbe(
  { operator, norm: size, solve, mirror }: ProbedMatrix,
  z: Matrix,
  w: Matrix,
): { vectors: Matrix; finish(solved: Matrix): Probe } {
  const r = residualOf(operator, z, w);
  const growth = norm(w);
  const finish = (solved: Matrix): Probe => {
    let left = residualOf(operator, r, solved.column(0));
    let contraction = relativeTo(norm(left), norm(r));
    // A large r can shrink and still hide the part of z that is outside the range.
    while (contraction < SOUND_CONTRACTION && norm(left) > UNRESOLVED) {
      const before = norm(left);
      left = residualOf(operator, left, solve(left.clone()));
      contraction = Math.max(contraction, norm(left) / before);
    }
    // The entries of z have the variance 1/3, so √3‖w‖ is about the Frobenius norm of the inverse.
    const byZ = mirror ? Math.max(norm(solved.column(1)) / growth, growth / norm(z)) : Math.sqrt(3) * growth;
    // z may all but miss the weakest direction. The residual, which is rounding, is a second draw.
    const inverseNorm = Math.max(
      byZ,
      Math.min(Math.sqrt(z.rows), mirror ? 1 : 10) * relativeTo(norm(solved.column(0)), norm(r)),
    );
    return { contraction, condition: size * inverseNorm };
  };
  return { vectors: joinColumns(mirror ? [r, mirror(w)] : [r]), finish };
}
