import type { SolveContext } from '../../core/context.js';
import { largest } from '../../core/extremes.js';
import { joinColumns, Matrix } from '../../dense/matrix.js';
import { summarize } from '../../solvers/sequence.js';
import type { Part, Solution } from '../definition.js';
import { shareOf } from '../shared/acoustics/sweep.js';
import type { Options } from './definition.js';
import { judgeErrors } from './extinction.js';
import { type Arrays, type FrequencyReport, Scene } from './scene.js';
import type { Scattering } from './schema.js';

/** A lone frequency shows the progress of its assembly in this many steps. */
const ASSEMBLY_STEPS = 100;

export function solve(problem: Scattering, options: Options, context: SolveContext): Solution {
  return combine(problem, options, [solvePart(problem, options, { index: 0, count: 1 }, context)], context);
}

export function solvePart(problem: Scattering, options: Options, part: Part, context: SolveContext): Solution {
  const scene = new Scene(problem, options, context);
  const [count] = problem.frequencies.shape;
  if (count === 1) {
    scene.assembly.onProgress = (done): void =>
      context.progress({ step: Math.floor(ASSEMBLY_STEPS * done), steps: ASSEMBLY_STEPS });
  }
  const share = shareOf(count, part);
  const arrays: Arrays = {};
  const reports = share.map((index, slot) => {
    context.progress({ step: slot, steps: share.length });
    const solved = scene.solve(index);
    store(solved.arrays, arrays, slot, share.length);
    return solved.report;
  });
  context.progress({ step: share.length, steps: share.length });
  const centroids: Arrays = problem.surface ? { centroids: scene.model.centroids() } : {};
  return { arrays: { ...arrays, ...centroids }, report: { ...reportOf(reports), unknowns: scene.model.unknowns } };
}

/** Joins the parts' frequencies, in order. */
export function combine(problem: Scattering, options: Options, parts: Solution[], context: SolveContext): Solution {
  const arrays: Arrays = { ...parts[0].arrays };
  for (const name of Object.keys(arrays).filter((key) => key !== 'centroids' && parts.length > 1)) {
    const pieces = parts.map((part) => part.arrays[name]);
    const shape = [pieces.reduce((sum, piece) => sum + piece.shape[0], 0), ...pieces[0].shape.slice(1)];
    const { data } = joinColumns(pieces.map((piece) => new Matrix(piece.data, 1, piece.data.length)));
    arrays[name] = { dtype: pieces[0].dtype, shape, data };
  }
  const reports = parts.flatMap(({ report }) =>
    (report.systems as FrequencyReport[]).map((one) => ({ ...report, ...one }) as FrequencyReport),
  );
  const errors = reports.flatMap(({ errorEstimate }) => errorEstimate ?? []);
  const wanted = options.estimateError ?? !problem.wallWaves;
  const errorEstimate = wanted ? judgeErrors(errors, problem, context) : undefined;
  return { arrays, report: { ...reportOf(reports), errorEstimate, unknowns: parts[0].report.unknowns } };
}

function reportOf(reports: readonly FrequencyReport[]): Omit<Solution['report'], 'unknowns'> & FrequencyReport {
  const { systems, ...summary } = summarize(reports);
  const [{ nearBlocks }] = reports;
  return {
    ...summary,
    systems: systems.map((system, at) => ({ ...system, errorEstimate: reports[at].errorEstimate })),
    nearBlocks,
    blockRank: nearBlocks && largest(reports.map(({ blockRank = 0 }) => blockRank)),
  };
}

/** Copies each result to place `slot` on the first axis of the array of its name. */
function store(results: Arrays, arrays: Arrays, slot: number, slots: number): void {
  for (const [name, { dtype, shape, data }] of Object.entries(results)) {
    arrays[name] ??= { dtype, shape: [slots, ...shape], data: new Float64Array(slots * data.length) };
    arrays[name].data.set(data, slot * data.length);
  }
}
