import type { SolveContext } from '../../core/context.js';
import { realArray } from '../../core/ndarray.js';
import { Matrix } from '../../dense/matrix.js';
import { dot, scale } from '../../dense/vector.js';
import { Grid } from '../../equations/grid.js';
import { type ErrorNorms, uniformErrors } from '../../equations/norms.js';
import { named } from '../../equations/solver-choice.js';
import type { Operator } from '../../operators/operator.js';
import { type IterativeOptions, IterativeSolver } from '../../solvers/iterative.js';
import { figure } from '../../solvers/verdict.js';
import type { Solution } from '../definition.js';
import { STOKES_RESTART } from './definition.js';
import { blockDiagonal, coupledMultigrid, repeated } from './preconditioners.js';
import type { Stokes, StokesOptions } from './schema.js';
import { cellLengths, type Flow, fluxImbalance, freeRegion, readFlow, velocityGrid } from './setup.js';
import { assembleStokes, type StokesSystem } from './system.js';

const UNNOTICED_IMBALANCE = 1e-8;

export function solve(problem: Stokes, options: StokesOptions, context: SolveContext): Solution {
  const flow = readFlow(problem);
  const grid = velocityGrid(flow);
  const imbalance = flow.enclosed ? fluxImbalance(flow, grid) : 0;
  if (imbalance > UNNOTICED_IMBALANCE) {
    context.warn(
      'flux-corrected',
      `The boundary values have a net flux of ${figure(imbalance)} of their total, which was spread over the domain`,
    );
  }
  context.progress({ stage: 'assembling' });
  const system = assembleStokes(flow, grid);
  const { matrix, rhs, given } = system;
  const free = freeRegion(flow, grid);
  const x = rhs.like();
  const { velocity, pressure } = matrix.split(x);
  const guess = options.initialGuess && new Matrix(options.initialGuess.data, 2, grid.all.size).transposed();
  for (const [component, values] of guess ? velocity.entries() : []) {
    free.gather(guess?.column(component).data as Float64Array, values);
  }

  const method = named(options.method) ?? 'gmres';
  const preconditioner = method === 'gmres' ? (named(options.preconditioner) ?? 'multigrid') : undefined;
  const preconditioners: Record<string, () => Operator> = {
    multigrid: () => repeated(coupledMultigrid(flow, matrix, options), matrix, options.cycles ?? 1),
    'block-diagonal': () => blockDiagonal(flow, system, options),
  };
  const settings: IterativeOptions = {
    ...options,
    restart: options.restart ?? STOKES_RESTART,
    method: method === 'gmres' ? method : coupledMultigrid(flow, matrix, options).iteration(),
    preconditioner: preconditioners[preconditioner ?? 'none']?.(),
  };
  context.progress({ stage: 'solving' });
  const { iterations, relativeResidual } = new IterativeSolver(matrix, settings, context).solve(rhs, x);

  const components = Matrix.zeros(grid.all.size, 2);
  for (const [component, values] of given.entries()) {
    free.scatter(velocity[component], values);
    components.column(component).data.set(values);
  }
  const p = scale(
    flow.viscosity / system.scale,
    new Matrix(withoutMean(pressure.slice(), flow, system), pressure.length),
  ).data;
  return {
    arrays: {
      u: realArray(components.transposed().data, [...grid.all.shape, 2]),
      p: realArray(
        p,
        flow.cells.map((count) => count + 1),
      ),
      ...grid.nodeArrays(),
    },
    report: {
      method,
      preconditioner,
      reason: named(options.method) ? undefined : 'it needs a few cycles on any grid, and copes with stretched cells',
      iterations,
      relativeResidual,
      unknowns: matrix.rows,
      errors: errorsOf(flow, grid, system, components.data, p),
    },
  };
}

/** An enclosed flow fixes its pressure only up to a constant. */
function withoutMean(pressure: Float64Array, { enclosed }: Flow, { pressureWeights }: StokesSystem): Float64Array {
  const area = pressureWeights.data.reduce((sum, weight) => sum + weight, 0);
  const mean = dot(pressureWeights, new Matrix(pressure, pressure.length)).re / area;
  return enclosed ? pressure.map((value) => value - mean) : pressure;
}

function errorsOf(
  flow: Flow,
  grid: Grid,
  system: StokesSystem,
  velocity: Float64Array,
  p: Float64Array,
): (ErrorNorms & { pressure?: number }) | undefined {
  if (flow.exact === undefined) {
    return undefined;
  }
  const [ux, uy, pressure] = flow.exact;
  const lengths = cellLengths(flow, flow.cells);
  const exact = new Float64Array(velocity.length);
  ux.on(grid.all, 0, exact.subarray(0, grid.all.size));
  uy.on(grid.all, 0, exact.subarray(grid.all.size));
  const errors = uniformErrors(
    velocity,
    exact,
    lengths.map((length) => length / 2),
  );
  const exactPressure = pressure && withoutMean(pressure.on(Grid.uniform(flow.domain, flow.cells).all), flow, system);
  return { ...errors, pressure: exactPressure && uniformErrors(p, exactPressure, lengths).l2 };
}
