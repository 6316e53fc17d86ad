import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ProblemError } from '../../src/core/errors.js';
import { uniformStream } from '../../src/core/random.js';
import { differentiate } from '../../src/equations/expression/derivative.js';
import { evaluate, evaluateAt } from '../../src/equations/expression/evaluate.js';
import { FUNCTIONS } from '../../src/equations/expression/operations.js';
import { parseFunction } from '../../src/equations/expression/parse.js';
import { switchingFunctions } from '../../src/equations/expression/switches.js';
import { variablesOf } from '../../src/equations/expression/tree.js';

const parse = (text) => parseFunction(text, '/problem/source', { variables: ['x', 'y', 't'], constants: { rate: 5 } });

test('follows the precedence of mathematics', () => {
  const values = {
    '-x^2': -9,
    '-2^2': -4,
    '(-x)**2': 9,
    '2^x^2': 512,
    '2^-x*8': 1,
    '-x^-1*x': -1,
    '1 - x - 1': -3,
    '18/x/2': 3,
    'x>2?.5:1': 0.5,
    'x < 1 ? 1 : x < 4 ? 2 : 3': 2,
    '(x > 1) * rate + (1 < x && x < 2)': 5,
    'max(1, x, 2) + 1e-1*10': 4,
    'x < 4 ? 1 : sqrt(-x)': 1,
    'log(-x) > 0 ? 1 : 2': Number.NaN,
    'cos(pi) * log(e)': -1,
  };
  for (const [text, value] of Object.entries(values)) {
    assert.equal(evaluateAt(parse(text), { x: 3 }), value, text);
  }
  assert.deepEqual(variablesOf(parse('rate * t + sin(x) * t')), ['t', 'x']);
});

test('a fault gets its pointer, its position and the nearest name', () => {
  const faults = {
    '1 + sine(x)': /position 5: .*"sin"/,
    'epx(x)': /"exp"/,
    'x * rat': /position 5: .*"rate"/,
    'x + z': /position 5: "z" is not a variable/,
    '2x': /position 2: an operator/,
    'max(1 2)': /position 7: an operator/,
    '(x + 1': /closing/,
    'x +': /position 4/,
    '1, 2': /position 2/,
    '0 < x < 1': /chained/,
    'atan2(x)': /two arguments/,
    'x = 1': /position 3/,
    'x | 1': /not an operator/,
    '': /missing/,
    'x.constructor': /position 2/,
    'constructor(1)': /unknown/,
    '__proto__ + this + true': /unknown/,
    'x["a"]': /not part of the language/,
    [`${'('.repeat(9000)}x`]: /nested/,
    [`${'-'.repeat(9000)}x`]: /nested/,
    [`${'x+'.repeat(9000)}x`]: /chains/,
    [' '.repeat(60_000)]: /longer/,
  };
  for (const [text, message] of Object.entries(faults)) {
    assert.throws(
      () => parse(text),
      { code: 'invalid-request', pointer: '/problem/source', message },
      text.slice(0, 30),
    );
  }
  assert.throws(() => parseFunction(1, '', { variables: ['x'], constants: { x: 1 } }), /constants.x/);
});

test('the longest chain allowed can be differentiated twice and evaluated', () => {
  const second = differentiate(differentiate(parse(`${'x*'.repeat(999)}x`), 'x'), 'x');
  assert.equal(evaluateAt(second, { x: 1 }), 1000 * 999);
});

test('derivatives match differences', () => {
  const calls = Object.entries(FUNCTIONS).map(([name, f]) => `${name}(${f.length === 1 ? 'x*x' : 'x*x, 1 - x'})`);
  for (const text of [...calls, 'x^3 / (1 + x)', '2^x - x', 'x > 0 ? -x^2 : x', 'gamma(-x)']) {
    let f = parse(text);
    for (let order = 1; order <= 2; order++) {
      const difference = (evaluateAt(f, { x: 0.700001 }) - evaluateAt(f, { x: 0.699999 })) / 2e-6;
      f = differentiate(f, 'x');
      assert.ok(Math.abs(evaluateAt(f, { x: 0.7 }) - difference) < 1e-7 * (1 + Math.abs(difference)), text);
    }
  }
  assert.equal(evaluateAt(differentiate(parse('x^3 + x'), 'x'), { x: 0 }), 1);
});

const random = uniformStream(3);
const pick = (list) => list[Math.floor(Math.abs(random()) * list.length)];

/** A random expression, with a closure that computes it independently. */
function generate(depth) {
  if (depth === 0) {
    return pick([
      ['x', (p) => p.x],
      ['y', (p) => p.y],
      ['t', (p) => p.t],
      ['1.5', () => 1.5],
    ]);
  }
  const [[a, f], [b, g]] = [generate(depth - 1), generate(pick([0, depth - 1]))];
  return pick([
    [`(${a} + ${b})`, (p) => f(p) + g(p)],
    [`(${a} - ${b})`, (p) => f(p) - g(p)],
    [`${a} * (${b})`, (p) => f(p) * g(p)],
    [`sin(${a})`, (p) => Math.sin(f(p))],
    [`(-(${a})^2)`, (p) => -(f(p) * f(p))],
    [`(${a} < 0.3 ? ${b} : 2)`, (p) => (f(p) < 0.3 ? g(p) : 2)],
  ]);
}

test('fuzz: grids and scattered points agree with a direct evaluation', () => {
  const [x, y] = [37, 41].map((length) => Float64Array.from({ length }, random));
  const points = [...x].flatMap((first) => [...y].map((second) => ({ x: first, y: second, t: 0.4 })));
  const scattered = { x: Float64Array.from(points, (p) => p.x), y: Float64Array.from(points, (p) => p.y) };
  for (let trial = 0; trial < 200; trial++) {
    const [text, direct] = generate(1 + (trial % 5));
    const expected = Float64Array.from(points, direct);
    assert.deepEqual(evaluate(parse(text), { axes: [{ x }, { y }], fixed: { t: 0.4 } }), expected, text);
    assert.deepEqual(evaluate(parse(text), { axes: [scattered], fixed: { t: 0.4 } }), expected, text);
  }
});

test('fuzz: any text evaluates or is refused with a position', () => {
  const tokens = [...'xy12.e()()+-*/^?:,<>=!&| _', '**', 'sin(', 'max(', 'gamma(', 'erfc(', '1e308', 'this', 'null'];
  let accepted = 0;
  for (let trial = 0; trial < 20_000; trial++) {
    const text = Array.from({ length: 1 + (trial % 7) }, () => pick(tokens)).join('');
    try {
      evaluateAt(differentiate(parse(text), 'x'), { x: 0.5, y: -2 });
      accepted++;
    } catch (error) {
      assert.ok(error instanceof ProblemError && /position \d/.test(error.message), `${text}: ${error}`);
    }
  }
  assert.ok(accepted > 300);
});

test('switching functions mark the jumps and kinks, inner ones first, and a smooth function has none', () => {
  const at = (text, x) => switchingFunctions(parse(text)).map((own) => evaluateAt(own, { x, y: 1 }));
  assert.deepEqual(at('x == 0 ? 1 : sin(x) / x + sqrt(x) * abs(-2)', 3), []);
  assert.deepEqual(at('abs(x - 1) < 0.5 && y >= x ? 20 : 0', 3), [2, 1.5, -2]);
  assert.deepEqual(at('max(x, 1) + min(x, 5) * sign(x - 7)', 3), [2, -2, -4]);
  const signs = [0.49, 0.51, 0.99, 1.01].map((x) => at('floor(2*x) + ceil(x)', x).map(Math.sign));
  assert.deepEqual(signs.flat(), [1, 1, -1, 1, -1, 1, 1, -1]);
});
