import assert from 'node:assert/strict';
import { test } from 'node:test';
import { solve } from '../support/solve.js';

const price = (fields, solver) => solve({ problem: { type: 'option-pricing', ...fields }, solver });
const calibrate = (fields, solver) => solve({ problem: { type: 'option-calibration', ...fields }, solver });
const gap = (a, b) => Math.max(...a.map((value, at) => Math.abs(value - b[at])));

const thesis = {
  strike: 1,
  spots: [0.8, 1, 1.25],
  volatility: 0.2,
  jumps: { intensity: 0.1, deviation: 0.5 },
  domain: [-4, 4],
};
const jumps = { intensity: 0.6, mean: -0.2, deviation: 0.15 };
const market = { rate: 0.03, dividend: 0.01, volatility: 0.18, jumps };
const quotes = {
  spot: 100,
  strikes: [0.25, 0.6, 1].flatMap(() => [80, 90, 100, 110, 120]),
  maturities: [0.25, 0.6, 1].flatMap((maturity) => Array(5).fill(maturity)),
};

test('without jumps the price and the Greeks are those of Black and Scholes', async () => {
  const { arrays } = await price({ strike: 100, spots: [100], rate: 0.05, volatility: 0.2, time: { end: 1 } });
  assert.ok(Math.abs(arrays.series.data[0] - 10.450583572) < 1e-8);
  assert.ok(
    gap(
      [arrays.price, arrays.delta, arrays.gamma].map(({ data }) => data[0]),
      [10.450584, 0.636831, 0.018762],
    ) < 1e-4,
  );
});

test("every discretization meets Merton's series at second order, for calls and puts", async () => {
  for (const [option, discretization, scheme] of [
    ['call', 'finite-difference', 'bdf2'],
    ['put', 'finite-difference', 'crank-nicolson'],
    ['put', 'finite-element', 'bdf2'],
    ['call', 'finite-element', 'crank-nicolson'],
  ]) {
    const errors = [];
    for (const cells of [200, 800]) {
      const time = { end: 1, steps: cells / 10, scheme };
      const problem = {
        ...market,
        strike: 100,
        spots: [85, 100, 120],
        option,
        discretization,
        cells,
        time,
        domain: [-1.5, 1.5],
      };
      errors.push((await price(problem)).report.errors.max);
    }
    assert.ok(errors[0] / errors[1] > 11 && errors[1] < 2e-3, `${option}, ${discretization}, ${scheme}: ${errors}`);
  }
});

test("as in Ye's tables, preconditioned iterations stay flat while plain ones grow with the grid", async () => {
  const iterations = async (cells, preconditioner) =>
    (await price({ ...thesis, cells, time: { end: 1, steps: 40 } }, { preconditioner })).report.iterations;
  for (const cells of [513, 2049]) {
    assert.ok((await iterations(cells, 'tridiagonal')) <= 3.5);
    assert.ok((await iterations(cells, 'strang')) <= 5);
  }
  assert.ok((await iterations(2049, 'none')) > 3.5 * (await iterations(513, 'none')));
});

test('a forecast of the jump integral spares most iterations, and costs no accuracy', async () => {
  for (const scheme of ['bdf2', 'crank-nicolson']) {
    const problem = { ...thesis, cells: 512, time: { end: 1, steps: 40, scheme } };
    const { arrays, report } = await price(problem);
    const exact = await price(problem, { method: 'gmres', tolerance: 1e-14 });
    assert.ok(report.iterations < 0.5 && exact.report.iterations > 2, `${report.iterations}`);
    assert.ok(arrays.price.data.every((value, at) => Math.abs(value - exact.arrays.price.data[at]) < 1e-8));
  }
});

test('the saved history runs from the payoff to the prices', async () => {
  const { arrays } = await price({ ...thesis, cells: 64, time: { end: 1, steps: 8, saveEvery: 4 } });
  assert.deepEqual([...arrays.t.data], [0, 0.5, 1]);
  assert.deepEqual(arrays.history.data.subarray(130), arrays.u.data);
});

test('the forward equation meets the series at second order, with a flat surface too', async () => {
  const flatSurface = { strikes: [90, 110], maturities: [0.5], values: [[0.18, 0.18]] };
  for (const [option, scheme, volatility] of [
    ['call', 'bdf2', 0.18],
    ['put', 'crank-nicolson', flatSurface],
  ]) {
    const exact = (await calibrate({ ...market, ...quotes, option })).arrays.price.data;
    const errors = [];
    for (const cells of [256, 1024]) {
      const problem = { ...market, ...quotes, option, volatility, cells, time: { steps: cells / 8, scheme } };
      errors.push(gap((await calibrate(problem, { method: 'gmres' })).arrays.price.data, exact));
    }
    assert.ok(errors[0] / errors[1] > 11 && errors[1] < 3e-3, `${errors}`);
  }
});

test("a fit recovers Merton's four parameters, and says how far it got if it is cut short", async () => {
  const prices = [...(await calibrate({ ...market, ...quotes })).arrays.price.data];
  const problem = {
    ...market,
    ...quotes,
    prices,
    volatility: 0.25,
    jumps: { intensity: 0.3, mean: -0.1, deviation: 0.25 },
  };
  const { arrays, report } = await calibrate(problem);
  assert.ok(gap([...arrays.volatility.data, ...arrays.jumps.data], [0.18, 0.6, -0.2, 0.15]) < 1e-4);
  assert.ok(report.rmse < 1e-6);
  await assert.rejects(calibrate(problem, { maxIterations: 2 }), {
    code: 'not-converged',
    message: /after 2 iterations, at a residual/,
  });
});

test('a fit recovers a local volatility', async () => {
  const surface = (values) => ({ strikes: [80, 100, 120], maturities: [0.25, 1], values });
  const truth = [
    [0.27, 0.2, 0.17],
    [0.24, 0.21, 0.19],
  ];
  const grid = { ...market, ...quotes, cells: 128, domain: [-2, 2], time: { steps: 16 } };
  const prices = [...(await calibrate({ ...grid, volatility: surface(truth) })).arrays.price.data];
  const start = surface(truth.map((row) => row.map(() => 0.2)));
  const { arrays } = await calibrate({ ...grid, prices, volatility: start, fit: ['volatility'], smoothing: 0 });
  assert.ok(gap(truth.flat(), arrays.volatility.data) < 1e-4);
});

test('a model that the grid cannot carry is refused', async () => {
  const time = { end: 1 };
  await assert.rejects(price({ ...thesis, time, cells: 8 }), { pointer: '/problem/cells', message: /at least 16/ });
  await assert.rejects(price({ ...thesis, time, spots: [1, 1000] }), { pointer: '/problem/spots/1' });
  await assert.rejects(price({ ...thesis, time, spots: [2], domain: [0.5, 1] }), { pointer: '/problem/domain' });
  await assert.rejects(price({ ...thesis, time, rate: -60, domain: [-70, 70] }), { pointer: '/problem/rate' });
  await assert.rejects(calibrate({ ...market, ...quotes, fit: ['mean'] }), { pointer: '/problem/fit' });
  await assert.rejects(calibrate({ ...market, ...quotes, prices: [1] }), { pointer: '/problem/prices' });
});
