import { type Static, Type } from '@sinclair/typebox';
import { arrayField, numberOrArrayField, optional, record, tag } from '../../schema/fields.js';
import { bodyFields } from '../shared/acoustics/schema.js';

export const DEFAULT_DENSITY = 1.204;

const wallWaves = record(
  'WallWaves',
  'Realizations of a wall pressure, Σ a·exp(iκ·x) on the surface and 0 at the receivers.',
  {
    wavenumbers: arrayField('κ, `[W, 3]`, in rad/m.'),
    amplitudes: arrayField('a, `[W, S]`, real or complex: one column for each realization.'),
    weights: optional(numberOrArrayField('Multiplies the wall pressure: one value, or one for each face. Default 1.')),
  },
);

export const schema = record(
  'AcousticScatteringProblem',
  'The sound field around a periodic array of bodies, which scatter or vibrate, by boundary elements.',
  {
    type: tag('acoustic-scattering'),
    ...bodyFields,
    frequencies: arrayField('`[F]`, in hertz.'),
    receivers: arrayField('`[R, 3]`: where the field is wanted.'),
    planeWaves: optional(arrayField('`[·, 3]`: the directions in which plane waves of unit amplitude travel.')),
    pointSources: optional(arrayField('`[·, 3]`: the places of monopoles, each with the field exp(ikR)/4πR.')),
    normalVelocity: optional(
      numberOrArrayField(
        'The peak velocity into the fluid, in m/s: `[rows]`, or `[rows, V]` for V sources. There is one row, or one for each face, for each face of each cell, or for each unknown.',
      ),
    ),
    density: optional(Type.Number({ exclusiveMinimum: 0, description: 'Of the fluid, in kg/m³. Default 1.204.' })),
    admittanceByFrequency: optional(arrayField('In place of `admittance`: `[F]` or `[F, faces]`.')),
    wallWaves: optional(wallWaves),
    blockTolerance: optional(
      Type.Number({
        minimum: 1e-12,
        maximum: 1e-2,
        description:
          'Keeps the blocks of distant cells in low rank, each to about this accuracy. 1e-6 is a good value.',
      }),
    ),
    surface: optional(Type.Boolean({ description: 'Also return `surfacePressure` and `centroids`. Default false.' })),
  },
);

export type Scattering = Static<typeof schema>;
