import { Type } from '@sinclair/typebox';
import { optional } from '../../schema/fields.js';
import { estimateErrorField } from '../../schema/solver.js';
import { historyField, SYSTEM_PRECONDITIONERS, systemReportFields, systemSolverFields } from '../../schema/system.js';
import { SQUARE_METHODS } from '../../solvers/rows/square.js';
import type { Estimate, ProblemType, SolverOptions, Unloaded } from '../definition.js';
import { blockOffsets, largestDiameter, relativeGap, shiftOf } from '../shared/acoustics/lattice.js';
import { type BodyShape, FIELD_BYTES, FLOPS_A_PAIR, planBody, pointCount } from '../shared/acoustics/plan.js';
import { frequencyCost, lowRankStorage, type Storage, usualRank, wholeStorage } from '../shared/acoustics/storage.js';
import {
  checkGuess,
  SYSTEM_REPORT_BYTES,
  type Options as SystemOptions,
  systemsField,
} from '../shared/matrix/system.js';
import { checkAdmittances, checkFrequencies, checkPoints, checkVelocity, sourceCount } from './checks.js';
import { type Scattering, schema } from './schema.js';

export type Options = SystemOptions & Pick<SolverOptions, 'estimateError'>;

/** The error estimate takes the field at this many pairs of points. */
export const PROBE_PAIRS = 32;
/** With more cells than this, it would take too long to count the blocks that are near. */
const MOST_MEASURED_CELLS = 1000;

/** Without the facets, only neighbours are taken to be near. A solve that finds more asks for their memory. */
function nearBlockCount(problem: Unloaded<Scattering>, { facets, levels, cells }: BodyShape): number {
  if (facets === undefined || cells > MOST_MEASURED_CELLS) {
    return Math.min(2 * cells - 1, 3 ** levels.length);
  }
  const { subdivide = Number.POSITIVE_INFINITY } = problem;
  const gapOf = relativeGap(facets, Math.min(largestDiameter(facets), Math.SQRT2 * subdivide));
  return blockOffsets(problem).filter((offsets) => gapOf(shiftOf(problem, offsets)) < 1).length;
}

export function planScattering(
  problem: Unloaded<Scattering>,
  options: Unloaded<Options>,
): { body: BodyShape; storage: Storage } {
  const { blockTolerance } = problem;
  const body = planBody(problem, blockTolerance !== undefined);
  const storage = blockTolerance
    ? lowRankStorage(options, blockTolerance, nearBlockCount(problem, body))
    : wholeStorage(options);
  return { body, storage };
}

export const acousticScattering: ProblemType<typeof schema, Options> = {
  schema,
  methods: SQUARE_METHODS,
  preconditioners: SYSTEM_PRECONDITIONERS,
  solverFields: { ...systemSolverFields, ...historyField, estimateError: estimateErrorField },
  reportFields: {
    ...systemReportFields,
    systems: systemsField,
    nearBlocks: optional(Type.Integer({ description: 'With `blockTolerance`: the blocks that were kept whole.' })),
    blockRank: optional(Type.Integer({ description: 'With `blockTolerance`: the rank of the other blocks.' })),
  },
  example: {
    problem: {
      type: 'acoustic-scattering',
      cell: { shape: 'cylinder', radius: 0.12, height: 0.45, cells: [8, 2, 5] },
      lattice: [
        { count: 5, step: [0.3, 0, 0] },
        { count: 2, step: [0, 0.3, 0] },
      ],
      ground: true,
      frequencies: [325, 350, 400, 450, 500],
      pointSources: [[0.6, -1.5, 0.1]],
      receivers: [[0.6, 0.75, 0.1]],
    },
  },
  plan(problem, options): Estimate {
    const { normalVelocity } = problem;
    checkFrequencies(problem);
    const { body, storage } = planScattering(problem, options);
    const [count] = problem.frequencies.shape;
    const unknowns = body.order * body.cells;
    const sources = sourceCount(problem, body.faces);
    const receivers = pointCount(problem.receivers, '/problem/receivers');
    checkPoints(problem);
    checkAdmittances(problem, body.faces);
    if (typeof normalVelocity === 'object') {
      checkVelocity(normalVelocity, body.faces, body.cells, body.exact ? unknowns : undefined);
    }
    checkGuess(body.exact ? options.initialGuess : undefined, unknowns, sources, true);

    const each = frequencyCost(body, storage, sources, options, count);
    const vibrates = normalVelocity !== undefined;
    const places = receivers + 2 * PROBE_PAIRS;
    const results = sources * ((40 * count + 64) * receivers + (problem.surface ? 16 * count * unknowns : 0));
    // A velocity, or a source near a wall, has a flux on the surface. The power takes its directions in chunks.
    const fluxes = vibrates || problem.pointSources ? 48 * unknowns * sources : 0;
    const rows = vibrates ? FIELD_BYTES : Math.min(FIELD_BYTES, 16 * Math.max(receivers, PROBE_PAIRS) * unknowns);
    const pairFlops = FLOPS_A_PAIR + (storage.form === 'low-rank' ? 8 * usualRank(body.order) : 0);
    const passes = (vibrates ? 2 : 1) * (pairFlops * body.pairs + places * unknowns * (FLOPS_A_PAIR + 8 * sources));
    // A receiver has a mean square, and for each source two complex fields and a loss. A source has a power.
    const atReceivers = count * (receivers * (8 + 40 * sources) + SYSTEM_REPORT_BYTES + (vibrates ? 8 * sources : 0));
    const onSurface = problem.surface ? unknowns * (16 * count * sources + 24) : 0;
    return {
      unknowns,
      memoryBytes: each.memoryBytes + rows + fluxes + results,
      flops: count * (each.flops + passes),
      resultBytes: atReceivers + onSurface,
      parts: count,
    };
  },
  arrayNames: ({ planeWaves, pointSources, normalVelocity, surface }) => [
    'pressure',
    'scattered',
    ...(planeWaves || pointSources ? ['insertionLoss'] : []),
    'meanSquare',
    ...(normalVelocity === undefined ? [] : ['radiatedPower']),
    ...(surface ? ['surfacePressure', 'centroids'] : []),
  ],
  load: () => import('./solve.js'),
};
