import assert from 'node:assert/strict';
import { test } from 'node:test';
import { complex } from '../../src/core/complex.js';
import { isComplex, product } from '../../src/core/ndarray.js';
import { Matrix } from '../../src/dense/matrix.js';
import { edgeIntegrals, layers } from '../../src/problems/shared/acoustics/edge-rule.js';
import { ELEMENT_LENGTH, packElement } from '../../src/problems/shared/acoustics/elements.js';
import { boxFaces, meshCell, sphereSeries } from '../support/acoustics.js';
import { assertClose } from '../support/matrices.js';
import { solve } from '../support/solve.js';
import { tabulate } from '../support/structures.js';

const flat = (array) => new Matrix(array.data, product(array.shape), 1, isComplex(array));
const codes = ({ report }) => report.warnings.map(({ code }) => code);
const scatter = (fields, solver, settings) =>
  solve({ problem: { type: 'acoustic-scattering', ...fields }, solver }, settings);
const faces = boxFaces([0, 0, 0], [0.1, 0.125, 0.25]);
const scene = {
  cell: meshCell(faces),
  frequencies: [200],
  planeWaves: [[1, 2, -1]],
  pointSources: [[0.3, -1, 0.4]],
  receivers: [
    [0.4, 1.5, 0.5],
    [-0.05, 0.05, 0.1],
  ],
};

test('the layer integrals of a triangle match an independent quadrature, on it and beside it', () => {
  const element = new Float64Array(ELEMENT_LENGTH);
  packElement(
    [
      [0, 0, 0],
      [1, 0, 0],
      [0, 1, 0],
    ],
    [0, 0],
    element,
  );
  for (const [point, expected] of [
    [
      [1 / 3, 1 / 3, 0, 0, 0, 1],
      [0.168785, 0.073913, 0, 0, 0, 0, -1.045314, 0.10152],
    ],
    [
      [0.5, -0.1, 0.05, 0.6, 0, 0.8],
      [0.057383, 0.063953, 0.06013, 0.00466, -0.069781, -0.012178, 0.789636, 0.074044],
    ],
  ]) {
    edgeIntegrals(Float64Array.from(point), element, 0, 2, 0);
    assert.ok(
      expected.every((value, at) => Math.abs(layers[at] - value) < 1e-6),
      `${layers}`,
    );
  }
});

async function sphereError(cells, k, { admittance = complex(0), coupling } = {}) {
  const receivers = Array.from({ length: 7 }, (_, at) => [
    3 * Math.cos((at * Math.PI) / 6),
    3 * Math.sin((at * Math.PI) / 6),
    0,
  ]);
  const { arrays } = await scatter({
    cell: { shape: 'sphere', radius: 1, cells },
    admittance: { data: [admittance.re], imag: [admittance.im] },
    coupling,
    soundSpeed: 2 * Math.PI,
    frequencies: [k],
    planeWaves: [[1, 0, 0]],
    receivers,
  });
  const exact = tabulate(7, 1, true, (at) => sphereSeries(k, admittance, receivers[at]));
  return Math.hypot(...exact.data.map((value, at) => value - arrays.scattered.data[at])) / Math.hypot(...exact.data);
}

test('a sphere converges to its series at second order, rigid or absorbing', async () => {
  for (const admittance of [complex(0), complex(0.5, -0.3)]) {
    const [coarse, fine] = [await sphereError(3, 1, { admittance }), await sphereError(6, 1, { admittance })];
    assert.ok(fine < 5e-3 && coarse / fine > 3, `${coarse}, ${fine}`);
  }
});

test('Burton and Miller hold at a fictitious frequency, where the plain equation fails', async () => {
  assert.ok((await sphereError(3, 3.1639)) < 0.03);
  assert.ok((await sphereError(3, 3.1639, { coupling: 0 })) > 0.3);
});

test('a lattice in three skew directions is the same as its whole mesh in one cell', async () => {
  const steps = [
    [0.25, 0, 0],
    [0.0625, 0.25, 0],
    [0, 0.03125, -0.5],
  ];
  const lattice = steps.map((step, axis) => ({ count: axis === 0 ? 3 : 2, step }));
  const whole = lattice
    .toReversed()
    .reduce(
      (part, { count, step }) =>
        Array.from({ length: count }, (_, i) =>
          part.map((face) => face.map((corner) => corner.map((x, axis) => x + i * step[axis]))),
        ).flat(),
      faces,
    );
  const common = { ...scene, admittance: 0.2, surface: true };
  const [periodic, dense] = [
    await scatter({ ...common, lattice }),
    await scatter({ ...common, cell: meshCell(whole) }, { method: 'dense' }),
  ];
  for (const name of ['pressure', 'surfacePressure', 'centroids', 'insertionLoss', 'meanSquare']) {
    assertClose(flat(periodic.arrays[name]), flat(dense.arrays[name]), 1e-8, name);
  }
});

test('the ground acts as the mirror image of the body and of the source', async () => {
  const raised = boxFaces([0, 0, 0.125], [0.1, 0.125, 0.25]);
  const image = boxFaces([0, 0, -0.25], [0.1, 0.125, -0.125]);
  const common = { ...scene, planeWaves: undefined };
  const grounded = await scatter({ ...common, cell: meshCell(raised), ground: true });
  const pointSources = [
    [0.3, -1, 0.4],
    [0.3, -1, -0.4],
  ];
  const { arrays } = await scatter({ ...common, cell: meshCell([...raised, ...image]), pointSources });
  const both = tabulate(2, 1, true, (row) => {
    const [re, im, imageRe, imageIm] = arrays.pressure.data.subarray(4 * row);
    return complex(re + imageRe, im + imageIm);
  });
  assertClose(flat(grounded.arrays.pressure), both, 1e-8);
});

test('a wall wave with the wavenumber of sound scatters as that plane wave does', async () => {
  const k = (2 * Math.PI * 200) / 343;
  const quiet = { ...scene, planeWaves: undefined, pointSources: undefined };
  const wall = await scatter({
    ...quiet,
    wallWaves: {
      wavenumbers: [
        [k, 0, 0],
        [0, k, 0],
      ],
      amplitudes: [
        [1, 0],
        [0, 1],
      ],
    },
  });
  const plane = await scatter({
    ...quiet,
    planeWaves: [
      [2, 0, 0],
      [0, 1, 0],
    ],
    coupling: 0,
  });
  assertClose(flat(wall.arrays.pressure), flat(plane.arrays.scattered), 1e-9);
  assert.equal(wall.arrays.insertionLoss, undefined);
});

test('a sweep in parts, or on two threads, gives what it gives whole', async () => {
  const cell = { shape: 'cylinder', radius: 0.1, height: 0.5, cells: [12, 2, 10], innerRadius: 0.05, slitWidth: 0.04 };
  const sweep = {
    ...scene,
    cell,
    lattice: [{ count: 8, step: [0.3, 0, 0] }],
    frequencies: [200, 210, 220],
    surface: true,
    receivers: [[0, 2, 0]],
  };
  const [whole, parts] = [await scatter(sweep, {}, { threads: 2 }), await scatter(sweep, {}, { parts: 2 })];
  for (const [name, array] of Object.entries(whole.arrays)) {
    assert.deepEqual(parts.arrays[name].shape, array.shape);
    assertClose(flat(parts.arrays[name]), flat(array), 1e-8, name);
  }
  assert.equal(parts.report.systems.length, 3);
});

test('the faces of a file in millimetres are welded into a closed body', async () => {
  const jittered = faces.map((face, at) => face.map((corner) => corner.map((x) => 1000 * x + 1e-6 * at)));
  const file = await scatter({ ...scene, cell: { shape: 'mesh-file', file: jittered, scale: 0.001 } });
  assert.deepEqual(codes(file), []);
  assertClose(flat(file.arrays.pressure), flat((await scatter(scene)).arrays.pressure), 1e-6);
});

test('what can be mended or lived with is warned of', async () => {
  const inward = await scatter({ ...scene, cell: meshCell(faces.map((face) => face.toReversed())) });
  assert.deepEqual(codes(inward), ['normals-flipped']);
  assertClose(flat(inward.arrays.pressure), flat((await scatter(scene)).arrays.pressure), 1e-9);
  assert.deepEqual(codes(await scatter({ ...scene, cell: meshCell(faces.slice(1)) })), ['open-surface']);
  assert.deepEqual(codes(await scatter({ ...scene, frequencies: [300] })), ['coarse-mesh']);
  assert.deepEqual(codes(await scatter({ ...scene, lattice: [{ count: 2, step: [0.1, 0, 0] }] })), []);
  const held = await scatter({ ...scene, lattice: [{ count: 2, step: [1, 0, 0] }], receivers: [[1.05, 0.05, 0.1]] });
  assert.deepEqual(codes(held), ['receiver-inside']);
  assert.ok(Object.values(held.arrays).every(({ data }) => data.every((value) => value === 0)));
});

test('a broken scene is refused, with its field and its cause', async () => {
  const flatCell = (corners) => ({ cell: meshCell([corners]) });
  const cases = [
    ['cell/faces', /vertex 9/, { cell: { ...scene.cell, faces: [[0, 1, 9]] } }],
    [
      'cell/faces',
      /zero area/,
      flatCell([
        [0, 0, 0],
        [1, 0, 0],
        [2, 0, 0],
      ]),
    ],
    [
      'cell/faces',
      /not convex/,
      flatCell([
        [0, 0, 0],
        [2, 0, 0],
        [0.5, 0.5, 0],
        [0, 2, 0],
      ]),
    ],
    ['cell/faces', /same direction/, { cell: meshCell([faces[0].toReversed(), ...faces.slice(1)]) }],
    ['cell', /below the ground/, { ground: true, cell: { shape: 'sphere', radius: 0.01, cells: 1 } }],
    ['cell', /overlap/, { cell: meshCell([...faces, ...boxFaces([0.02, 0.02, 0.1], [0.08, 0.08, 0.4])]) }],
    [
      'cell/slitWidth',
      /innerRadius/,
      { cell: { shape: 'cylinder', radius: 1, height: 1, cells: [4, 1, 1], slitWidth: 0.1 } },
    ],
    ['lattice', /overlap/, { lattice: [{ count: 2, step: [0.09, 0, 0] }] }],
    ['lattice/0/step', /zero/, { lattice: [{ count: 2, step: [0, 0, 0] }] }],
    ['lattice/1/step', /depends/, { lattice: [1, 2].map((x) => ({ count: 2, step: [x, 0, 0] })) }],
    ['admittance', /6 faces/, { admittance: [1, 2] }],
    ['frequencies', /positive/, { frequencies: [0] }],
    ['planeWaves', /zero direction/, { planeWaves: [[0, 0, 0]] }],
    ['pointSources', /inside/, { pointSources: [[0.05, 0.05, 0.1]] }],
    ['pointSources', /on a receiver/, { pointSources: scene.receivers }],
    ['receivers', /below the ground/, { ground: true, receivers: [[1, 1, -1]] }],
  ];
  for (const [field, message, change] of cases) {
    await assert.rejects(scatter({ ...scene, ...change }), {
      code: 'invalid-request',
      pointer: `/problem/${field}`,
      message,
    });
  }
});
