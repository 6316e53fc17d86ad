import { invalid } from '../../core/errors.js';
import { largest } from '../../core/extremes.js';
import { formatShape, isComplex, sameShape } from '../../core/ndarray.js';
import type { Unloaded } from '../definition.js';
import { checkJumpCount, checkPositiveList, type Model, readModel } from '../shared/options/market.js';
import { type Calibration, type LocalVolatility, PARAMETERS, type Parameter } from './schema.js';

export function checkQuotes(problem: Unloaded<Calibration>): void {
  const [count] = problem.strikes.shape;
  for (const name of ['strikes', 'maturities', 'prices', 'weights'] as const) {
    const list = problem[name];
    if (list) {
      checkPositiveList(list, `/problem/${name}`, name === 'prices' || name === 'weights');
    }
    if (list && list.shape[0] !== count) {
      throw invalid(`/problem/${name}`, `has ${list.shape[0]} entries, but strikes has ${count}`);
    }
  }
  if (problem.weights?.data?.every((weight) => weight === 0)) {
    throw invalid('/problem/weights', 'are all 0, so there is nothing to fit');
  }
}

export function checkSurface({ strikes, maturities, values }: Unloaded<LocalVolatility>): void {
  for (const [name, axis] of Object.entries({ strikes, maturities })) {
    checkPositiveList(axis, `/problem/volatility/${name}`, name === 'maturities');
    if (axis.data?.some((value, at, all) => at > 0 && value <= all[at - 1])) {
      throw invalid(`/problem/volatility/${name}`, 'must rise');
    }
  }
  const shape = [maturities.shape[0], strikes.shape[0]];
  if (isComplex(values) || !sameShape(values.shape, shape) || values.data?.some((value) => value <= 0)) {
    throw invalid(
      '/problem/volatility/values',
      `must be positive, with a row for each maturity: ${formatShape(shape)}`,
    );
  }
}

export function fittedParameters({ prices, fit, jumps }: Unloaded<Calibration>): readonly Parameter[] {
  if (prices === undefined && fit) {
    throw invalid('/problem/fit', 'needs prices to fit to');
  }
  if (!jumps?.intensity && fit?.some((name) => name !== 'volatility')) {
    throw invalid('/problem/fit', 'names a parameter of the jumps, so jumps.intensity must start above 0');
  }
  const known = PARAMETERS.filter((name) => name !== 'deviation' || jumps?.deviation !== 0);
  if (fit?.some((name) => !known.includes(name))) {
    throw invalid('/problem/fit', 'names the deviation, so jumps.deviation must start above 0');
  }
  return prices ? (fit ?? (jumps?.intensity ? known : ['volatility'])) : [];
}

/** Whether the fit is of the volatility, and nothing else. */
export function isImplied(problem: Unloaded<Calibration>): boolean {
  const fitted = fittedParameters(problem);
  return fitted.length > 0 && fitted.every((name) => name === 'volatility');
}

/** A model that a fit tries. */
export interface Trial {
  model: Model;
  /** One value, or those of the local volatility. */
  volatilities: Float64Array;
}

export function readStart(problem: Calibration): Trial {
  const { volatility } = problem;
  const volatilities = typeof volatility === 'number' ? Float64Array.of(volatility) : volatility.values.data;
  const model = readModel(problem, largest(volatilities));
  checkJumpCount(model, largest(problem.maturities.data));
  return { model, volatilities };
}
