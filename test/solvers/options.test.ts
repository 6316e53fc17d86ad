/** The rules for `solver` that hold for every problem type, tried on each type's example and each of its rows. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { problemTypes, typeName } from '../../src/problems/registry.js';
import { plan, solve } from '../support/solve.js';

const ignoredIn = ({ warnings }) => warnings.find(({ code }) => code === 'option-ignored')?.message ?? '';

const chain = { structure: 'block-tridiagonal', diagonal: [[4]], upper: [[1]], blocks: 3 };
const exampleOf = (name) => problemTypes.find((type) => typeName(type) === name).example.problem;

test('a field that the method does not read is warned of, and changes nothing', async () => {
  const system = { type: 'linear-system', matrix: chain, rhs: [1, 2, 3] };
  for (const [problem, solver, idle] of [
    [system, { method: 'woodbury-meini' }, { gamma: 0.5 }],
    [system, {}, { correction: 'columns' }],
    [system, { method: 'cg' }, { deflation: { rank: 1 }, restart: 2 }],
    [system, { method: 'dense' }, { preconditioner: 'strang' }],
    [system, { method: 'gmres' }, { recycle: 500, levels: 2 }],
    [exampleOf('least-squares'), { method: 'dense' }, { refinements: 1 }],
    [exampleOf('factorization'), {}, { maxIterations: 1 }],
    [exampleOf('null-space'), {}, { restart: 1 }],
    [exampleOf('product'), {}, { tolerance: 0.1 }],
    [{ ...exampleOf('nonlocal-diffusion'), cells: 40 }, { method: 'cg' }, { levels: 2, coarsening: 'galerkin' }],
    [{ ...exampleOf('nonlocal-fem'), cells: [24, 8] }, {}, { subdomains: 2 }],
    [{ ...exampleOf('nonlocal-elasticity'), cells: 16 }, { method: 'dense' }, { preconditioner: 'tau' }],
    [
      { ...exampleOf('fractional-spectral-element'), cells: 4 },
      { method: 'dense' },
      { preconditioner: 'h-lu', rank: 3 },
    ],
    [{ ...exampleOf('stokes'), cells: 4 }, { method: 'multigrid' }, { preconditioner: 'block-diagonal', cycles: 2 }],
    [exampleOf('optimal-control'), {}, { keepControl: true, deflation: { rank: 1 } }],
    [exampleOf('equivalent-layer'), { method: 'excess-mass' }, { preconditioner: 'cosine' }],
    [{ ...exampleOf('option-calibration'), prices: null }, { method: 'series' }, { preconditioner: 'tridiagonal' }],
  ]) {
    const plain = await solve({ problem, solver });
    const laden = await solve({ problem, solver: { ...solver, ...idle } });
    assert.equal(ignoredIn(plain.report), '', problem.type);
    for (const field of Object.keys(idle)) {
      assert.ok(ignoredIn(laden.report).includes(`solver.${field}`), `${field} on ${problem.type}`);
    }
    assert.deepEqual(laden.arrays, plain.arrays, problem.type);
  }
});

test('auto, none and a guess ask nothing of a direct method', async () => {
  const problem = exampleOf('linear-system');
  for (const solver of [{ preconditioner: 'auto' }, { preconditioner: 'none' }, { initialGuess: [1, 1, 1] }]) {
    assert.deepEqual((await solve({ problem, solver: { method: 'levinson', ...solver } })).report.warnings, []);
  }
});

test('the inner solver of acoustic-modes is named where it stands', async () => {
  const problem = { ...exampleOf('acoustic-modes'), cell: { shape: 'sphere', radius: 1, cells: 1 } };
  assert.throws(() => plan({ problem, solver: { linear: { method: 'division' } } }), {
    pointer: '/solver/linear/method',
    message: /^solver\.linear\.method is division/,
  });
  const { report } = await solve({ problem, solver: { linear: { method: 'dense', restart: 3 } } });
  assert.match(ignoredIn(report), /^solver\.linear\.restart /);
});

test('dense has one limit, which is the memory', () => {
  for (const [type, cells] of [
    ['fractional-diffusion', 100],
    ['nonlocal-diffusion', 10_000],
    ['nonlocal-elasticity', 10_000],
    ['fractional-spectral-element', 1600],
  ]) {
    const { estimate } = plan({ problem: { ...exampleOf(type), cells }, solver: { method: 'dense' } });
    assert.ok(estimate.unknowns > 9000 && estimate.memoryBytes > 8 * estimate.unknowns ** 2, type);
  }
});

for (const type of problemTypes.filter((each) => !typeName(each).startsWith('acoustic'))) {
  test(`${typeName(type)}: a named method runs, or is refused for the methods that would`, async () => {
    const small = {
      cells: { 'nonlocal-fem': [24, 8], stokes: 4, 'fractional-diffusion': 8, 'fractional-laplacian': 8 }[
        typeName(type)
      ],
    };
    const problem = {
      ...type.example.problem,
      ...(small.cells && small),
      // The example's last system needs pivoting.
      ...(typeName(type) === 'toeplitz-stack' && { column: [[4, 1]], rhs: [[1, 2]] }),
      ...(typeName(type) === 'option-calibration' && { prices: null }),
    };
    for (const { name: method } of type.methods) {
      const outcome = await solve({ problem, solver: { method } }).catch((error) => error);
      if (outcome.report) {
        assert.deepEqual([outcome.report.method, outcome.report.reason], [method, undefined]);
      } else {
        assert.equal(outcome.code, 'invalid-request', `${method}: ${outcome.stack}`);
        assert.match(outcome.message, /auto/);
      }
    }
  });
}
