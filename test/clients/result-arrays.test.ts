import assert from 'node:assert/strict';
import { test } from 'node:test';
import { mainArray } from '../../bin/solve/destination.js';
import { forecast } from '../../bin/solve/forecast.js';
import { nodesOf } from '../../bin/solve/output.js';
import { findProblemType, problemTypes, typeName } from '../../src/problems/registry.js';
import { solve } from '../support/solve.js';

const time = { end: 0.1, steps: 4, saveEvery: 2 };
const sphere = { cell: { shape: 'sphere', radius: 0.1, cells: 1 }, lattice: null, ground: false, frequencies: [50] };
const wallWaves = { wavenumbers: [[1, 0, 0]], amplitudes: [[1]] };

/** The fields that add or remove arrays, each laid over the example of its type. */
const VARIANTS = [
  ['factorization', { matrix: { structure: 'toeplitz', column: [4, 1] }, rhs: null, factor: false, reflection: true }],
  ['acoustic-scattering', { ...sphere, pointSources: null, wallWaves, surface: true }],
  ['fractional-diffusion', { domain: [0, 1], cells: 4, initial: 'x', time }],
  ['nonlocal-diffusion', { cells: 20, time }],
  ['optimal-control', { time: { end: 1, steps: 4, saveEvery: 2 } }],
  ['option-pricing', { cells: 64, time }],
  ['option-calibration', { prices: null, cells: 64, time: { steps: 16, saveEvery: 8 } }],
];

const requests = [
  ...problemTypes.map((type) => [typeName(type), type.example]),
  ...VARIANTS.map(([name, fields]) => [
    `a variant of ${name}`,
    { problem: { ...findProblemType(name).example.problem, ...fields } },
  ]),
];

for (const [name, request] of requests) {
  test(`${name} names its arrays before the solve, and the axes of its fields fit them`, async () => {
    const { names, fieldAxes } = forecast(request);
    const { arrays } = await solve(request);
    assert.deepEqual(names.toSorted(), Object.keys(arrays).sort());
    assert.equal(mainArray(Object.keys(arrays)), names[0]);
    for (const field of names.filter((each) => each in fieldAxes)) {
      const lengths = nodesOf(fieldAxes[field], arrays).map(({ nodes }) => nodes.length);
      assert.ok(lengths.length > 0, field);
      assert.deepEqual(lengths, arrays[field].shape.slice(0, lengths.length), field);
    }
  });
}
