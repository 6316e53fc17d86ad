import { type Static, Type } from '@sinclair/typebox';
import { arrayField, either, enumField, optional, record, tag } from '../../schema/fields.js';
import type { SolverOptions } from '../definition.js';
import { marketFields, steppingFields } from '../shared/options/market.js';

export const PARAMETERS = ['volatility', 'intensity', 'mean', 'deviation'] as const;
export type Parameter = (typeof PARAMETERS)[number];

const localVolatility = record(
  'LocalVolatility',
  'A surface that is bilinear in (ln K, t), and constant beyond its ends.',
  {
    strikes: arrayField('`[k]`, rising.'),
    maturities: arrayField('`[m]`, rising.'),
    values: arrayField('`[m, k]`, positive.'),
  },
);

export const schema = record(
  'OptionCalibrationProblem',
  "Fits Merton's model, with constant or local volatility, to option quotes.",
  {
    type: tag('option-calibration'),
    spot: Type.Number({ exclusiveMinimum: 0, description: "S₀, today's price of the underlying." }),
    strikes: arrayField('The strike of each quote.'),
    maturities: arrayField('The maturity of each quote, in years.'),
    prices: optional(arrayField('The quotes. Without them nothing is fitted, and the given model is priced.')),
    weights: optional(arrayField('The weight of each quote, at least 0. Default 1.')),
    volatility: either('Volatility', 'σ, or a local volatility. A fit starts from it.', [
      Type.Number({ exclusiveMinimum: 0 }),
      localVolatility,
    ]),
    fit: optional(
      Type.Array(enumField(PARAMETERS, 'A parameter of the model.'), {
        minItems: 1,
        maxItems: PARAMETERS.length,
        description: 'What to fit. Default: the volatility, and all parameters of the jumps if there are any.',
      }),
    ),
    smoothing: optional(
      Type.Number({
        minimum: 0,
        description: 'The penalty on squared differences of ln σ between neighbours. Default 1e-8.',
      }),
    ),
    time: optional(record('CalibrationTime', 'The steps up to the longest maturity.', steppingFields)),
    ...marketFields,
  },
);

export type Calibration = Static<typeof schema>;
export type LocalVolatility = Static<typeof localVolatility>;
export type CalibrationOptions = SolverOptions;
