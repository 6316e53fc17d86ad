import { Matrix } from '../../dense/matrix.js';
import { axpy } from '../../dense/vector.js';
import { spacingsOf } from '../../equations/schema.js';
import { Multigrid } from '../../methods/multigrid/cycle.js';
import { buildHierarchy, type Coarsening, galerkin, jacobi, type Sweeps } from '../../methods/multigrid/hierarchy.js';
import { type SaddlePoint, saddlePointHierarchy, type Transfer } from '../../methods/multigrid/saddle-point.js';
import { applied, byColumns, kroneckerTimes, type Operator, residualOf } from '../../operators/operator.js';
import { Sparse } from '../../operators/sparse.js';
import { Tridiagonal } from '../../operators/tridiagonal.js';
import { interpolation, selection } from './axis.js';
import type { StokesOptions } from './schema.js';
import { type Flow, freeNodes, gridSequence } from './setup.js';
import type { StokesSystem } from './system.js';

/** Heavier weights, and more sweeps, both converge more slowly. */
const DEFAULT_SWEEPS = [0.8, 0.8];

function transfers(flow: Flow, levels?: number): Transfer[] {
  const grids = gridSequence(flow, levels);
  return grids.slice(1).map((coarse, depth) => {
    const fine = grids[depth];
    const keep = (cells: number[], axis: number): Sparse => {
      const { first, shape } = freeNodes(flow, cells);
      return selection(first[axis], shape[axis], 2 * cells[axis] + 1);
    };
    const onVelocity = (axis: number): Sparse =>
      keep(fine, axis)
        .times(interpolation(2 * fine[axis], 2 * coarse[axis]))
        .times(keep(coarse, axis).transposed());
    const lengths = spacingsOf(flow.domain, fine);
    const aspect = Math.max(...lengths) / Math.min(...lengths);
    return {
      velocity: Sparse.kronecker([onVelocity(0), onVelocity(1)]),
      pressure: Sparse.kronecker([interpolation(fine[0], coarse[0]), interpolation(fine[1], coarse[1])]),
      // The largest value of the symbol of diag(A)⁻¹A for bilinear elements.
      eigenvalue: (3 * aspect) / (aspect + 1 / aspect),
    };
  });
}

function sweepsOf({ preSmooth = DEFAULT_SWEEPS, postSmooth = DEFAULT_SWEEPS }: StokesOptions): Sweeps {
  return { preSmooth, postSmooth };
}

export function coupledMultigrid(flow: Flow, matrix: SaddlePoint, options: StokesOptions): Multigrid {
  const hierarchy = saddlePointHierarchy(matrix, transfers(flow, options.levels), sweepsOf(options), flow.enclosed);
  return new Multigrid(hierarchy, options.cycle);
}

/** Several cycles as one application of a preconditioner. */
export function repeated(cycle: Operator, matrix: Operator, count: number): Operator {
  return byColumns(matrix.rows, matrix.rows, (b, x) => {
    cycle.apply(b, x);
    for (let done = 1; done < count; done++) {
      axpy(1, applied(cycle, residualOf(matrix, b, x)), x);
    }
  });
}

/** One ordinary cycle for each component of the velocity, and the inverse of the mass matrix for the pressure. */
export function blockDiagonal(flow: Flow, { matrix, pressureMass }: StokesSystem, options: StokesOptions): Operator {
  const steps = transfers(flow, options.levels);
  const coarsening: Coarsening<Sparse> = {
    coarsen: (a, depth) =>
      steps[depth] &&
      galerkin(a, steps[depth].velocity, jacobi(a.diagonalBlocks().data, 1.5 / steps[depth].eigenvalue)),
    dense: (a) => a.toDense(),
  };
  const cycle = new Multigrid(buildHierarchy(matrix.a, coarsening, sweepsOf(options)), options.cycle);
  const [alongX, alongY] = pressureMass.map((factor) => {
    const bands = new Tridiagonal(factor.rows);
    factor.eachEntry((i, j, value) => {
      [bands.lower, bands.diagonal, bands.upper][j - i + 1][i] = value;
    });
    return bands.inverse();
  });
  return byColumns(matrix.rows, matrix.rows, (r, z) => {
    cycle.apply(new Matrix(r.data, cycle.rows, 2), new Matrix(z.data, cycle.rows, 2));
    matrix.split(z).pressure.set(kroneckerTimes(alongX, alongY, matrix.split(r).pressure));
  });
}
