import { type Static, type TObject, Type } from '@sinclair/typebox';
import { invalid } from '../../../core/errors.js';
import { type ArrayInfo, isComplex } from '../../../core/ndarray.js';
import { checkInterval, intervalField, savedLevels, timeFields } from '../../../equations/schema.js';
import { enumField, optional, record } from '../../../schema/fields.js';
import type { SystemShape } from '../../../solvers/plan/system.js';
import { equationShape } from '../../../solvers/plan/system.js';

/** Merton's model and its grid, as both option types take them. Times are in years, and rates are continuous. */

const jumps = record('Jumps', 'Jumps of the price, whose logarithms are normal.', {
  intensity: Type.Number({ minimum: 0, description: 'λ, the expected jumps a year.' }),
  mean: optional(Type.Number({ minimum: -50, maximum: 50, description: 'μ, of the logarithm of a jump. Default 0.' })),
  deviation: Type.Number({ exclusiveMinimum: 0, maximum: 10, description: 's, of the logarithm of a jump.' }),
});

export const marketFields = {
  option: optional(enumField(['call', 'put'], 'A European option. Default `call`.')),
  rate: optional(Type.Number({ description: 'r, the interest rate. Default 0.' })),
  dividend: optional(Type.Number({ description: 'q, the dividend yield. Default 0.' })),
  jumps: optional(jumps),
  domain: optional(intervalField('[a, b] in log-moneyness. Default: wide enough for the diffusion and the jumps.')),
  cells: optional(
    Type.Integer({ minimum: 8, description: 'The number of equal cells. Default 2048 to price, 512 to calibrate.' }),
  ),
};

export const steppingFields = {
  steps: optional(
    Type.Integer({ minimum: 3, maximum: 100_000_000, description: 'The number of equal steps. Default 100.' }),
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

export interface OptionGrid {
  start: number;
  width: number;
  cells: number;
  end: number;
  steps: number;
  scheme: 'bdf2' | 'crank-nicolson';
  saveEvery?: number;
}

/** Merton's series has about this many terms at most. */
export const MOST_EXPECTED_JUMPS = 1e5;
/** Prices on a wider domain would overflow. */
const WIDEST_DOMAIN = 300;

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
  if (array.shape.length !== 1 || isComplex(array)) {
    throw invalid(pointer, 'must be a list of real numbers');
  }
  const wrong = array.data?.findIndex((value) => value < 0 || (value === 0 && !zeroAllowed)) ?? -1;
  if (wrong >= 0) {
    throw invalid(
      `${pointer}/${wrong}`,
      `is ${array.data?.[wrong]}, but must ${zeroAllowed ? 'not be negative' : 'be positive'}`,
    );
  }
}

export function readSteps({ time }: MarketFields): { steps: number; saveEvery?: number; saved: number } {
  const stepping = { steps: time?.steps ?? 100, saveEvery: time?.saveEvery };
  return { ...stepping, saved: savedLevels(stepping) };
}

interface Asked {
  /** The log-moneyness of each price that is asked for, and the field that it comes from. */
  moneyness: Float64Array;
  pointer: string;
  end: number;
  cells: number;
  /** The log-moneyness of the node on which the payoff has its kink. */
  kink: number;
}

/** The grid in log-moneyness and time, checked against the model. */
export function readGrid(
  fields: MarketFields,
  model: Model,
  { moneyness, pointer, end, cells, kink }: Asked,
): OptionGrid {
  const { intensity, mean, deviation } = model;
  const { steps, saveEvery } = readSteps(fields);
  const spread = 6 * Math.sqrt((model.volatility ** 2 + intensity * (mean ** 2 + deviation ** 2)) * end);
  const farthest = moneyness.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const reach = farthest + Math.abs(drift(model)) * end + spread + (intensity > 0 ? Math.abs(mean) + 3 * deviation : 0);
  const [a, b] = fields.domain ?? [-reach, reach];
  if (!(Math.max(-a, b) + Math.abs(kink) <= WIDEST_DOMAIN)) {
    throw invalid('/problem/domain', `would be [${a}, ${b}], and the exponentials of its ends would overflow`);
  }
  checkInterval([a, b], '/problem/domain');
  const outside = moneyness.findIndex((value) => value < a || value > b);
  if (outside >= 0) {
    throw invalid(
      `${pointer}/${outside}`,
      `has the log-moneyness ${moneyness[outside]}, outside the domain [${a}, ${b}]`,
    );
  }
  if (!(a < kink && kink < b)) {
    throw invalid('/problem/domain', `must hold the kink of the payoff, at ${kink}`);
  }
  if (intensity > 0 && deviation < (b - a) / cells) {
    const enough = Math.ceil((b - a) / deviation);
    throw invalid(
      '/problem/cells',
      `is ${cells}, which makes a cell wider than jumps.deviation. Use at least ${enough}`,
    );
  }
  for (const name of ['rate', 'dividend'] as const) {
    if ((model[name] * end) / steps <= -0.5) {
      throw invalid(
        `/problem/${name}`,
        `is too negative for ${steps} time steps. Use more than ${Math.floor(-2 * model[name] * end)}`,
      );
    }
  }
  return { start: a, width: (b - a) / cells, cells, end, steps, saveEvery, scheme: fields.time?.scheme ?? 'bdf2' };
}

/** The system of one time step on a grid of these cells. Its tridiagonal part leaves an iteration a few steps. */
export function stepShape(cells: number, solves: number): Omit<SystemShape, 'own' | 'methods'> {
  const preconditioners = {
    tridiagonal: { steps: 5 },
    strang: { steps: 5 },
    none: { steps: Math.min(400, 5 + cells / 50) },
  };
  return { ...equationShape(cells - 1, 10 * cells * Math.log2(cells)), solves, defaults: {}, preconditioners };
}
