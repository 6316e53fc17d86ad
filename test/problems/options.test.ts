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
  await assert.rejects(price({ ...thesis, time: { end: 1, steps: 100 }, rate: -60, domain: [-70, 70] }), {
    pointer: '/problem/rate',
  });
  await assert.rejects(calibrate({ ...market, ...quotes, fit: ['mean'] }), { pointer: '/problem/fit' });
  await assert.rejects(calibrate({ ...market, ...quotes, prices: [1] }), { pointer: '/problem/prices' });
});

test('the default grid follows the model: many, narrow or equal jumps, an hour to expiry, a high volatility', async () => {
  for (const [end, volatility, jumps, more] of [
    [2, 0.2, { intensity: 25, mean: -0.08, deviation: 0.05 }],
    [1 / 8760, 0.15, { intensity: 0.1, mean: -0.9, deviation: 0.45 }],
    [5, 2],
    [1, 0.25, { intensity: 1, mean: -0.2, deviation: 0.001 }, { discretization: 'finite-element' }],
    [1, 0.25, { intensity: 1, mean: 0.1, deviation: 0 }, { option: 'put' }],
  ] as [number, number, object?, object?][]) {
    const { arrays } = await price({
      ...market,
      strike: 100,
      spots: [99.8],
      volatility,
      jumps,
      time: { end },
      ...more,
    });
    assert.ok(Math.abs(arrays.price.data[0] / arrays.series.data[0] - 1) < 5e-4, `${end}, ${volatility}`);
  }
});

test('a call that comes from the put has the Greeks and the curve of Black and Scholes', async () => {
  const { arrays } = await price({ strike: 1, spots: [1], volatility: 2, time: { end: 1, saveEvery: 100 } });
  // Here d₁ = 1 and d₂ = −1.
  const found = [arrays.price.data[0], arrays.delta.data[0], arrays.gamma.data[0], arrays.u.data[1024]];
  assert.ok(gap(found, [0.682689, 0.841345, 0.120985, 0.682689]) < 1e-4, `${found}`);
  assert.deepEqual(arrays.history.shape, [2, 2049]);
});

test('mixed maturities get the steps that the shortest needs, and the reported grid gives the prices again', async () => {
  const problem = {
    ...market,
    spot: 100,
    strikes: [100, 100],
    maturities: [0.02, 0.5],
    jumps: { ...jumps, deviation: 0 },
  };
  const exact = (await calibrate(problem)).arrays.price.data;
  const { arrays, report } = await calibrate(problem, { method: 'gmres' });
  assert.ok(exact.every((value, at) => Math.abs(arrays.price.data[at] / value - 1) < 2e-3));
  const { domain, cells, steps } = report.grid;
  const again = await calibrate({ ...problem, domain, cells, time: { steps } }, { method: 'gmres' });
  assert.deepEqual(again.arrays.price.data, arrays.price.data);
});

test('an implied volatility is found from any start, and a quote beyond a bound is refused', async () => {
  const call = { spot: 4300, rate: 0.04, strikes: [5000], maturities: [2 / 365], prices: [1.2678929065219626] };
  for (const volatility of [1e-4, 0.2, 300]) {
    assert.ok(Math.abs((await calibrate({ ...call, volatility })).arrays.volatility.data[0] - 0.9) < 1e-9);
  }
  const surface = { strikes: [5000], maturities: [1], values: [[0.2]] };
  assert.ok(Math.abs((await calibrate({ ...call, volatility: surface })).arrays.volatility.data[0] - 0.9) < 1e-3);
  for (const [fields, message] of [
    [{ prices: [4301] }, /upper no-arbitrage bound, S·exp\(−qT\) = 4300/],
    [{ option: 'put', prices: [690] }, /lower no-arbitrage bound, .* = 698\.9/],
    [{ jumps: { intensity: 5, deviation: 0.5 }, fit: ['volatility'] }, /that the jumps alone set/],
  ]) {
    await assert.rejects(calibrate({ ...call, volatility: 0.2, ...fields }), { pointer: '/problem/prices/0', message });
  }
});
