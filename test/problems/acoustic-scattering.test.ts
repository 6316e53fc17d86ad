import assert from 'node:assert/strict';
import { test } from 'node:test';
import { complex, minus, modulus, plus, polar, times } from '../../src/core/complex.js';
import { uniformStream } from '../../src/core/random.js';
import { edgeIntegrals, layers } from '../../src/problems/shared/acoustics/edge-rule.js';
import { ELEMENT_LENGTH } from '../../src/problems/shared/acoustics/elements.js';
import { packElement } from '../../src/problems/shared/acoustics/pack-element.js';
import { boxFaces, codes, flat, meshCell, scatter, sphereSeries } from '../support/acoustics.js';
import { assertClose } from '../support/matrices.js';
import { tabulate } from '../support/structures.js';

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

test('the layer integrals of constant and linear elements match an independent quadrature, on them and beside them', () => {
  const triangle = [
    [0, 0, 0],
    [1, 0, 0],
    [0, 1, 0],
  ];
  const quadrilateral = [
    [0, 0, 0],
    [1, 0, 0],
    [1.3, 0.9, 0],
    [0.2, 0.7, 0],
  ];
  const beside = [0.5, -0.1, 0.05, 0.6, 0, 0.8];
  for (const [corners, linear, point, expected] of [
    [triangle, false, [1 / 3, 1 / 3, 0, 0, 0, 1], [0.168785, 0.073913, 0, 0, 0, 0, -1.045314, 0.10152]],
    [triangle, false, beside, [0.057383, 0.063953, 0.06013, 0.00466, -0.069781, -0.012178, 0.789636, 0.074044]],
    [triangle, true, [1 / 6, 1 / 6, 0, 0, 0, 1], [0.108406, 0.026286, 0, 0, 0, 0, -2.150467, 0.035186]],
    [quadrilateral, true, beside, [0.034924, 0.026909, 0.037114, 0.001868, -0.071055, -0.006803, 0.425606, 0.029618]],
  ]) {
    const element = new Float64Array(ELEMENT_LENGTH);
    packElement(corners, linear, element);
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

const MENDED = { frequencies: [150], planeWaves: [[1, 2, -1]], receivers: [[1, 1.5, 0.5]] };
const soup = (list) => ({
  shape: 'mesh',
  vertices: list.flat(),
  faces: list.map((_, at) => [0, 1, 2, 3].map((corner) => 4 * at + corner)),
});
const reversed = (list, which = () => true) => list.map((face, at) => (which(at) ? face.toReversed() : face));

test('a mesh gives the same field however its faces are wound and its vertices are shared', async () => {
  const random = uniformStream(7);
  const other = boxFaces([0.3, 0, 0], [0.4, 0.1, 0.1]);
  const cavity = reversed(boxFaces([0.02, 0.02, 0.02], [0.08, 0.08, 0.08]));
  const tube = (low, high) => boxFaces([low, low, 0], [high, high, 0.05]).slice(0, 4);
  const apart = faces.map((face) =>
    face.map((corner) =>
      corner.map((x, axis) => 0.99 * x + 0.0025 * (face[0][axis] + face[1][axis] + face[2][axis] + face[3][axis])),
    ),
  );
  const sliver = [faces[0][0], faces[0][1], faces[0][1].map((x) => x / 2), faces[0][0]];
  for (const [name, sound, given] of [
    ['two bodies', [...faces, ...other], reversed([...faces, ...other], () => random() > 0.5)],
    ['two bodies with holes', [...faces.slice(1), ...other.slice(1)], [...faces.slice(1), ...reversed(other.slice(1))]],
    ['a cavity', [...faces, ...cavity], reversed([...faces, ...cavity])],
    ['a pipe', [...tube(0, 0.2), ...reversed(tube(0.05, 0.15))], [...reversed(tube(0, 0.2)), ...tube(0.05, 0.15)]],
    ['sides that do not meet', apart, reversed(apart)],
    ['faces without area', faces, [...reversed(faces), sliver, Array(4).fill([0, 0, 0])]],
  ]) {
    const [expected, mended] = [
      await scatter({ ...MENDED, cell: meshCell(sound) }),
      await scatter({ ...MENDED, cell: soup(given) }),
    ];
    assert.deepEqual(
      [expected, mended].map((result) => codes(result).includes('normals-flipped')),
      [false, true],
      name,
    );
    assertClose(flat(mended.arrays.scattered), flat(expected.arrays.scattered), 1e-8, name);
  }
});

test('a concave quadrilateral is its two triangles, and bodies with vertices of their own may touch', async () => {
  const dart = [
    [0, 0],
    [0.2, 0.1],
    [0, 0.2],
    [0.08, 0.1],
  ];
  const [bottom, top] = [0, 0.1].map((z) => dart.map((corner) => [...corner, z]));
  const walls = dart.map((_, at) => [bottom[at], bottom[(at + 1) % 4], top[(at + 1) % 4], top[at]]);
  const halves = ([a, b, c, d]) => [
    [a, b, d, d],
    [b, c, d, d],
  ];
  const [whole, cut] = [
    await scatter({ ...MENDED, cell: meshCell([...walls, bottom, top]) }),
    await scatter({ ...MENDED, cell: meshCell([...walls, ...halves(bottom), ...halves(top)]) }),
  ];
  assertClose(flat(whole.arrays.scattered), flat(cut.arrays.scattered), 1e-8);

  const one = meshCell(faces);
  const pair = {
    shape: 'mesh',
    vertices: [...one.vertices, ...one.vertices.map(([x, y, z]) => [x + 0.1, y, z])],
    faces: [...one.faces, ...one.faces.map((face) => face.map((vertex) => vertex + 8))],
  };
  const row = await scatter({ ...MENDED, cell: one, lattice: [{ count: 2, step: [0.1, 0, 0] }] });
  assertClose(flat((await scatter({ ...MENDED, cell: pair })).arrays.scattered), flat(row.arrays.scattered), 1e-8);
});

test('a receiver on a face, an edge or a corner has the pressure of the fluid beside it', async () => {
  const onWall = [
    [0.1, 0.05, 0.1],
    [0.1 - 1e-8, 0.05, 0.1],
    [0.1, 0.125, 0.1],
    [0.1, 0.125, 0.25],
    [0, 0, 0],
  ];
  // A body far smaller than the wavelength leaves a wave as it is, and the ground doubles it.
  for (const ground of [false, true]) {
    const { arrays } = await scatter({ ...MENDED, frequencies: [1], cell: meshCell(faces), ground, receivers: onWall });
    assertClose(
      flat(arrays.pressure),
      tabulate(5, 1, true, () => complex(ground ? 2 : 1)),
      0.01,
    );
  }
});

test('a source on a sphere, or just off it, gives what the series gives by reciprocity', async () => {
  // A source far off along −x sends a plane wave, so a receiver there hears the total field of one at the source.
  const [k, distance] = [1, 1e4];
  const random = uniformStream(3);
  const pointSources = [0, 0, 0, 0.001, 0.01, 0.03, 0.1, 0.2].map((height) => {
    const direction = [random() - 0.5, random() - 0.5, random() - 0.5];
    return direction.map((x) => (x * (1 + height)) / Math.hypot(...direction));
  });
  const sphere = { cell: { shape: 'sphere', radius: 1, cells: 3 }, soundSpeed: 2 * Math.PI, frequencies: [k] };
  const { centroids } = (await scatter({ ...sphere, planeWaves: [[1, 0, 0]], receivers: [[9, 0, 0]], surface: true }))
    .arrays;
  pointSources.push([...centroids.data.subarray(0, 3)]);
  const heard = await scatter({ ...sphere, pointSources, receivers: [[-distance, 0, 0]] });
  const swapped = await scatter({ ...sphere, planeWaves: [[1, 0, 0]], receivers: pointSources });
  assert.deepEqual(codes(swapped), []);
  for (const [at, place] of pointSources.entries()) {
    const total = plus(polar(1, k * place[0]), sphereSeries(k, complex(0), place));
    const found = times(flat(heard.arrays.pressure).get(at), polar(4 * Math.PI * distance, -k * distance));
    assert.ok(modulus(minus(found, total)) < 0.03, `source ${at}: ${modulus(minus(found, total))}`);
    assert.ok(modulus(minus(flat(swapped.arrays.pressure).get(at), total)) < 0.12, `receiver ${at}`);
  }
});

test('a broken scene is refused, with its field and its cause', async () => {
  const flatCell = (corners) => ({ cell: meshCell([corners]) });
  const rim = (at, side) => {
    const [angle, reach] = [(at * Math.PI) / 4, 1 + 0.2 * side * Math.cos((at * Math.PI) / 8)];
    return [reach * Math.cos(angle), reach * Math.sin(angle), 0.2 * side * Math.sin((at * Math.PI) / 8)];
  };
  const moebius = [...Array(8).keys()].map((at) => [rim(at, -1), rim(at + 1, -1), rim(at + 1, 1), rim(at, 1)]);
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
      /edges cross: number 0/,
      flatCell([
        [0, 0, 0],
        [2, 1, 0],
        [2, 0, 0],
        [0, 1, 0],
      ]),
    ],
    ['cell/faces', /overlap: numbers 2 and 6/, { cell: meshCell([...faces, faces[2]]) }],
    [
      'cell/faces',
      /faces 0, 2, 6.*one edge/,
      {
        cell: meshCell([
          ...faces,
          [
            [0, 0, 0],
            [0, 0, 0.25],
            [-1, -1, 0.25],
            [-1, -1, 0],
          ],
        ]),
      },
    ],
    ['cell/faces', /only one side/, { cell: meshCell(moebius) }],
    [
      'cell/faces',
      /overlap: numbers 0 and 1/,
      {
        cell: meshCell([
          [
            [0, 0, 0],
            [1, 0, 0],
            [0, 1, 0],
          ],
          [
            [1, 0, 0],
            [0, 0, 0],
            [1, 1, 0],
          ],
        ]),
      },
    ],
    ['cell', /below the ground/, { ground: true, cell: { shape: 'sphere', radius: 0.01, cells: 1 } }],
    ['cell', /overlap, at face \d/, { cell: meshCell([...faces, ...boxFaces([0.02, 0.02, 0.1], [0.08, 0.08, 0.4])]) }],
    [
      'cell/slitWidth',
      /innerRadius/,
      { cell: { shape: 'cylinder', radius: 1, height: 1, cells: [4, 1, 1], slitWidth: 0.1 } },
    ],
    ['lattice', /overlap/, { lattice: [{ count: 2, step: [0.09, 0, 0] }] }],
    ['lattice/0/step', /zero/, { lattice: [{ count: 2, step: [0, 0, 0] }] }],
    ['lattice/1/step', /depends/, { lattice: [1, 2].map((x) => ({ count: 2, step: [x, 0, 0] })) }],
    ['admittance', /6 faces/, { admittance: [1, 2] }],
    ['admittanceByFrequency', /together/, { admittance: 1, admittanceByFrequency: [1] }],
    ['admittanceByFrequency', /\[1, 6\]/, { admittanceByFrequency: [[1, 2]] }],
    ['normalVelocity', /6 \(the faces\)/, { normalVelocity: [1, 2] }],
    ['wallWaves', /together/, { wallWaves: { wavenumbers: [[1, 0, 0]], amplitudes: [1] } }],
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
