import type { SolveContext } from '../../core/context.js';
import { realArray } from '../../core/ndarray.js';
import { Matrix } from '../../dense/matrix.js';
import { maxAbs, norm } from '../../dense/vector.js';
import { compositeRule, gaussLegendre, integrate } from '../../equations/quadrature.js';
import { normalCdf } from '../../equations/special.js';
import type { Tridiagonal } from '../../operators/tridiagonal.js';
import type { Solution } from '../definition.js';
import { type JumpEquation, jumpDensity, march, payoff, twoTermTail } from '../shared/options/equation.js';
import { moneynessOf } from '../shared/options/grid.js';
import { cubicAt, interpolate } from '../shared/options/interpolation.js';
import { drift, type Model, meanJump, readModel } from '../shared/options/market.js';
import { narrowJumps } from '../shared/options/narrow-jumps.js';
import { mertonPrice } from '../shared/options/series.js';
import { type Pricing, type PricingOptions, planOf } from './definition.js';
import { pricingGrid, usesParity } from './grid.js';

export function solve(problem: Pricing, options: PricingOptions, context: SolveContext): Solution {
  const { strike } = problem;
  const model = readModel(problem, problem.volatility);
  const grid = pricingGrid(problem, model);
  const { start, width, cells, end } = grid;
  const moneyness = moneynessOf(grid);
  const nodes = moneyness.map((value) => value + drift(model) * end);
  const byParity = usesParity(problem, model);
  const solved: Model = byParity ? { ...model, sign: -1 } : model;
  /** A call is the put and so many shares, less a bond. */
  const sharesAt = (t: number): number => (byParity ? Math.exp(-model.dividend * t) : 0);
  const bondAt = (t: number): number => (byParity ? strike * Math.exp(-model.rate * t) : 0);
  const equation = pricingEquation(solved, nodes, width, problem.discretization === 'finite-element');
  const snapshot = (y: Float64Array, t: number, out: Float64Array): void =>
    out.set(y.map((value, i) => strike * (value + sharesAt(t) * Math.exp(nodes[i] - drift(model) * t)) - bondAt(t)));
  const plan = planOf(problem, model, grid, options);
  const y = payoff(nodes, width, solved.sign);
  const { arrays, ...figures } = march(equation, y, grid, plan, context, { snapshot });

  const u = y.map((value) => strike * value);
  const spots = problem.spots.data;
  const atSpots = (valueAt: (node: number) => number): Float64Array =>
    spots.map((spot) =>
      interpolate(cubicAt((Math.log(spot / strike) - start) / width - 1, cells - 1), (inner) => valueAt(inner + 1)),
    );
  const price = atSpots((i) => u[i]).map((value, at) => value + sharesAt(end) * spots[at] - bondAt(end));
  const slope = atSpots((i) => (u[i + 1] - u[i - 1]) / (2 * width));
  const curvature = atSpots((i) => (u[i + 1] - 2 * u[i] + u[i - 1]) / width ** 2);
  const series = spots.map((spot) => mertonPrice(model, spot, strike, end));
  const gaps = Matrix.tabulate(spots.length, 1, (at) => price[at] - series[at]);
  return {
    arrays: {
      price: realArray(price),
      delta: realArray(spots.map((spot, at) => slope[at] / spot + sharesAt(end))),
      gamma: realArray(spots.map((spot, at) => (curvature[at] - slope[at]) / spot / spot)),
      series: realArray(series),
      x: realArray(moneyness),
      ...arrays,
    },
    report: {
      ...figures,
      unknowns: cells - 1,
      errors: { max: maxAbs(gaps), l2: norm(gaps) / Math.sqrt(spots.length) },
    },
  };
}

/** The overlap of two hat functions that are v cells apart: the cubic B-spline. */
function hatOverlap(v: number): number {
  return ((2 - Math.abs(v)) ** 3 - 4 * Math.max(1 - Math.abs(v), 0) ** 3) / 6;
}

/** For strike 1, in x = ln(S/K) + ζt, where convection drops out: y_t − (σ²/2)y_xx + (r + λ)y − λ∫y(z)f(z − x)dz = 0. */
function pricingEquation(model: Model, nodes: Float64Array, width: number, elements: boolean): JumpEquation {
  const { sign, rate, dividend, intensity, mean, deviation } = model;
  const massBeside = elements ? 1 / 6 : 0;
  const diffusion = model.volatility ** 2 / (2 * width ** 2);
  const beside = (rate + intensity) * massBeside - diffusion;
  const decay = drift(model) + dividend;
  // The end that is in the money.
  const edge = nodes[sign > 0 ? nodes.length - 1 : 0];
  const equation: JumpEquation = {
    massBeside,
    constant: true,
    local: (_t: number, rows: Tridiagonal): void => void rows.fill(beside, rate + intensity - 2 * beside, beside),
    ends(t: number): [number, number] {
      const value = sign * (Math.exp(edge - decay * t) - Math.exp(-rate * t));
      return sign > 0 ? [0, value] : [value, 0];
    },
  };
  if (intensity === 0) {
    return equation;
  }
  if (deviation < width) {
    const { weight, ofExp, ofOne } = narrowJumps(model, nodes, width, { side: sign, forward: false });
    const signed = (part: Float64Array): Float64Array => part.map((value) => sign * value);
    return {
      ...equation,
      weight: (k: number): number => (1 - 2 * massBeside) * weight(k) + massBeside * (weight(k - 1) + weight(k + 1)),
      tail: twoTermTail(signed(ofExp), decay, signed(ofOne), rate),
    };
  }
  const rule = compositeRule(gaussLegendre(4), [-2, -1, 0, 1, 2]);
  const density = (k: number): number =>
    elements
      ? integrate(rule, (v) => hatOverlap(v) * jumpDensity(model, (k + v) * width))
      : jumpDensity(model, k * width);
  const beyond = (x: number): number => sign * intensity * normalCdf((sign * (x + mean - edge)) / deviation);
  const growth = 1 + meanJump(model);
  const asset = nodes.map((x) => growth * Math.exp(x) * beyond(x + deviation ** 2));
  const cash = nodes.map(beyond);
  return {
    ...equation,
    weight: (k: number): number => intensity * width * density(k),
    tail: twoTermTail(asset, decay, cash, rate),
  };
}
