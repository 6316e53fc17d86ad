/** Elimination down the chain, in n·m³ time and n·m² memory. */

import { choleskyInPlace } from '../../../dense/cholesky.js';
import { luInPlace, luSolve } from '../../../dense/lu.js';
import type { Matrix } from '../../../dense/matrix.js';
import { gemm, solveTriangular } from '../../../dense/multiply.js';
import { Halt } from '../../facts.js';
import type { DirectSolver } from '../solver.js';
import type { Chain } from './chain.js';

/** S_0 = A, G_i = S_i⁻¹B and S_(i+1) = A − C·G_i. It pivots within a block only. */
export function blockLu({ a, b, c, blocks, onStep }: Chain): DirectSolver {
  const m = a.rows;
  const complements = a.like(m, blocks * m);
  const couplings = a.like(m, blocks * m);
  const pivots = new Int32Array(blocks * m);
  for (let at = 0; at < blocks * m; at += m) {
    const s = complements.columns(at, m).copyFrom(a);
    const swaps = pivots.subarray(at, at + m);
    if (at > 0) {
      gemm(-1, 'N', c, 'N', couplings.columns(at - m, m), 1, s);
    }
    if (!luInPlace(s, swaps)) {
      throw new Halt('broke-down', `a singular leading section, of ${at / m + 1} block rows`);
    }
    luSolve(s, swaps, couplings.columns(at, m).copyFrom(b));
    onStep?.(at / m + 1, blocks);
  }
  const solve = (f: Matrix): Matrix => {
    for (let at = 0; at < f.rows; at += m) {
      const y = f.rowRange(at, m);
      if (at > 0) {
        gemm(-1, 'N', c, 'N', f.rowRange(at - m, m), 1, y);
      }
      luSolve(complements.columns(at, m), pivots.subarray(at, at + m), y);
    }
    for (let at = f.rows - 2 * m; at >= 0; at -= m) {
      gemm(-1, 'N', couplings.columns(at, m), 'N', f.rowRange(at + m, m), 1, f.rowRange(at, m));
    }
    return f;
  };
  return { solve, bytes: 2 * complements.bytes + pivots.byteLength };
}

/** L_i·L_iᴴ = A − G_(i−1)ᴴ·G_(i−1) and G_i = L_i⁻¹B, for a Hermitian chain. */
export function blockCholesky({ a, b, blocks, onStep }: Chain): DirectSolver {
  const m = a.rows;
  const triangles = a.like(m, blocks * m);
  const couplings = a.like(m, blocks * m);
  for (let at = 0; at < blocks * m; at += m) {
    const l = triangles.columns(at, m).copyFrom(a);
    if (at > 0) {
      const g = couplings.columns(at - m, m);
      gemm(-1, 'C', g, 'N', g, 1, l);
    }
    if (!choleskyInPlace(l)) {
      throw new Halt('indefinite', `block row ${at / m + 1} of ${blocks}`);
    }
    solveTriangular('left', 'lower', 'N', l, couplings.columns(at, m).copyFrom(b));
    onStep?.(at / m + 1, blocks);
  }
  const solve = (f: Matrix): Matrix => {
    for (let at = 0; at < f.rows; at += m) {
      const y = f.rowRange(at, m);
      if (at > 0) {
        gemm(-1, 'C', couplings.columns(at - m, m), 'N', f.rowRange(at - m, m), 1, y);
      }
      solveTriangular('left', 'lower', 'N', triangles.columns(at, m), y);
    }
    for (let at = f.rows - m; at >= 0; at -= m) {
      const x = f.rowRange(at, m);
      if (at + m < f.rows) {
        gemm(-1, 'N', couplings.columns(at, m), 'N', f.rowRange(at + m, m), 1, x);
      }
      solveTriangular('left', 'lower', 'C', triangles.columns(at, m), x);
    }
    return f;
  };
  return { solve, bytes: 2 * triangles.bytes };
}
