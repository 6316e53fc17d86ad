import assert from 'node:assert/strict';
import { test } from 'node:test';
import { realArray } from '../../src/core/ndarray.js';
import { uniformNodes } from '../../src/equations/grid.js';
import { interpolated, resampled } from '../../src/equations/regrid.js';
import { gamma } from '../../src/equations/special.js';
import { plan, solve } from '../support/solve.js';

async function estimate(problem, solver = {}, settings = {}) {
  const result = await solve({ problem, solver }, { estimating: true, ...settings });
  const said = Object.fromEntries(result.report.warnings.map(({ code, message }) => [code, message]));
  return {
    ...result,
    error: result.report.errorEstimate,
    advice: said['under-resolved'],
    why: said['no-error-estimate'],
  };
}

const ROD = {
  type: 'fractional-diffusion',
  domain: [0, 1],
  order: 1.5,
  diffusivity: { left: 2, right: 1 },
  source: 1,
  discretization: 'shifted-grunwald',
};
const line = (cells) => [uniformNodes([0, 1], cells)];
const assertNear = (error, truth, what) =>
  assert.ok(error > truth / 3 && error < 3 * truth, `${what}: ${error}, ${truth}`);

test('the estimate and its advice are those of an independent implementation of the rule', async () => {
  for (const [cells, steps, expected, raise] of [
    [4, undefined, 0.24707, /25% of u\. Raise cells, now 4\.$/],
    [50, undefined, 0.057576, /5\.8% of u\. Raise cells, now 50\.$/],
    [8192, undefined, 0.00045782, undefined],
    [64, 2, 0.11092, /Raise time\.steps, now 2\.$/],
    [8, 64, 0.10447, /Raise cells, now 8\.$/],
  ]) {
    const { error, advice } = await estimate({ ...ROD, cells, time: steps && { end: 0.05, steps } });
    assert.ok(Math.abs(error / expected - 1) < 5e-5, `${cells} cells: ${error}`);
    assert.match(advice ?? 'none', raise ?? /^none$/);
  }
});

test('samples keep their integral on a coarser grid, and cubics are moved exactly', () => {
  const moved = (samples, cells) => [
    ...resampled(realArray(Float64Array.from(samples)), line(samples.length - 1), line(cells)).data,
  ];
  assert.deepEqual(moved([8, 0, 0, 4, 0, 0, 0, 0, 0], 4), [4, 1, 1, 0, 0]);
  assert.deepEqual(moved([0, 4, 2], 4), [0, 2, 4, 3, 2]);

  const from = [Float64Array.of(0, 0.1, 0.15, 0.4, 0.7, 1), uniformNodes([-1, 2], 7)];
  const to = [uniformNodes([0, 1], 3), uniformNodes([-1, 2], 4)];
  const on = ([xs, ys]) => [...xs].flatMap((x) => [...ys].flatMap((y) => [x ** 3 * y, y ** 3 - x * x]));
  const { data, shape } = interpolated(realArray(Float64Array.from(on(from)), [6, 8, 2]), from, to);
  assert.deepEqual(shape, [4, 5, 2]);
  assert.ok(on(to).every((value, at) => Math.abs(data[at] - value) < 1e-13));
});

/** Each with its true u, as a function of the nodes. */
const getoor = (order) => (x) => (1 - x * x) ** (order / 2) / gamma(order + 1);
const riesz = (order) => ({
  domain: [-1, 1],
  order,
  diffusivity: 0.5 / Math.abs(Math.cos((order * Math.PI) / 2)),
  source: 1,
});
const KNOWN = [
  [
    { type: 'fractional-laplacian', domain: [-1.25, 1.25], cells: 40, order: 1.5, region: 'x^2 < 0.999', source: 1 },
    (x) => (x * x < 1 ? getoor(1.5)(x) : 0),
  ],
  [
    {
      type: 'fractional-laplacian',
      domain: [-2, 2],
      cells: 64,
      order: 2,
      region: 'x^2 < 0.999',
      initial: 'sqrt(cos(pi*x/2))^2',
      time: { end: 0.5, steps: 8 },
    },
    (x) => (x * x < 1 ? Math.exp(-(Math.PI ** 2) / 8) * Math.cos((Math.PI * x) / 2) : 0),
  ],
  [{ type: 'fractional-diffusion', ...riesz(1.01), cells: 200, discretization: 'shifted-grunwald' }, getoor(1.01)],
  [{ type: 'fractional-diffusion', ...riesz(1.5), cells: 45, source: Array(46).fill(1) }, getoor(1.5)],
  [{ type: 'fractional-diffusion', ...riesz(1.5), cells: 33, form: 'conservative', refine: { left: 2 } }, getoor(1.5)],
  [
    {
      type: 'fractional-diffusion',
      ...riesz(1.5),
      cells: 64,
      form: 'conservative',
      discretization: 'spectral-galerkin',
      degree: 12,
    },
    getoor(1.5),
  ],
  [{ type: 'fractional-spectral-element', ...riesz(1.4), cells: 16, mesh: { kind: 'uniform' } }, getoor(1.4)],
  [
    {
      type: 'fractional-spectral-element',
      ...riesz(1.4),
      cells: 6,
      mesh: { kind: 'uniform' },
      degree: [8, 4, 3, 3, 4, 8],
    },
    getoor(1.4),
  ],
  [
    {
      type: 'nonlocal-diffusion',
      domain: [0, 1],
      cells: 16,
      horizon: 1e-4,
      initial: 'sin(pi*x)',
      time: { end: 0.1, steps: 6, saveEvery: 3, scheme: 'backward-euler' },
    },
    (x) => Math.exp(-0.1 * Math.PI ** 2) * Math.sin(Math.PI * x),
  ],
];

test('the estimate is within a factor of 3 of the true error, and changes nothing else', async () => {
  for (const [problem, truth] of KNOWN) {
    const { arrays, report, error, advice } = await estimate(problem);
    const [x, u] = [arrays.x.data, arrays.u.data];
    const norm = (f) =>
      Math.sqrt(x.reduce((sum, _, i) => sum + ((x[i + 1] ?? x[i]) - (x[i - 1] ?? x[i])) * f(i) ** 2, 0));
    assertNear(error, norm((i) => u[i] - truth(x[i])) / norm((i) => u[i]), JSON.stringify(problem));
    assert.equal(advice !== undefined, error > 0.02);

    const plain = await estimate(problem, { estimateError: false });
    assert.deepEqual(plain.arrays, arrays);
    assert.deepEqual([plain.error, plain.advice, plain.report.iterations], [undefined, undefined, report.iterations]);
  }
});

test('level samples on several axes, with components or with time, give the estimate that their number gives', async () => {
  const filled = ([length, ...rest], value) => (length ? Array(length).fill(filled(rest, value)) : value);
  const plate = { type: 'nonlocal-fem', cells: [12, 9], horizon: 0.1, kernel: { type: 'peridynamic' } };
  const heating = {
    type: 'optimal-control',
    domain: [0, 1],
    cells: 16,
    time: { end: 1, steps: 5 },
    regularization: 1e-3,
  };
  for (const [problem, numbers, samples] of [
    [plate, { source: [1, -2] }, { source: filled([13, 10], [1, -2]) }],
    [heating, { target: 1, initial: 2 }, { target: filled([6, 17], 1), initial: filled([17], 2) }],
  ]) {
    const [first, second] = [await estimate({ ...problem, ...numbers }), await estimate({ ...problem, ...samples })];
    assert.ok(Math.abs(second.error / first.error - 1) < 1e-6, `${problem.type}: ${first.error}, ${second.error}`);
  }
});

test('prices are set against the series, or under a fitted surface against other grids', async () => {
  const jumps = { intensity: 0.3, mean: -0.1, deviation: 0.25 };
  const quotes = {
    type: 'option-calibration',
    spot: 100,
    rate: 0.03,
    strikes: [90, 100, 110],
    maturities: [1, 1, 1],
    jumps,
  };
  const exact = await estimate({ ...quotes, volatility: 0.2 });
  assert.equal(exact.error, 0);
  const prices = [...exact.arrays.price.data];
  const errorOf = (found, truth) => Math.hypot(...truth.map((price, at) => price - found[at])) / Math.hypot(...found);
  const coarse = { domain: [-2, 2], cells: 64, time: { steps: 16 } };
  const surface = (value) => ({ strikes: [100], maturities: [1], values: [[value]] });
  const fitted = await estimate({ ...quotes, ...coarse, volatility: surface(0.3), prices, fit: ['volatility'] });
  const constant = { ...quotes, volatility: fitted.arrays.volatility.data[0] };
  const truth = errorOf(fitted.arrays.price.data, [...(await estimate(constant)).arrays.price.data]);
  assertNear(fitted.error, truth, 'a surface');
  assert.ok(Math.abs((await estimate({ ...constant, ...coarse }, { method: 'gmres' })).error / truth - 1) < 1e-3);

  const put = { type: 'option-pricing', option: 'put', strike: 100, spots: [90, 100], rate: 0.05, volatility: 0.15 };
  const { arrays, error, advice } = await estimate({
    ...put,
    domain: [-2, 2],
    cells: 12,
    time: { end: 0.25, steps: 3 },
  });
  assert.ok(Math.abs(error - errorOf(arrays.price.data, [...arrays.series.data])) < 1e-12);
  assert.match(advice, /of price\. Raise cells, now 12, and time\.steps, now 3\./);
});

test('the advice names space, time or both, and a hint only where it helps', async () => {
  const adviceFor = async (fields) => (await estimate({ ...ROD, ...fields })).advice;
  const cooling = { source: 0, initial: 'sin(pi*x)' };
  assert.match(
    await adviceFor({ ...cooling, cells: 400, time: { end: 0.2, steps: 8 } }),
    /Raise time\.steps, now 8\.$/,
  );
  assert.match(
    await adviceFor({ cells: 16, time: { end: 0.05, steps: 4 } }),
    /Raise cells, now 16, and time\.steps, now 4\.$/,
  );
  assert.match(await adviceFor({ cells: 4, time: { end: 0.05, steps: 64 } }), /Raise cells, now 4\.$/);
  assert.match(
    await adviceFor({
      domain: [
        [0, 1],
        [0, 2],
      ],
      cells: [8, 12],
      diffusivity: 1,
    }),
    /now 8 × 12\. .*weighted-grunwald/,
  );
  assert.match(await adviceFor({ cells: 8, form: 'conservative', discretization: undefined }), /refine/);
});

test('an answer of pure rounding does not warn', async () => {
  const still = {
    type: 'stokes',
    domain: [
      [0, 1],
      [0, 1],
    ],
    cells: 8,
    source: [0, -9.81],
  };
  const decayed = { ...ROD, cells: 32, source: 0, initial: 1, time: { end: 100, steps: 32 } };
  for (const problem of [still, decayed, { ...ROD, cells: 16, source: 0 }]) {
    const { error, report } = await estimate(problem);
    assert.deepEqual([error < 0.005, report.warnings], [true, []], `${problem.type}: ${error}`);
  }
});

test('where there is no estimate the job succeeds, and says why', async () => {
  // The horizon is one cell, so the cells can only be doubled.
  const bar = { type: 'nonlocal-diffusion', domain: [0, 1], discretization: 'shifted-collocation', source: 1 };
  const dear = { ...bar, cells: 2100, horizon: 1 / 2100, time: { end: 0.1, steps: 32 } };
  const long = { ...bar, cells: 2 ** 15, horizon: 2 ** -15, time: { end: 1e-9, steps: 1 } };
  const stages = [];
  const progress = ({ stage }) => stage && stages.push(stage);
  for (const [problem, settings, cause] of [
    [dear, { progress }, /1\.75 times the work.*estimateError/],
    [
      { type: 'fractional-laplacian', domain: [0, 1], cells: 4, order: 1, region: [0, 1, 1, 0, 0] },
      {},
      /region is given by samples/,
    ],
    [{ ...ROD, cells: 64 }, { seconds: 1e-6 }, /time limit/],
    [long, { memoryBytes: plan({ problem: long }).estimate.memoryBytes }, /more memory/],
    [{ ...ROD, cells: 15, source: '1/abs(x - 0.5)' }, {}, /with cells = 8 failed: problem\.source must be finite/],
  ]) {
    const { error, why } = await estimate(problem, {}, settings);
    assert.equal(error, undefined);
    assert.match(why, cause);
  }
  assert.equal(stages.at(-1), 'estimating');
  assert.ok((await estimate(dear, { estimateError: true })).error < 0.02);

  const problem = { type: 'linear-system', matrix: { structure: 'toeplitz', column: [4, 1] }, rhs: [1, 2] };
  assert.throws(() => plan({ problem, solver: { estimateError: true } }), { pointer: '/solver/estimateError' });
});
