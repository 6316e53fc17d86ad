import assert from 'node:assert/strict';
import { test } from 'node:test';
import { complex, over, polar, times } from '../../src/core/complex.js';
import { axpy, norm } from '../../src/dense/vector.js';
import { boxFaces, codes, flat, meshCell, scatter } from '../support/acoustics.js';
import { assertClose } from '../support/matrices.js';
import { plan } from '../support/solve.js';
import { tabulate } from '../support/structures.js';

const cube = meshCell(boxFaces([-0.5, -0.5, -0.5], [0.5, 0.5, 0.5]));
const receivers = [
  [3, 0, 0],
  [-2, 2, 1],
  [0, -1, -3],
];
/** A frequency is then its own wavenumber, and ρc is 1. */
const UNITS = { soundSpeed: 2 * Math.PI, density: 0.5 / Math.PI, receivers };

function errorOf(array, truth) {
  const gap = flat(array).clone();
  axpy(-1, truth, gap);
  return norm(gap) / norm(truth);
}

test('a pulsating sphere gives the pressure and the power of its closed form, at second order', async () => {
  const atSurface = over(complex(0, 1), complex(-1, 1));
  const truth = tabulate(3, 1, true, (at) => {
    const r = Math.hypot(...receivers[at]);
    return times(atSurface, polar(1 / r, r - 1));
  });
  const errors = [];
  for (const cells of [2, 4]) {
    const { arrays } = await scatter({
      ...UNITS,
      cell: { shape: 'sphere', radius: 1, cells },
      normalVelocity: 1,
      frequencies: [1],
    });
    assert.equal(arrays.insertionLoss, undefined);
    errors.push([errorOf(arrays.pressure, truth), Math.abs(arrays.radiatedPower.data[0] / Math.PI - 1)]);
  }
  assert.ok(
    errors[1].every((fine, at) => fine < 8e-3 && errors[0][at] > 3 * fine),
    `${errors}`,
  );
});

test('a cube that moves as a monopole within it would move the air gives its field, best with linear elements', async () => {
  const k = 2;
  const green = (r) => polar(1 / (4 * Math.PI * r), k * r);
  const truth = tabulate(3, 1, true, (at) => green(Math.hypot(...receivers[at])));
  const errorWith = async (fields) => {
    const body = { ...UNITS, cell: cube, frequencies: [k], ...fields };
    const { centroids } = (await scatter({ ...body, normalVelocity: 0, surface: true })).arrays;
    const velocities = Array.from({ length: centroids.shape[0] }, (_, at) => {
      const r = Math.hypot(...centroids.data.subarray(3 * at, 3 * at + 3));
      return times(green(r), over(complex(-0.5 / r ** 2, (0.5 * k) / r), complex(0, k)));
    });
    const normalVelocity = { data: velocities.map(({ re }) => re), imag: velocities.map(({ im }) => im) };
    return errorOf((await scatter({ ...body, normalVelocity })).arrays.pressure, truth);
  };
  const [coarse, fine] = [
    await errorWith({ subdivide: 0.5, element: 'linear' }),
    await errorWith({ subdivide: 0.25, element: 'linear' }),
  ];
  assert.ok(fine < 2.5e-3 && coarse > 4 * fine, `${coarse}, ${fine}`);
  assert.ok((await errorWith({ subdivide: 0.25 })) > 4 * fine);
});

test('the power over a ground is half that of the body with its image, for every layout of the velocities', async () => {
  const raised = boxFaces([0, 0, 0.1], [0.3, 0.2, 0.4]);
  const image = raised.map((face) => face.map(([x, y, z]) => [x, y, -z]).toReversed());
  const row = {
    ...UNITS,
    lattice: [{ count: 2, step: [0.5, 0, 0] }],
    frequencies: [2],
    receivers: [[0, 2, 1]],
    admittance: 0.3,
  };
  const byFace = [1, 0, -2, 0, 0.5, 3];
  const whole = await scatter({
    ...row,
    cell: meshCell([...raised, ...image]),
    normalVelocity: [...byFace, ...byFace],
    subdivide: 0.2,
  });
  const byUnknown = byFace.flatMap((value, face) => Array(face < 2 ? 2 : face < 4 ? 4 : 2).fill(value));
  for (const normalVelocity of [byFace, [...byFace, ...byFace], [...byUnknown, ...byUnknown]]) {
    const { arrays } = await scatter({ ...row, cell: meshCell(raised), ground: true, normalVelocity, subdivide: 0.2 });
    assertClose(flat(arrays.pressure), flat(whole.arrays.pressure), 1e-8);
    assert.ok(Math.abs((2 * arrays.radiatedPower.data[0]) / whole.arrays.radiatedPower.data[0] - 1) < 1e-8);
  }
});

test('the error estimate follows the error of a cube, and warns of a coarse one', async () => {
  const scene = { ...UNITS, cell: cube, frequencies: [0.7], planeWaves: [[0.3, 0.2, 1]] };
  const estimated = (fields) => scatter({ ...scene, ...fields }, {}, { estimating: true });
  const truth = flat((await scatter({ ...scene, subdivide: 0.2, element: 'linear' })).arrays.scattered);
  for (const [fields, warnings] of [
    [{}, ['under-resolved']],
    [{ subdivide: 0.34 }, ['under-resolved']],
    [{ subdivide: 0.34, element: 'linear' }, []],
  ]) {
    const result = await estimated(fields);
    const ratio = result.report.errorEstimate / errorOf(result.arrays.scattered, truth);
    assert.ok(ratio > 0.5 && ratio < 4, `${JSON.stringify(fields)}: ${ratio}`);
    assert.deepEqual(codes(result), warnings);
  }
  assert.deepEqual(codes(await estimated({ cell: meshCell(boxFaces([0, 0, 0], [1, 1, 1]).slice(0, 1)) })), [
    'open-surface',
    'no-error-estimate',
  ]);
});

test('a sweep in parts has each frequency’s own admittance and estimate, and warns of the worst', async () => {
  const scene = { ...UNITS, cell: cube, subdivide: 0.5, planeWaves: [[1, 0, 0]], normalVelocity: 1 };
  const admittanceByFrequency = [
    [0, 0, 0, 1, 1, 1],
    [0.5, 0, 0, 0, 0, 0],
  ];
  const sweep = await scatter({ ...scene, frequencies: [0.3, 1], admittanceByFrequency }, {}, { parts: 2 });
  const last = await scatter(
    { ...scene, frequencies: [1], admittance: admittanceByFrequency[1] },
    { estimateError: true },
  );
  assertClose(flat(sweep.arrays.pressure).rowRange(6), flat(last.arrays.pressure), 1e-8);
  assertClose(flat(sweep.arrays.radiatedPower).rowRange(2), flat(last.arrays.radiatedPower), 1e-8);
  const errors = sweep.report.systems.map(({ errorEstimate }) => errorEstimate);
  assert.ok(Math.abs(errors[1] - last.report.errorEstimate) < 1e-8);
  assert.equal(sweep.report.errorEstimate, Math.max(...errors));
  assert.match(sweep.report.warnings[0].message, errors[0] > errors[1] ? /at 0.3 Hz/ : /at 1 Hz/);
});

test('the weights of wall waves act face by face', async () => {
  const withWeights = async (weights) =>
    flat(
      (
        await scatter({
          ...UNITS,
          cell: cube,
          frequencies: [1],
          wallWaves: { wavenumbers: [[2, 1, 0]], amplitudes: [1], weights },
        })
      ).arrays.scattered,
    );
  const [sum, rest] = [await withWeights([3, 0, 0, 0, 0, 0]), await withWeights([0, 1, 1, 1, 1, 1])];
  assert.ok(norm(sum) > 0.1 * norm(rest));
  axpy(3, rest, sum);
  assertClose(sum, await withWeights(3), 1e-8);
});

const lattice = [
  { count: 5, step: [2, 0, 0] },
  { count: 2, step: [0.4, 1.5, 0] },
];
const crystal = {
  ...UNITS,
  cell: cube,
  subdivide: 0.34,
  lattice,
  frequencies: [1],
  planeWaves: [[0, 1, 0]],
  normalVelocity: 1,
  receivers: [[0, 0, 3]],
};

test('every way to keep the matrix gives the answer of the dense one', async () => {
  const dense = flat((await scatter(crystal, { method: 'dense' })).arrays.pressure);
  for (const preconditioner of ['t-chan', 'strang', 'block-diagonal', 'none']) {
    const { arrays, report } = await scatter(crystal, { method: 'gmres', preconditioner });
    assertClose(flat(arrays.pressure), dense, 1e-8, preconditioner);
    assert.equal(report.preconditioner, preconditioner);
  }
  const ranks = [];
  for (const [blockTolerance, method] of [
    [1e-3, 'auto'],
    [1e-8, 'cgnr'],
  ]) {
    const { arrays, report } = await scatter({ ...crystal, blockTolerance }, { method });
    assertClose(flat(arrays.pressure), dense, 10 * blockTolerance);
    assert.deepEqual([report.nearBlocks, report.preconditioner], [9, 'block-diagonal']);
    ranks.push(report.blockRank);
  }
  assert.ok(ranks[0] < 27 && ranks[0] < ranks[1], `${ranks}`);
  for (const solver of [{ method: 'dense' }, { preconditioner: 't-chan' }]) {
    await assert.rejects(scatter({ ...crystal, blockTolerance: 1e-6 }, solver), {
      pointer: `/solver/${Object.keys(solver)}`,
    });
  }
});

test('the memory is near that of the blocks, and pieces are counted before they are made', async () => {
  const estimate = (fields) => plan({ problem: { type: 'acoustic-scattering', ...crystal, ...fields } }).estimate;
  const sweep = estimate({ subdivide: 1 / 16, frequencies: Array(20).fill(1) });
  assert.equal(sweep.unknowns, 10 * 1536);
  assert.ok(sweep.memoryBytes < 2.5 * 16 * 1536 ** 2 * 27);

  // An upload is admitted by its faces, and the solver sees what they become.
  const admittedBytes = estimate({ subdivide: undefined }).memoryBytes;
  await assert.rejects(scatter({ ...crystal, subdivide: 1e-5 }, {}, { admittedBytes }), { code: 'too-large' });
  const claims = [];
  await scatter(crystal, {}, { admittedBytes, claim: (bytes) => claims.push(bytes) });
  assert.deepEqual(claims, [estimate({}).memoryBytes]);
});
