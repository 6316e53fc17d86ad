import type { SolveContext } from '../../core/context.js';
import { figure } from '../../core/errors.js';
import { realArray } from '../../core/ndarray.js';
import { Matrix } from '../../dense/matrix.js';
import { dot, scale } from '../../dense/vector.js';
import { Grid } from '../../equations/grid.js';
import { type ErrorNorms, uniformErrors } from '../../equations/norms.js';
import { spacingsOf } from '../../equations/schema.js';
import type { Multigrid } from '../../methods/multigrid/cycle.js';
import { LinearSolver } from '../../solvers/linear-solver.js';
import type { System } from '../../solvers/system.js';
import type { Solution } from '../definition.js';
import { planOf } from './definition.js';
import { blockDiagonal, coupledMultigrid, repeated } from './preconditioners.js';
import type { Stokes, StokesOptions } from './schema.js';
import { type Flow, fluxImbalance, freeRegion, readFlow, velocityGrid } from './setup.js';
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

  const coupled = (): Multigrid => coupledMultigrid(flow, matrix, options);
  const offered: System = {
    operator: matrix,
    precondition: (name) => ({
      operator:
        name === 'multigrid' ? repeated(coupled(), matrix, options.cycles ?? 1) : blockDiagonal(flow, system, options),
    }),
    methods: { multigrid: { cycle: (settings) => coupled().iteration()(settings) } },
  };
  context.progress({ stage: 'solving' });
  const summary = new LinearSolver(planOf(flow, options), context).solveInto(offered, rhs, x);

  const components = Matrix.zeros(grid.all.size, 2);
  for (const [component, values] of given.entries()) {
    free.scatter(velocity[component], values);
    components.column(component).data.set(values);
  }
  const p = scale(flow.viscosity / system.scale, new Matrix(withoutMean(pressure.slice(), flow, system))).data;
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
      ...summary,
      unknowns: matrix.rows,
      errors: errorsOf(flow, grid, system, components.data, p),
    },
  };
}

/** An enclosed flow fixes its pressure only up to a constant. */
function withoutMean(pressure: Float64Array, { enclosed }: Flow, { pressureWeights }: StokesSystem): Float64Array {
  const area = pressureWeights.data.reduce((sum, weight) => sum + weight, 0);
  const mean = dot(pressureWeights, new Matrix(pressure)).re / area;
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
  const lengths = spacingsOf(flow.domain, flow.cells);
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
