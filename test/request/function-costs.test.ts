import assert from 'node:assert/strict';
import { test } from 'node:test';
import { laneOf } from '../../jobs/store/tickets.js';
import { evaluationCost } from '../../src/equations/expression/cost.js';
import { OPERATIONS } from '../../src/equations/expression/operations.js';
import { parseFunction } from '../../src/equations/expression/parse.js';
import { findProblemType, problemTypes, typeName } from '../../src/problems/registry.js';
import { plan, solve } from '../support/solve.js';

/** Balanced, since a chain of terms may be only so long. */
function sum(count, term, first = 1) {
  const half = count >> 1;
  return count === 1 ? term(first) : `(${sum(half, term, first)}+${sum(count - half, term, first + half)})`;
}

/** Dear, positive, and too small to change the problem. No two of its terms are alike. */
const heavy = (variables, terms = 200) => `1e-30*${sum(terms, (k) => `erfc((${variables})/${k + 50})`)}`;
const example = (type, fields, solver?) => ({
  problem: { ...findProblemType(type).example.problem, ...fields },
  solver,
});
const flopsOf = (text, shape) => evaluationCost(parseFunction(text, '', { variables: ['x', 'y', 't'] }), shape).flops;

const ERFC_FLOPS = flopsOf('erfc(x)', [2]) - flopsOf('erfc(x)', [1]);

/** How often an expression's erfc is looked up, which is once for each compilation, and how often it is called. */
async function erfcDuring(action) {
  const own = Object.getOwnPropertyDescriptor(OPERATIONS, 'erfc');
  const counts = { calls: 0, compilations: 0 };
  const counting = (x) => ++counts.calls && own.value(x);
  Object.defineProperty(OPERATIONS, 'erfc', { get: () => ++counts.compilations && counting });
  try {
    await action();
  } finally {
    Object.defineProperty(OPERATIONS, 'erfc', own);
  }
  return counts;
}

const time = { end: 0.1, steps: 6, saveEvery: 2 };
const square = [
  [0, 1],
  [0, 1],
];
const line = { domain: [0, 1], cells: 100, diffusivity: 1, initial: 'x', form: 'conservative', time };
const spectral = { ...line, time: null, initial: null, discretization: 'spectral-galerkin', degree: 40, cells: 400 };
const plane = { domain: square, cells: 6, horizon: null, time };
const pair = (f) => [f, f];
const positive = (f) => `1+${f}`;
const profile = (f) => ({ profile: positive(f) });

/** A type, a small problem, its variables, and its function fields: `as` wraps the function, which may be `of` others. */
const USES = [
  [
    'fractional-diffusion',
    { cells: [40, 12], time },
    'x+y+t',
    { source: {}, initial: {}, boundary: {}, exact: {}, diffusivity: { as: positive }, absorption: {} },
  ],
  [
    'fractional-diffusion',
    line,
    'x+t',
    { source: {}, diffusivity: { as: (f) => ({ left: positive(f), right: 1 }) }, velocity: { as: (f) => [f] } },
  ],
  ['fractional-diffusion', spectral, 'x', { source: {}, exact: {}, diffusivity: { as: positive } }],
  [
    'nonlocal-diffusion',
    { cells: 200, time: { ...time, scheme: 'bdf4' } },
    'x+t',
    { source: {}, initial: {}, boundary: {}, exact: {}, kernel: { of: 'r', as: profile } },
  ],
  ['nonlocal-diffusion', { source: 1, cells: 40, time }, 't', { sourceFactor: {} }],
  ['nonlocal-diffusion', plane, 'x+y+t', { source: {}, boundary: {}, kernel: { of: 'r', as: profile, terms: 20 } }],
  [
    'nonlocal-diffusion',
    { region: 'x - 1', cells: 200, time },
    'x+t',
    { boundary: {}, region: { of: 'x', as: positive } },
  ],
  [
    'fractional-laplacian',
    { cells: [20, 12], time },
    'x+y+t',
    { source: {}, initial: {}, absorption: {}, exact: {}, region: { of: 'x+y', as: positive } },
  ],
  ['nonlocal-elasticity', { cells: 200 }, 'x', { source: {}, exact: {} }],
  ['fractional-spectral-element', { cells: 4, degree: 2 }, 'x', { source: {}, reaction: {}, boundary: {}, exact: {} }],
  ['nonlocal-fem', { cells: [24, 8], freeSides: [] }, 'x+y', { source: {}, boundary: { as: pair }, exact: {} }],
  [
    'nonlocal-fem',
    { cells: [24, 8], region: 'x - 1' },
    'x+y',
    {
      region: { as: positive },
      boundary: {},
      kernel: { of: 'r', as: (f) => ({ type: 'peridynamic', ...profile(f) }), terms: 20 },
    },
  ],
  // The estimate is for a load that uses up its budget, as this one does.
  [
    'nonlocal-fem',
    { cells: [24, 8] },
    'x+y',
    { source: { as: (f) => `sin(3000*x*y) > 0 ? ${f} : 0`, terms: 1, slack: 10 } },
  ],
  [
    'stokes',
    { cells: 6 },
    'x+y',
    { source: { as: pair }, exact: { as: pair }, boundary: { as: (f) => [positive(f), 0] } },
  ],
  [
    'optimal-control',
    { cells: 64 },
    'x+t',
    { target: {}, source: {}, initial: {}, boundary: {}, reaction: { of: 'u', slack: 15 } },
  ],
] as const;

test('the table below has every function field of every type', () => {
  for (const problemType of problemTypes) {
    const type = typeName(problemType);
    const fields = Object.entries(problemType.schema.properties)
      .filter(([, schema]) => JSON.stringify(schema).includes('"x-isodiag-kind":"function'))
      .map(([name]) => name);
    const listed = USES.filter(([name]) => name === type).flatMap((use) => Object.keys(use[3]));
    assert.deepEqual(new Set(listed), new Set(fields), type);
  }
});

for (const [index, [type, fields, variables, functions]] of USES.entries()) {
  for (const [name, { of = variables, as = (f) => f, terms = 100, slack = 5 }] of Object.entries(functions)) {
    test(`${type} (row ${index}) pays for each call that its ${name} makes`, async () => {
      const request = example(type, { ...fields, [name]: as(heavy(of, terms)) });
      const { flops } = plan(request).estimate;
      const { calls, compilations } = await erfcDuring(() => solve(request));
      // Each erfc is compiled with at least its quotient and that one's two operands.
      const counted = calls * ERFC_FLOPS + compilations * flopsOf('erfc(x/2)', [0]);
      const parsing = 1e4 * JSON.stringify(request).length;
      const found = `${flops} flops for ${calls} calls in ${compilations} compilations`;
      assert.ok(calls > 0 && flops >= counted, found);
      assert.ok(flops <= slack * (counted + parsing), found);
      assert.ok(flops > plan(example(type, fields)).estimate.flops, 'the method alone would hide it');
    });
  }
}

test('a source of 2,000 terms leaves the quick lane, and an ordinary one costs nothing', () => {
  const estimate = (source) => plan(example('fractional-diffusion', { cells: 16, source })).estimate;
  assert.equal(laneOf(estimate(sum(2000, (k) => `sin(${k}*x*y*t)`)), false), 'main');
  assert.equal(laneOf(estimate(sum(2000, (k) => `gamma(1/${k})`)), false), 'main');
  const ordinary = estimate('exp(-t) * (x^2 * (1 - x)^1.3 / gamma(1.3) + sin(pi*x) * sin(pi*y))');
  assert.equal(ordinary.flops, estimate(0).flops);
  assert.equal(laneOf(ordinary, false), 'quick');
});

test('a function pays for every step only if it varies in time, and only along its own axes', () => {
  const stepping = { cells: 32, time: { end: 1, steps: 100 } };
  const flops = (variables) =>
    plan(example('fractional-diffusion', { ...stepping, source: heavy(variables, 1000) })).estimate.flops;
  assert.ok(flops('x+y+t') > 30 * flops('x+y'));
  assert.ok(flopsOf('erf(x*y)', [1000, 1000]) > 10 * flopsOf('erf(x)*erf(y)', [1000, 1000]));
});

test('the registers of a long function count as memory', () => {
  const bytes = (source) => plan(example('nonlocal-elasticity', { source })).estimate.memoryBytes;
  assert.ok(bytes(sum(2000, (k) => `sin(${k}*x)`)) > bytes('x') + 3 * 2000 * 8192);
});

test('planning evaluates an ordinary boundary, but not a dear one', async () => {
  const planning = (top) =>
    erfcDuring(() => plan(example('stokes', { cells: [9000, 2], boundary: { top: [top, 0] } })));
  assert.ok((await planning('erfc(x)')).calls > 0);
  assert.equal((await planning(heavy('x'))).calls, 0);
});
