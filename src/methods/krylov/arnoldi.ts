import { type Complex, complex, conjugate, minus, modulus, over, plus, times } from '../../core/complex.js';
import { Matrix } from '../../dense/matrix.js';
import { axpy, norm, scale } from '../../dense/vector.js';
import { type Basis, orthogonalize } from './basis.js';
import type { Watch } from './cycle.js';

/** A new vector shorter than this share of its length before orthogonalization is rounding noise. */
const INVARIANT = 1e-15;

/** min ‖βe₁ − Hz‖ for a growing Hessenberg matrix, by Givens rotations. */
class HessenbergFit {
  private readonly rotations: { cosine: Complex; sine: number }[] = [];
  private readonly triangle: Matrix[] = [];
  private readonly rhs: Complex[];

  constructor(beta: number) {
    this.rhs = [complex(beta)];
  }

  get residual(): number {
    return modulus(this.rhs[this.rhs.length - 1]);
  }

  /** Takes the next column, down to the diagonal, and the entry below it. Returns false if it adds nothing. */
  append(column: Matrix, below: number): boolean {
    const j = this.rotations.length;
    const noise = INVARIANT * norm(column);
    for (const [i, { cosine, sine }] of this.rotations.entries()) {
      const upper = column.get(i);
      const lower = column.get(i + 1);
      column.set(i, 0, plus(times(conjugate(cosine), upper), times(sine, lower)));
      column.set(i + 1, 0, minus(times(cosine, lower), times(sine, upper)));
    }
    const length = Math.hypot(modulus(column.get(j)), below);
    if (!(length > noise)) {
      return false;
    }
    const rotation = { cosine: over(column.get(j), length), sine: below / length };
    column.set(j, 0, length);
    this.rotations.push(rotation);
    this.triangle.push(column);
    this.rhs.push(times(-rotation.sine, this.rhs[j]));
    this.rhs[j] = times(conjugate(rotation.cosine), this.rhs[j]);
    return true;
  }

  solve(isComplex: boolean): Matrix {
    const z = Matrix.zeros(this.triangle.length, 1, isComplex);
    for (let i = 0; i < z.rows; i++) {
      z.set(i, 0, this.rhs[i]);
    }
    for (let j = z.rows - 1; j >= 0; j--) {
      z.set(j, 0, over(z.get(j), this.triangle[j].re(j)));
      axpy(times(-1, z.get(j)), this.triangle[j].rowRange(0, j), z.rowRange(0, j));
    }
    return z;
  }
}

export interface ArnoldiRun {
  /** The coordinates, in the new vectors, that minimize the residual. Its length is the number of steps. */
  z: Matrix;
  /** Each step's coefficients against the fixed vectors and the new ones, its last entry the subdiagonal. */
  columns: Matrix[];
  /** Whether the run ended only because it had taken all its steps. */
  full: boolean;
}

/**
 * Arnoldi's process from r, with the least-squares problem of GMRES solved on the way. The new vectors follow the
 * first `fixed` of the basis, to which they are kept orthogonal, as r must be already.
 */
export function arnoldi(
  map: (v: Matrix, w: Matrix) => void,
  r: Matrix,
  basis: Basis,
  { fixed, steps }: { fixed: number; steps: number },
  watch: Watch,
): ArnoldiRun {
  const beta = norm(r);
  const fit = new HessenbergFit(beta);
  const columns: Matrix[] = [];
  scale(
    1 / beta,
    basis
      .first(fixed + 1)
      .column(fixed)
      .copyFrom(r),
  );
  let going = true;
  while (going && columns.length < steps) {
    const count = fixed + columns.length + 1;
    const vectors = basis.first(count + 1);
    const w = vectors.column(count);
    map(vectors.column(count - 1), w);
    const h = orthogonalize(vectors.columns(0, count), w);
    const length = norm(w);
    const invariant = !(length > INVARIANT * norm(h));
    if (!fit.append(h.rowRange(fixed).clone(), invariant ? 0 : length)) {
      watch.proceed(fit.residual);
      going = false;
      break;
    }
    const column = h.like(count + 1);
    column.rowRange(0, count).copyFrom(h);
    column.set(count, 0, invariant ? 0 : length);
    columns.push(column);
    scale(invariant ? 0 : 1 / length, w);
    going = watch.proceed(fit.residual) && !invariant;
  }
  return { z: fit.solve(r.complex), columns, full: going };
}
