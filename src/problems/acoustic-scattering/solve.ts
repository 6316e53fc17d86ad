import { complex } from '../../core/complex.js';
import type { SolveContext } from '../../core/context.js';
import { invalid } from '../../core/errors.js';
import { type NdArray, realArray } from '../../core/ndarray.js';
import { toArray, toMatrix } from '../../dense/convert.js';
import { joinColumns, Matrix } from '../../dense/matrix.js';
import { axpy, columnNorms, norm } from '../../dense/vector.js';
import { summarize } from '../../solvers/sequence.js';
import type { SystemReport } from '../../solvers/structured.js';
import type { Part, Solution } from '../definition.js';
import { POINT_LENGTH } from '../shared/acoustics/elements.js';
import { pointsOf } from '../shared/acoustics/geometry.js';
import { insideBodies, refuseOverlap } from '../shared/acoustics/inside.js';
import { BoundaryModel } from '../shared/acoustics/model.js';
import { DEFAULT_COUPLING } from '../shared/acoustics/schema.js';
import { frequencySweep, shareOf } from '../shared/acoustics/sweep.js';
import { checkGuess, type Options } from '../shared/matrix/system.js';
import type { Scattering } from './definition.js';
import { incidentField, wallPressure } from './sources.js';

type Arrays = Record<string, NdArray>;

/** Stands for a pressure of exactly zero in a ratio, whose logarithm would be infinite. */
const SILENCE = 1e-150;

export function solve(problem: Scattering, options: Options, context: SolveContext): Solution {
  return solvePart(problem, options, { index: 0, count: 1 }, context);
}

export function solvePart(problem: Scattering, options: Options, part: Part, context: SolveContext): Solution {
  const model = new BoundaryModel(problem, context);
  const { wallWaves, frequencies } = problem;
  const { initialGuess } = options;
  const coupling = wallWaves ? 0 : (problem.coupling ?? DEFAULT_COUPLING) * model.meshSize;
  const hidden = checkPlaces(problem, model, context);
  const surface = model.surfacePoints();
  const receivers = new Float64Array(hidden.length * POINT_LENGTH);
  for (const [index, place] of pointsOf(problem.receivers.data).entries()) {
    receivers.set(place, index * POINT_LENGTH);
  }
  const solveAt = frequencySweep(options, context);
  const share = shareOf(frequencies.data.length, part);
  const arrays: Arrays = {};
  const reports: SystemReport[] = [];
  for (const [slot, index] of share.entries()) {
    context.progress({ step: slot, steps: share.length });
    const k = model.wavenumber(complex(frequencies.data[index]));
    const rhs = wallWaves ? wallPressure(wallWaves, surface) : incidentField(problem, k, coupling, surface);
    if (!wallWaves && !Number.isFinite(norm(rhs))) {
      throw invalid('/problem/pointSources', 'has a source on the surface of a body');
    }
    checkGuess(initialGuess, rhs.rows, rhs.cols, true);
    const guess = index === 0 && initialGuess ? (): Matrix => toMatrix(initialGuess) : undefined;
    const { x, report } = solveAt(`${frequencies.data[index]}`, model.matrix(k, coupling), rhs, guess);
    const incident = wallWaves ? undefined : incidentField(problem, k, 0, receivers);
    const results = receiverArrays(model.scattered(k, receivers, x), incident, hidden);
    store(problem.surface ? { ...results, surfacePressure: toArray(x) } : results, arrays, slot, share.length);
    reports.push(report);
  }
  context.progress({ step: share.length, steps: share.length });
  const centroids: Arrays = problem.surface ? { centroids: model.centroids() } : {};
  return { arrays: { ...arrays, ...centroids }, report: { ...summarize(reports), unknowns: model.unknowns } };
}

/** Joins the parts' frequencies, in order. */
export function combine(_problem: Scattering, _options: Options, parts: Solution[]): Solution {
  const arrays: Arrays = { ...parts[0].arrays };
  for (const name of Object.keys(arrays).filter((key) => key !== 'centroids')) {
    const pieces = parts.map((part) => part.arrays[name]);
    const shape = [pieces.reduce((sum, piece) => sum + piece.shape[0], 0), ...pieces[0].shape.slice(1)];
    const { data } = joinColumns(pieces.map((piece) => new Matrix(piece.data, 1, piece.data.length)));
    arrays[name] = { dtype: pieces[0].dtype, shape, data };
  }
  const reports = parts.flatMap(({ report }) =>
    (report.systems as SystemReport[]).map((one) => ({ ...report, ...one }) as SystemReport),
  );
  return { arrays, report: { ...summarize(reports), unknowns: parts[0].report.unknowns } };
}

/** Refuses what cannot be solved, warns of the rest, and returns for each receiver whether a body holds it. */
function checkPlaces(problem: Scattering, model: BoundaryModel, context: SolveContext): boolean[] {
  refuseOverlap(model);
  const buried = insideBodies(model, pointsOf(problem.pointSources?.data ?? [])).indexOf(true);
  if (buried >= 0) {
    throw invalid('/problem/pointSources', `has a source inside a body, in row ${buried}`);
  }
  model.warnIfCoarse(problem.frequencies.data.reduce((most, frequency) => Math.max(most, frequency)));
  const hidden = insideBodies(model, pointsOf(problem.receivers.data));
  if (hidden.includes(true)) {
    const which = `${hidden.filter(Boolean).length} of the receivers, the first in row ${hidden.indexOf(true)}`;
    context.warn('receiver-inside', `A body holds ${which}. Their results are 0`);
  }
  return hidden;
}

/** The results of one frequency, each `[R, S]` or `[R]`. */
function receiverArrays(scattered: Matrix, incident: Matrix | undefined, hidden: readonly boolean[]): Arrays {
  const { rows, cols } = scattered;
  for (const row of [...hidden.keys()].filter((index) => hidden[index])) {
    scattered.rowRange(row, 1).clear();
    incident?.rowRange(row, 1).clear();
  }
  const pressure = scattered.clone();
  const size = (field: Matrix, i: number, j: number): number =>
    Math.max(SILENCE, Math.hypot(field.re(i, j), field.im(i, j)));
  const meanSquare = Float64Array.from(columnNorms(scattered.transposed()), (length) => length ** 2 / cols);
  const arrays: Arrays = {};
  if (incident) {
    axpy(1, incident, pressure);
    const loss = (i: number, j: number): number => 20 * Math.log10(size(incident, i, j) / size(pressure, i, j));
    arrays.insertionLoss = toArray(Matrix.tabulate(rows, cols, loss));
  }
  return { pressure: toArray(pressure), scattered: toArray(scattered), ...arrays, meanSquare: realArray(meanSquare) };
}

/** Copies each result to place `slot` on the first axis of the array of its name. */
function store(results: Arrays, arrays: Arrays, slot: number, slots: number): void {
  for (const [name, { dtype, shape, data }] of Object.entries(results)) {
    arrays[name] ??= { dtype, shape: [slots, ...shape], data: new Float64Array(slots * data.length) };
    arrays[name].data.set(data, slot * data.length);
  }
}
