import { Matrix } from '../../dense/matrix.js';
import { axpy, norm } from '../../dense/vector.js';
import { type Operator, residualOf } from '../../operators/operator.js';
import type { Cycle, CycleSettings, Watch } from '../krylov/cycle.js';

/** One grid of a hierarchy, other than the coarsest. All its operators are in one field. */
export interface Level {
  readonly matrix: Operator;
  /** S in the sweep x += ω·S(b − Ax): the inverse of the diagonal, for Jacobi. */
  readonly smoother: Operator;
  /** One weight ω for each sweep before the coarse correction, and after it. */
  readonly preSmooth: readonly number[];
  readonly postSmooth: readonly number[];
  /** To the next coarser level, and back from it. */
  readonly restriction: Operator;
  readonly prolongation: Operator;
  /**
   * For a matrix that cannot be smoothed as it is, such as a saddle point: the smoother and the transfers then belong
   * to `matrix` = left · A · right, and the level takes r to right · cycle(left · r).
   */
  readonly transform?: { readonly left: Operator; readonly matrix: Operator; readonly right: Operator };
}

export interface Hierarchy {
  /** Finest first. One level makes the two-grid method, and none a direct solve. */
  readonly levels: readonly Level[];
  /** Applies the inverse of the last matrix. */
  readonly coarsest: Operator;
}

/** `full` is nested iteration: V-cycles from the coarsest level up, each starting from the one below. */
export type CycleKind = 'v' | 'w' | 'full';

interface Workspace {
  residual: Matrix;
  step: Matrix;
  coarseRhs: Matrix;
  coarseSolution: Matrix;
  /** For a transformed level. */
  transformed?: { rhs: Matrix; solution: Matrix };
  /** For a second visit to this level. */
  again?: { rhs: Matrix; solution: Matrix };
}

/** The growth of the residual at which cycles alone are given up. */
const DIVERGENCE = 1e4;

type Iteration = (settings: CycleSettings) => Cycle;

/** x += step(b − Ax). Each run begins with `firstStep`. */
export function stationaryIteration(step: Operator, firstStep: Operator = step): Iteration {
  return ({ a }: CycleSettings): Cycle => {
    const correction = Matrix.zeros(a.rows, 1, a.complex);
    const product = correction.like();
    const run = (r: Matrix, x: Matrix, watch: Watch): void => {
      const limit = DIVERGENCE * norm(r);
      for (let next = firstStep, going = true; going; next = step) {
        next.apply(r, correction);
        axpy(1, correction, x);
        a.apply(correction, product);
        axpy(-1, product, r);
        const residual = norm(r);
        going = watch.proceed(residual);
        if (!(residual <= limit)) {
          watch.halt('diverged');
          return;
        }
      }
    };
    return { groupSize: 1, run };
  };
}

/**
 * One multigrid cycle from a zero guess, which is a linear map and so serves as a preconditioner.
 * Trottenberg, Oosterlee and Schüller, "Multigrid".
 */
export class Multigrid implements Operator {
  readonly rows: number;
  readonly cols: number;
  readonly complex: boolean;
  private readonly levels: readonly Level[];
  private readonly coarsest: Operator;
  private readonly kind: CycleKind;
  private readonly work: Workspace[];

  constructor({ levels, coarsest }: Hierarchy, kind: CycleKind = 'v') {
    const finest = levels[0]?.matrix ?? coarsest;
    this.rows = finest.rows;
    this.cols = finest.rows;
    this.complex = finest.complex;
    this.levels = levels;
    this.coarsest = coarsest;
    this.kind = kind;
    this.work = levels.map((level) => {
      const fine = (): Matrix => Matrix.zeros(level.matrix.rows, 1, this.complex);
      const coarse = (): Matrix => Matrix.zeros(level.restriction.rows, 1, this.complex);
      const transformed = level.transform && { rhs: fine(), solution: fine() };
      return { residual: fine(), step: fine(), coarseRhs: coarse(), coarseSolution: coarse(), transformed };
    });
  }

  apply(b: Matrix, x: Matrix): void {
    for (let j = 0; j < b.cols; j++) {
      this.visit(0, b.column(j), x.column(j), this.kind === 'full');
    }
  }

  /** The iteration x += cycle(b − Ax). Only its first cycle is a full one. */
  iteration(): Iteration {
    const { rows, cols, complex } = this;
    const later: Operator = { rows, cols, complex, apply: (b: Matrix, x: Matrix): void => this.visit(0, b, x, false) };
    return stationaryIteration(later, this);
  }

  /** x ← an approximation of A⁻¹b on the level at `depth`. */
  private visit(depth: number, b: Matrix, x: Matrix, nested: boolean): void {
    if (depth === this.levels.length) {
      this.coarsest.apply(b, x);
      return;
    }
    const { matrix, transform } = this.levels[depth];
    const { transformed } = this.work[depth];
    if (transform && transformed) {
      transform.left.apply(b, transformed.rhs);
      this.relax(depth, transform.matrix, transformed.rhs, transformed.solution, nested);
      transform.right.apply(transformed.solution, x);
    } else {
      this.relax(depth, matrix, b, x, nested);
    }
  }

  /** Sweeps, corrects from the next level, and sweeps again. */
  private relax(depth: number, a: Operator, b: Matrix, x: Matrix, nested: boolean): void {
    const { smoother, preSmooth, postSmooth, restriction, prolongation } = this.levels[depth];
    const { residual, step, coarseRhs, coarseSolution } = this.work[depth];
    let zero = true;
    const currentResidual = (): Matrix => {
      if (zero) {
        zero = false;
        return b;
      }
      return residualOf(a, b, x, residual);
    };
    const sweep = (weights: readonly number[]): void => {
      for (const weight of weights) {
        smoother.apply(currentResidual(), step);
        axpy(weight, step, x);
      }
    };
    const correct = (full: boolean): void => {
      restriction.apply(currentResidual(), coarseRhs);
      this.visit(depth + 1, coarseRhs, coarseSolution, full);
      if (this.kind === 'w' && depth + 1 < this.levels.length) {
        this.visitAgain(depth + 1, coarseRhs, coarseSolution);
      }
      prolongation.apply(coarseSolution, step);
      axpy(1, step, x);
    };
    x.clear();
    if (nested) {
      correct(true);
    }
    sweep(preSmooth);
    correct(false);
    sweep(postSmooth);
  }

  /** x += cycle(b − Ax). */
  private visitAgain(depth: number, b: Matrix, x: Matrix): void {
    const work = this.work[depth];
    work.again ??= { rhs: b.like(), solution: b.like() };
    const { rhs, solution } = work.again;
    this.visit(depth, residualOf(this.levels[depth].matrix, b, x, rhs), solution, false);
    axpy(1, solution, x);
  }
}
