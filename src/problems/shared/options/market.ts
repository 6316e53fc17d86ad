import { type Static, type TObject, Type } from '@sinclair/typebox';
import { invalid } from '../../../core/errors.js';
import type { ArrayInfo } from '../../../core/ndarray.js';
import { intervalField, timeFields } from '../../../equations/schema.js';
import { enumField, optional, record } from '../../../schema/fields.js';
import { checkRealList } from '../real-list.js';

/** Merton's model and the fields of its grid, as both option types take them. Times are in years, and rates are continuous. */

const jumps = record('Jumps', 'Jumps of the price, whose logarithms are normal.', {
  intensity: Type.Number({ minimum: 0, description: 'λ, the expected jumps a year.' }),
  mean: optional(Type.Number({ minimum: -50, maximum: 50, description: 'μ, of the logarithm of a jump. Default 0.' })),
  deviation: Type.Number({
    minimum: 0,
    maximum: 10,
    description: 's, of the logarithm of a jump. With 0, all jumps are alike.',
  }),
});

export const marketFields = {
  option: optional(enumField(['call', 'put'], 'A European option. Default `call`.')),
  rate: optional(Type.Number({ description: 'r, the interest rate. Default 0.' })),
  dividend: optional(Type.Number({ description: 'q, the dividend yield. Default 0.' })),
  jumps: optional(jumps),
  domain: optional(intervalField('[a, b] in log-moneyness. Default: wide enough for the diffusion and the jumps.')),
  cells: optional(
    Type.Integer({
      minimum: 8,
      description:
        'The number of equal cells. Default: what the model needs, and at least 2048 to price, 512 to calibrate.',
    }),
  ),
};

export const steppingFields = {
  steps: optional(
    Type.Integer({
      minimum: 3,
      maximum: 100_000_000,
      description: 'The number of equal steps. Default: the multiple of 100 that the model needs.',
    }),
  ),
  scheme: optional(enumField(['bdf2', 'crank-nicolson'], 'Default `bdf2`.')),
  saveEvery: timeFields.saveEvery,
};

export type MarketFields = Static<TObject<typeof marketFields>> & { time?: Static<TObject<typeof steppingFields>> };

export interface Model {
  /** ω: 1 for a call, −1 for a put. */
  sign: 1 | -1;
  rate: number;
  dividend: number;
  /** σ, or the largest value of a local volatility. */
  volatility: number;
  intensity: number;
  mean: number;
  deviation: number;
}

/** Merton's series has about this many terms at most. */
export const MOST_EXPECTED_JUMPS = 1e5;

export function readModel({ option, rate = 0, dividend = 0, jumps: given }: MarketFields, volatility: number): Model {
  const { intensity = 0, mean = 0, deviation = 1 } = given ?? {};
  return { sign: option === 'put' ? -1 : 1, rate, dividend, volatility, intensity, mean, deviation };
}

/** η = E[jump] − 1. */
export function meanJump({ mean, deviation }: Model): number {
  return Math.expm1(mean + deviation ** 2 / 2);
}

/** ζ, the drift of the logarithm of the price between jumps. */
export function drift(model: Model): number {
  return model.rate - model.dividend - model.volatility ** 2 / 2 - model.intensity * meanJump(model);
}

/** The mean number of jumps until `end`, under whichever of the series' two measures has more. */
export function expectedJumps(model: Model, end: number): number {
  return model.intensity * end * Math.max(1, 1 + meanJump(model));
}

export function checkJumpCount(model: Model, end: number): void {
  if (!(expectedJumps(model, end) <= MOST_EXPECTED_JUMPS)) {
    throw invalid(
      '/problem/jumps',
      `weighs more than ${MOST_EXPECTED_JUMPS} jumps until expiry. Treat them as diffusion`,
    );
  }
}

/** Checks a list of real numbers, and that they are positive, or with `zeroAllowed` not negative, once they are loaded. */
export function checkPositiveList(array: ArrayInfo, pointer: string, zeroAllowed = false): void {
  checkRealList(array, pointer);
  const wrong = array.data?.findIndex((value) => value < 0 || (value === 0 && !zeroAllowed)) ?? -1;
  if (wrong >= 0) {
    throw invalid(
      `${pointer}/${wrong}`,
      `is ${array.data?.[wrong]}, but must ${zeroAllowed ? 'not be negative' : 'be positive'}`,
    );
  }
}
