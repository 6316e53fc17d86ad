import { Matrix } from '../../dense/matrix.js';
import { gemm } from '../../dense/multiply.js';
import { arnoldi } from './arnoldi.js';
import { Basis } from './basis.js';
import type { Cycle, CycleSettings, Watch } from './cycle.js';

/**
 * GMRES, preconditioned on the right so that the residual it watches is the true one. A group of several columns is
 * stacked into one long vector, which makes it global GMRES.
 * Saad and Schultz, "GMRES: a generalized minimal residual algorithm for solving nonsymmetric linear systems";
 * Jbilou, Messaoudi and Sadok, "Global FOM and GMRES algorithms for matrix equations".
 */
export function gmres(settings: CycleSettings): Cycle {
  return gmresIn(new Basis(settings.a.complex), settings);
}

/** The same in storage that the caller keeps from one matrix to the next. */
export function gmresIn(basis: Basis, { a, inverse, restart, groupSize }: CycleSettings): Cycle {
  const run = (r: Matrix, x: Matrix, watch: Watch): void => {
    const stacked = r.reshape(r.rows * r.cols, 1);
    const unstack = (vector: Matrix): Matrix => new Matrix(vector.data, r.rows, r.cols, r.complex);
    // Until the run ends, x is free to hold M⁻¹v.
    const map = (v: Matrix, w: Matrix): void => {
      inverse.apply(unstack(v), x);
      a.apply(x, unstack(w));
    };
    const steps = Math.min(restart, a.rows);
    basis.reset(stacked.rows, steps + 1);
    const { z } = arnoldi(map, stacked, basis, { fixed: 0, steps }, watch);
    gemm(1, 'N', basis.first(z.rows), 'N', z, 0, stacked);
    inverse.apply(r, x);
  };
  return { groupSize, run };
}
