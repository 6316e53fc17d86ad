import { type Complex, complex, conjugate, modulus, over, plus, polar, times } from '../../core/complex.js';
import type { SolveContext } from '../../core/context.js';
import { largest } from '../../core/extremes.js';
import { realArray } from '../../core/ndarray.js';
import { toArray, toMatrix } from '../../dense/convert.js';
import { joinColumns, Matrix } from '../../dense/matrix.js';
import { multiply } from '../../dense/multiply.js';
import { axpy, norm, scale } from '../../dense/vector.js';
import { applied } from '../../operators/operator.js';
import { summarize } from '../../solvers/sequence.js';
import type { SystemReport } from '../../solvers/structured.js';
import type { Part, Solution } from '../definition.js';
import { type Assembled, Assembly } from '../shared/acoustics/assembly.js';
import { Bodies } from '../shared/acoustics/inside.js';
import { BoundaryModel } from '../shared/acoustics/model.js';
import { DEFAULT_COUPLING } from '../shared/acoustics/schema.js';
import { wholeStorage } from '../shared/acoustics/storage.js';
import { frequencySweep, shareOf } from '../shared/acoustics/sweep.js';
import { candidatesInside } from './contour.js';
import { contourSettings, LINEAR_POINTER, type Modes, type ModesOptions } from './definition.js';

/** A pair with a residual above the first is no mode; up to the second, it may be one that was poorly resolved. */
const MODE_RESIDUAL = 1e-4;
const DOUBTFUL_RESIDUAL = 1e-2;

export function solve(problem: Modes, options: ModesOptions, context: SolveContext): Solution {
  const assembly = assemblyOf(problem, options, context);
  return extract(problem, options, [integrate(problem, options, { index: 0, count: 1 }, assembly)], assembly);
}

export function solvePart(problem: Modes, options: ModesOptions, part: Part, context: SolveContext): Solution {
  return integrate(problem, options, part, assemblyOf(problem, options, context));
}

export function combine(problem: Modes, options: ModesOptions, parts: Solution[], context: SolveContext): Solution {
  return extract(problem, options, parts, assemblyOf(problem, options, context));
}

function assemblyOf(problem: Modes, { linear = {} }: ModesOptions, context: SolveContext): Assembly {
  return new Assembly(new BoundaryModel(problem, context), wholeStorage(linear), context);
}

function frequencyAt({ contour }: Modes, zeta: Complex): Complex {
  return plus(complex(contour.center[0], contour.center[1]), times(contour.radius, zeta));
}

/** The negative coupling moves the fictitious eigenvalues to Im f > 0, where they cannot pass for resonances. */
function matrixAt(problem: Modes, assembly: Assembly, frequency: Complex): Assembled {
  const { model } = assembly;
  const coupling = -(problem.coupling ?? DEFAULT_COUPLING) * model.meshSize;
  return assembly.matrix(model.pressureKernel(model.wavenumber(frequency), coupling));
}

function probeVectors(options: ModesOptions, { unknowns }: BoundaryModel): Matrix {
  const { probes, seed } = contourSettings(options, unknowns);
  return Matrix.random(unknowns, probes, false, seed).clone(true);
}

/** The trapezoidal sums of the moments over one part's points of the contour. */
function integrate(problem: Modes, options: ModesOptions, part: Part, assembly: Assembly): Solution {
  const { model, context } = assembly;
  const { moments, points, linear } = contourSettings(options, model.unknowns);
  new Bodies(model).refuseOverlap();
  model.warnIfCoarse(problem.contour.center[0] + problem.contour.radius);
  const v = probeVectors(options, model);
  const sums = v.like(v.rows, 2 * moments * v.cols);
  const solveAt = frequencySweep(assembly, linear, context, LINEAR_POINTER);
  const share = shareOf(points, part);
  const reports: SystemReport[] = [];
  let largestIntegrand = 0;
  for (const [slot, index] of share.entries()) {
    const angle = (2 * Math.PI * (index + 0.5)) / points;
    const frequency = frequencyAt(problem, polar(1, angle));
    const label = `${frequency.re.toPrecision(6)} ${frequency.im < 0 ? '−' : '+'} ${Math.abs(frequency.im).toPrecision(6)}i`;
    const { x, report } = solveAt(label, matrixAt(problem, assembly, frequency), v.clone());
    for (let m = 0; m < 2 * moments; m++) {
      axpy(polar(1 / points, (m + 1) * angle), x, sums.columns(m * v.cols, v.cols));
    }
    largestIntegrand = Math.max(largestIntegrand, norm(multiply(v, x, 'T')));
    reports.push(report);
    context.progress({ step: slot + 1, steps: share.length });
  }
  return { arrays: { sums: toArray(sums) }, report: { ...summarize(reports), unknowns: v.rows, largestIntegrand } };
}

/** Finds the eigenpairs that the parts' moments hold, and checks each against the matrix at its own frequency. */
function extract(problem: Modes, options: ModesOptions, parts: Solution[], assembly: Assembly): Solution {
  const { model, context } = assembly;
  const sums = toMatrix(parts[0].arrays.sums);
  for (const part of parts.slice(1)) {
    axpy(1, toMatrix(part.arrays.sums), sums);
  }
  const largestIntegrand = largest(parts.map(({ report }) => report.largestIntegrand as number));
  const candidates = candidatesInside(probeVectors(options, model), sums, largestIntegrand).map(({ zeta, shape }) => {
    const frequency = frequencyAt(problem, zeta);
    const residual = norm(applied(matrixAt(problem, assembly, frequency).matrix.operator, normalize(shape)));
    return { frequency, shape, residual };
  });
  const modes = candidates
    .filter(({ frequency, residual }) => residual <= MODE_RESIDUAL && frequency.im <= 0)
    .sort((a, b) => a.frequency.re - b.frequency.re);
  const doubt = doubtOf(
    candidates.map(({ residual }) => residual),
    modes.length,
    sums.cols / 2,
  );
  if (doubt) {
    const advice = 'Raise solver.points or solver.probes, or shrink the contour';
    context.warn('modes-uncertain', `${doubt}, so some modes may be missing. ${advice}`);
  }
  const { iterations, products, relativeResidual } = summarize(
    parts.flatMap(({ report }) => report.systems as SystemReport[]),
  );
  const frequencies = Float64Array.from(modes.flatMap(({ frequency }) => [frequency.re, frequency.im]));
  return {
    arrays: {
      frequencies: { dtype: 'complex128', shape: [modes.length], data: frequencies },
      residuals: realArray(Float64Array.from(modes, ({ residual }) => residual)),
      shapes: toArray(joinColumns([sums.columns(0, 0), ...modes.map(({ shape }) => shape)])),
      centroids: model.centroids(),
    },
    report: {
      method: 'block-ss',
      iterations,
      products,
      relativeResidual,
      unknowns: model.unknowns,
      count: modes.length,
      rejected: candidates.length - modes.length,
    },
  };
}

/** Why the modes that were found may not be all, out of the `capacity` that the moments can hold. */
function doubtOf(residuals: readonly number[], found: number, capacity: number): string | undefined {
  const failed = residuals.filter((residual) => residual > MODE_RESIDUAL);
  if (failed.length > found) {
    return `${failed.length} of the ${residuals.length} candidates in the contour failed the check of a mode`;
  }
  if (failed.some((residual) => residual < DOUBTFUL_RESIDUAL)) {
    return 'A candidate narrowly failed the check of a mode';
  }
  return found > capacity / 2 ? 'The contour holds many modes for its probes' : undefined;
}

/** Scales a vector to norm 1, with its largest entry real and positive. */
function normalize(shape: Matrix): Matrix {
  let peak = complex(0);
  for (let i = 0; i < shape.rows; i++) {
    peak = modulus(shape.get(i)) > modulus(peak) ? shape.get(i) : peak;
  }
  return scale(over(conjugate(peak), modulus(peak) * norm(shape)), shape);
}
