import type { SolveContext } from '../../core/context.js';
import { realArray } from '../../core/ndarray.js';
import { normalCdf } from '../../equations/special.js';
import type { Evolved } from '../../equations/time-stepper.js';
import type { Tridiagonal } from '../../operators/tridiagonal.js';
import type { Summary } from '../../solvers/linear-solver.js';
import type { Plan } from '../../solvers/plan/plan.js';
import { type JumpEquation, jumpDensity, march, payoff, twoTermTail } from '../shared/options/equation.js';
import { moneynessOf, type OptionGrid } from '../shared/options/grid.js';
import { cubicAt, interpolate } from '../shared/options/interpolation.js';
import { type Model, meanJump } from '../shared/options/market.js';
import { narrowJumps } from '../shared/options/narrow-jumps.js';
import type { Calibration } from './schema.js';

/**
 * Prices every strike and maturity in one sweep of Dupire's forward equation with jumps. For the call S₀·D(x, t) with
 * x = ln(K/S₀):  D_t − (σ²/2)D_xx + (r − q + σ²/2 − λη)D_x + (q + λ(1 + η))D − λ∫D(x − z)eᶻf(z)dz = 0.
 */
export function forwardPrices(
  problem: Calibration,
  { model, volatilities }: { model: Model; volatilities: Float64Array },
  grid: OptionGrid,
  plan: Plan,
  context: SolveContext,
): Evolved & Summary & { price: Float64Array } {
  const { spot } = problem;
  const { start, width, cells, end, steps } = grid;
  const [strikes, maturities] = [problem.strikes.data, problem.maturities.data];
  const nodes = moneynessOf(grid);
  /** What turns a call into the option that is asked for, by put-call parity. */
  const parity = (strike: number, t: number): number =>
    model.sign > 0 ? 0 : strike * Math.exp(-model.rate * t) - spot * Math.exp(-model.dividend * t);
  const price = strikes.map((strike, quote) => parity(strike, maturities[quote]));
  const inSpace = Array.from(strikes, (strike) => cubicAt((Math.log(strike / spot) - start) / width, cells + 1));
  const inTime = Array.from(maturities, (maturity) => cubicAt((maturity / end) * steps, steps + 1));
  const observe = (d: Float64Array, _t: number, level: number): void => {
    for (const [quote, { first, weights }] of inTime.entries()) {
      if (level >= first && level < first + weights.length) {
        price[quote] += spot * weights[level - first] * interpolate(inSpace[quote], (i) => d[i]);
      }
    }
  };
  const snapshot = (d: Float64Array, t: number, out: Float64Array): void =>
    out.set(nodes.map((x, i) => spot * d[i] + parity(spot * Math.exp(x), t)));
  const equation = forwardEquation(model, nodes, width, surfaceOn(problem, volatilities, nodes));
  const constant = typeof problem.volatility === 'number';
  const evolved = march({ ...equation, constant }, payoff(nodes, width, -1), grid, plan, context, {
    observe,
    snapshot,
  });
  return { ...evolved, arrays: { x: realArray(nodes), ...evolved.arrays }, price };
}

/** Gives the volatility at each node, for a time. */
type Surface = (t: number) => (node: number) => number;

/** The two knots of a rising axis around a position, and the second one's share. It is constant beyond the ends. */
function bracket(knots: ArrayLike<number>, position: number): [below: number, above: number, share: number] {
  let above = 0;
  while (above < knots.length - 1 && knots[above] < position) {
    above++;
  }
  const below = Math.max(0, above - 1);
  return [below, above, above === 0 ? 0 : Math.min(1, (position - knots[below]) / (knots[above] - knots[below]))];
}

function surfaceOn({ volatility, spot }: Calibration, values: Float64Array, nodes: Float64Array): Surface {
  if (typeof volatility === 'number') {
    return () => (): number => values[0];
  }
  const knots = volatility.strikes.data.map((strike) => Math.log(strike / spot));
  const brackets = Array.from(nodes, (x) => bracket(knots, x));
  const rows = Array.from(volatility.maturities.data, (_, row) => {
    const smile = values.subarray(row * knots.length);
    return Float64Array.from(brackets, ([below, above, share]) => (1 - share) * smile[below] + share * smile[above]);
  });
  return (t: number): ((node: number) => number) => {
    const [below, above, share] = bracket(volatility.maturities.data, t);
    return (node: number): number => (1 - share) * rows[below][node] + share * rows[above][node];
  };
}

function forwardEquation(
  model: Model,
  nodes: Float64Array,
  width: number,
  surface: Surface,
): Omit<JumpEquation, 'constant'> {
  const { rate, dividend, intensity, mean, deviation } = model;
  const eta = meanJump(model);
  const equation = {
    massBeside: 0,
    local(t: number, rows: Tridiagonal): void {
      const volatilityAt = surface(t);
      for (let i = 0; i < nodes.length - 2; i++) {
        const halfVariance = volatilityAt(i + 1) ** 2 / 2;
        const diffusion = halfVariance / (width * width);
        const convection = (rate - dividend + halfVariance - intensity * eta) / (2 * width);
        rows.setRow(
          i,
          -diffusion - convection,
          2 * diffusion + dividend + intensity * (1 + eta),
          convection - diffusion,
        );
      }
    },
    ends: (t: number): [number, number] => [Math.exp(-dividend * t) - Math.exp(nodes[0] - rate * t), 0],
  };
  if (intensity === 0) {
    return equation;
  }
  if (deviation < width) {
    // Here the share is the constant, and the bond goes as eˣ.
    const { weight, ofOne, ofExp } = narrowJumps(model, nodes, width, { side: -1, forward: true });
    return { ...equation, weight, tail: twoTermTail(ofOne, dividend, ofExp, rate) };
  }
  const beyond = (x: number): number => intensity * normalCdf((mean - (x - nodes[0])) / deviation);
  const asset = nodes.map((x) => (1 + eta) * beyond(x - deviation ** 2));
  const cash = nodes.map((x) => Math.exp(x) * beyond(x));
  const weight = (k: number): number => intensity * width * Math.exp(-k * width) * jumpDensity(model, -k * width);
  return { ...equation, weight, tail: twoTermTail(asset, dividend, cash, rate) };
}
