import { type Static, Type } from '@sinclair/typebox';
import { invalid } from '../../core/errors.js';
import { formatShape, isComplex } from '../../core/ndarray.js';
import { arrayField, optional, record, tag } from '../../schema/fields.js';
import { historyField, SYSTEM_PRECONDITIONERS, systemReportFields, systemSolverFields } from '../../schema/system.js';
import { SQUARE_METHODS } from '../../solvers/rows/square.js';
import type { Estimate, ProblemType, Unloaded } from '../definition.js';
import { lengthOf, type Point, pointsOf } from '../shared/acoustics/geometry.js';
import { FIELD_BYTES, FLOPS_A_PAIR, frequencyCost, planBody, pointCount } from '../shared/acoustics/plan.js';
import { bodyFields } from '../shared/acoustics/schema.js';
import { GROUND_TOLERANCE } from '../shared/acoustics/shapes.js';
import { checkGuess, type Options, SYSTEM_REPORT_BYTES, systemsField } from '../shared/matrix/system.js';

const wallWaves = record(
  'WallWaves',
  'Realizations of a wall pressure, Σ a·exp(iκ·x) on the surface and 0 at the receivers.',
  {
    wavenumbers: arrayField('κ, `[W, 3]`, in rad/m.'),
    amplitudes: arrayField('a, `[W, S]`, real or complex: one column for each realization.'),
  },
);

const schema = record(
  'AcousticScatteringProblem',
  'The sound field around a periodic array of bodies, by boundary elements.',
  {
    type: tag('acoustic-scattering'),
    ...bodyFields,
    frequencies: arrayField('`[F]`, in hertz.'),
    receivers: arrayField('`[R, 3]`: where the field is wanted.'),
    planeWaves: optional(arrayField('`[·, 3]`: the directions in which plane waves of unit amplitude travel.')),
    pointSources: optional(arrayField('`[·, 3]`: the places of monopoles, each with the field exp(ikR)/4πR.')),
    wallWaves: optional(wallWaves),
    surface: optional(Type.Boolean({ description: 'Also return `surfacePressure` and `centroids`. Default false.' })),
  },
);

export type Scattering = Static<typeof schema>;

function checkPoints({ receivers, pointSources, planeWaves, ground }: Unloaded<Scattering>): void {
  const listed = (array?: { data?: Float64Array }): Point[] => pointsOf(array?.data ?? []);
  const still = listed(planeWaves).findIndex((direction) => lengthOf(direction) === 0);
  if (still >= 0) {
    throw invalid('/problem/planeWaves', `has a zero direction, in row ${still}`);
  }
  for (const [name, array] of Object.entries({ receivers, pointSources })) {
    const sunk = ground ? listed(array).findIndex((point) => point[2] < -GROUND_TOLERANCE) : -1;
    if (sunk >= 0) {
      throw invalid(`/problem/${name}`, `has a point below the ground, in row ${sunk}`);
    }
  }
  const taken = new Set(pointSources?.data ? listed(receivers).map(String) : []);
  const clash = listed(pointSources).findIndex((point) => taken.has(String(point)));
  if (clash >= 0) {
    throw invalid('/problem/pointSources', `has a source on a receiver, in row ${clash}, where its field is infinite`);
  }
}

function sourceCount({ planeWaves, pointSources, wallWaves: wall, coupling }: Unloaded<Scattering>): number {
  if (wall === undefined) {
    if (!planeWaves && !pointSources) {
      throw invalid('/problem', 'has no source: give planeWaves, pointSources or wallWaves');
    }
    const waves = planeWaves ? pointCount(planeWaves, '/problem/planeWaves') : 0;
    return waves + (pointSources ? pointCount(pointSources, '/problem/pointSources') : 0);
  }
  if (planeWaves || pointSources) {
    throw invalid('/problem/wallWaves', 'cannot be given together with planeWaves or pointSources');
  }
  if (coupling) {
    throw invalid('/problem/coupling', 'must be 0 with wallWaves, which have no normal derivative');
  }
  const waves = pointCount(wall.wavenumbers, '/problem/wallWaves/wavenumbers');
  const { shape } = wall.amplitudes;
  if (shape.length > 2 || shape[0] !== waves) {
    throw invalid('/problem/wallWaves/amplitudes', `has the shape ${formatShape(shape)}, but must be [${waves}, S]`);
  }
  return shape[1] ?? 1;
}

export const acousticScattering: ProblemType<typeof schema, Options> = {
  schema,
  methods: SQUARE_METHODS,
  preconditioners: SYSTEM_PRECONDITIONERS,
  solverFields: { ...systemSolverFields, ...historyField },
  reportFields: { ...systemReportFields, systems: systemsField },
  example: {
    problem: {
      type: 'acoustic-scattering',
      cell: { shape: 'cylinder', radius: 0.1, height: 0.5, cells: [8, 1, 6] },
      lattice: [{ count: 6, step: [0.3, 0, 0] }],
      ground: true,
      frequencies: [200, 250, 300, 350, 400, 450, 500, 550],
      pointSources: [[0.75, -2, 0.2]],
      receivers: [[0.75, 0.4, 0.2]],
    },
  },
  plan(problem, options): Estimate {
    const { frequencies } = problem;
    if (
      frequencies.shape.length !== 1 ||
      isComplex(frequencies) ||
      frequencies.data?.some((frequency) => frequency <= 0)
    ) {
      throw invalid('/problem/frequencies', 'must be a list of positive real numbers');
    }
    const body = planBody(problem);
    const [count] = frequencies.shape;
    const unknowns = body.matrix.rows;
    const sources = sourceCount(problem);
    const receivers = pointCount(problem.receivers, '/problem/receivers');
    checkPoints(problem);
    checkGuess(body.exact ? options.initialGuess : undefined, unknowns, sources, true);
    const each = frequencyCost(body, sources, options, count);
    const results = sources * ((40 * count + 64) * receivers + (problem.surface ? 16 * count * unknowns : 0));
    const memoryBytes = each.memoryBytes + Math.min(FIELD_BYTES, 16 * receivers * unknowns) + results;
    const flops = count * (each.flops + receivers * unknowns * (FLOPS_A_PAIR + 8 * sources));
    // A receiver has a mean square, and for each source two complex fields and a loss.
    const atReceivers = count * (receivers * (8 + 40 * sources) + SYSTEM_REPORT_BYTES);
    const onSurface = problem.surface ? unknowns * (16 * count * sources + 24) : 0;
    return { unknowns, memoryBytes, flops, resultBytes: atReceivers + onSurface, parts: count };
  },
  arrayNames: ({ wallWaves: wall, surface }) => [
    'pressure',
    'scattered',
    ...(wall ? [] : ['insertionLoss']),
    'meanSquare',
    ...(surface ? ['surfacePressure', 'centroids'] : []),
  ],
  load: () => import('./solve.js'),
};
