import type { SolveContext } from '../../core/context.js';
import { figure } from '../../core/errors.js';
import { smallest } from '../../core/extremes.js';
import { type NdArray, product, realArray } from '../../core/ndarray.js';
import { Matrix } from '../../dense/matrix.js';
import { axpy, norm, normalizeExponent, relativeTo, scale, scaleByPowerOfTwo } from '../../dense/vector.js';
import { applied } from '../../operators/operator.js';
import { LinearSolver } from '../../solvers/linear-solver.js';
import type { Solution } from '../definition.js';
import { type EquivalentLayer, type LayerOptions, layerGeometry, planOf } from './definition.js';
import { layerSystem } from './fit.js';
import { observedFlags, warnOfMarkers } from './gaps.js';
import { attraction, kilogramsPerUnit } from './operators.js';
import { addPlane, fitTrend, type Plane } from './trend.js';

export function solve(problem: EquivalentLayer, options: LayerOptions, context: SolveContext): Solution {
  const geometry = layerGeometry(problem);
  const { shape, spacing, depth } = geometry;
  const { noise, damping } = problem;
  const nodes = product(shape);
  const values = problem.data.data;
  const flags = observedFlags(problem);
  const heights = Array.from(problem.heights?.data ?? []);
  if (Math.min(0, smallest(heights)) + depth < Math.max(...spacing)) {
    context.warn(
      'shallow-layer',
      'The layer is less than one spacing below a plane of results, where single masses show through',
    );
  }

  // A gap may hold NaN, so it is cleared rather than multiplied by 0.
  const data = new Matrix(flags ? values.map((value, at) => (flags[at] ? value : 0)) : values.slice());
  const observed = flags ? flags.reduce((count, flag) => count + flag, 0) : nodes;
  warnOfMarkers(data.data, context);
  const exponent = normalizeExponent(data);
  const size = norm(data);
  const trend = removeTrend(problem, data, flags, context);
  // Stopping at the noise smooths the answer only in an iteration from zero.
  const start = noise === undefined ? options.initialGuess : undefined;
  const guess =
    start &&
    ((): Matrix =>
      scaleByPowerOfTwo(-exponent, scale(1 / kilogramsPerUnit(geometry), new Matrix(start.data.slice(), nodes))));
  const layer = attraction(geometry, depth);
  const mask = flags && new Matrix(flags, nodes);
  const system = layerSystem(geometry, layer, {
    mask,
    damping,
    misfitGoal: noise && noise * 2 ** -exponent * Math.sqrt(observed),
  });
  const { x: q, summary } = new LinearSolver(planOf(problem, options), context).solve(system, data, guess);

  const predicted = applied(layer, q);
  axpy(-1, predicted, data);
  const residuals = flags ? data.data.filter((_, at) => flags[at] === 1) : data.data;
  const misfit = statistics(residuals, 2 ** exponent);
  if (noise !== undefined && misfit.rms > noise) {
    context.warn(
      'noise-not-reached',
      `The rms misfit ended at ${figure(misfit.rms)} mGal, above the noise of ${figure(noise)}`,
    );
  }
  const restore = (field: Matrix): Float64Array => {
    if (trend) {
      addPlane(1, trend, shape, field.data);
    }
    return scaleByPowerOfTwo(exponent, field).data;
  };
  const arrays: Record<string, NdArray> = { predicted: realArray(restore(predicted), shape) };
  if (problem.heights) {
    const planes = Matrix.zeros(nodes, heights.length);
    for (const [index, height] of heights.entries()) {
      attraction(geometry, depth + height).apply(q, planes.column(index));
      restore(planes.column(index));
      context.progress({ stage: 'continuing', step: index + 1, steps: heights.length });
    }
    arrays.continued = realArray(planes.data, [heights.length, ...shape]);
  }
  const masses = scaleByPowerOfTwo(exponent, scale(kilogramsPerUnit(geometry), q)).data;
  const relativeResidual = relativeTo(norm(new Matrix(residuals, observed)), size);
  const regional = trend && {
    level: trend.level * 2 ** exponent,
    slopes: trend.slopes.map((slope, axis) => (slope * 2 ** exponent) / spacing[axis]),
  };
  return {
    arrays: { masses: realArray(masses, shape), ...arrays },
    report: { ...summary, relativeResidual, unknowns: nodes, misfit, trend: regional, totalMass: sumOf(masses) },
  };
}

/** Takes the trend that the request names out of the data. If it names none, warns of a plane that outweighs the rest. */
function removeTrend(
  { trend = 'none', data: { shape } }: EquivalentLayer,
  data: Matrix,
  flags: Float64Array | undefined,
  context: SolveContext,
): Plane | undefined {
  const plane = fitTrend(trend === 'none' ? 'plane' : trend, data.data, shape, flags);
  if (trend !== 'none') {
    addPlane(-1, plane, shape, data.data, flags);
    return plane;
  }
  const part = data.like();
  addPlane(1, plane, shape, part.data, flags);
  const regional = norm(part);
  axpy(-1, data, part);
  if (regional > norm(part)) {
    const found = "A plane through the grid's border is larger than the rest of the data";
    context.warn('regional-trend', `${found}, and the layer cannot continue it. Set trend to plane or constant`);
  }
  return undefined;
}

function sumOf(values: Float64Array): number {
  let sum = 0;
  for (let at = 0; at < values.length; at++) {
    sum += values[at];
  }
  return sum;
}

function statistics(values: Float64Array, unit: number): { mean: number; std: number; rms: number } {
  const mean = sumOf(values) / values.length;
  let spread = 0;
  for (let at = 0; at < values.length; at++) {
    spread += (values[at] - mean) * (values[at] - mean);
  }
  const std = Math.sqrt(spread / values.length);
  return { mean: unit * mean, std: unit * std, rms: unit * Math.hypot(mean, std) };
}
