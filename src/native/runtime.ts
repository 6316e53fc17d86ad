import { COLUMN_MAJOR, dgemm, TRANSPOSE } from './blas.js';
import { execute } from './fftw.js';
import { lapack } from './lapack.js';
import { bind, readText } from './library.js';

export { setThreads } from './threads/pools.js';

/** Large enough to reach the processor-specific kernels, and odd, to reach their edge cases. */
const PROOF_ORDER = 131;

function sample(length: number, frequency: number): Float64Array {
  return Float64Array.from({ length }, (_, at) => Math.sin(frequency * at * at + 1));
}

function demand(what: string, error: number): void {
  if (!(error < 1e-9)) {
    const advice = 'Upgrade it; for OpenBLAS, OPENBLAS_CORETYPE=Haswell selects older kernels';
    throw new Error(`${what} gave a wrong answer to a known problem (error ${error}). ${advice}`);
  }
}

function proveProduct(n: number): void {
  const [a, b, c] = [sample(n * n, 0.3), sample(n * n, 0.7), new Float64Array(n * n)];
  dgemm(COLUMN_MAJOR, TRANSPOSE.N, TRANSPOSE.N, n, n, n, 1, a, n, b, n, 0, c, n);
  for (let j = 0; j < n; j++) {
    for (let i = 0; i < n; i++) {
      let sum = 0;
      for (let k = 0; k < n; k++) {
        sum += a[i + k * n] * b[k + j * n];
      }
      demand("OpenBLAS's dgemm", Math.abs(sum - c[i + j * n]));
    }
  }
}

/** The right-hand side is the sum of the columns, so the solution is all ones. */
function proveComplexSolve(n: number): void {
  const a = sample(2 * n * n, 0.3);
  const x = new Float64Array(2 * n);
  for (const [at, value] of a.entries()) {
    x[at % (2 * n)] += value;
  }
  lapack('zgesv', n, 1, a, n, new Int32Array(n), x, n);
  for (let i = 0; i < n; i++) {
    demand("OpenBLAS's zgesv", Math.hypot(x[2 * i] - 1, x[2 * i + 1]));
  }
}

/** The transform of the second unit vector is the roots of unity. */
function proveTransform(n: number): void {
  const z = new Float64Array(2 * n);
  z[2] = 1;
  execute({ kind: 'forward', axes: [[n, 1, 1]], loops: [], key: 'proof', points: n }, z, z);
  for (let k = 0; k < n; k++) {
    const angle = (-2 * Math.PI * k) / n;
    demand('FFTW', Math.hypot(z[2 * k] - Math.cos(angle), z[2 * k + 1] - Math.sin(angle)));
  }
}

/** Checks the libraries on small known problems, since an old OpenBLAS can misjudge a new processor. */
export function proveLibraries(): { blas: string; kernel: string; fftw: string } {
  proveProduct(PROOF_ORDER);
  proveComplexSolve(PROOF_ORDER);
  proveTransform(PROOF_ORDER);
  return {
    blas: bind<string>('openblas', 'const char *openblas_get_config()')(),
    kernel: bind<string>('openblas', 'const char *openblas_get_corename()')(),
    fftw: readText('fftw', 'fftw_version'),
  };
}
