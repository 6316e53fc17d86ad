/** Bodies and regions in 3D. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { bodySolid, regionSolid } from '../../console/solids.js';
import { until } from '../../test/support/service.js';
import {
  api,
  atPhoneWidth,
  draft,
  drop,
  editor,
  ended,
  figure,
  page,
  screenshot,
  solve,
  tableRows,
  write,
} from './page.js';

/** A box on the ground, with a warped lid, which is split, and a face of no area, which is dropped like the base. */
const VERTICES = [
  [0, 0, 0],
  [1, 0, 0],
  [1, 1, 0],
  [0, 1, 0],
  [0, 0, 1],
  [1, 0, 1],
  [1, 1, 1.3],
  [0, 1, 1],
];
const FACES = [
  [0, 3, 2, 1],
  [0, 1, 1, 1],
  [4, 5, 6, 7],
  [0, 1, 5, 4],
  [1, 2, 6, 5],
  [2, 3, 7, 6],
  [0, 3, 7, 4],
];
const BOX = { shape: 'mesh', vertices: VERTICES, faces: FACES };
const SCENE = {
  type: 'acoustic-scattering',
  cell: BOX,
  lattice: [
    { count: 2, step: [2, 0, 0] },
    { count: 2, step: [0.5, 2, 0] },
  ],
  ground: true,
  subdivide: 0.6,
  frequencies: [40, 90],
  planeWaves: [[1, 0, 0]],
  pointSources: { shape: [1, 3], data: [2, -2, 0.5] },
  receivers: [
    [2, 5, 1],
    [3, 5, 1],
  ],
  surface: true,
};

const preview = page.locator('#preview canvas');
const answer = page.locator('#picture canvas');
const notes = (hasText) => page.locator('#preview-notes', { hasText }).waitFor();
const look = async (canvas) => (await canvas.screenshot()).toString('base64');
const asArray = (rows) => ({ shape: [rows.length, rows[0].length], data: Float64Array.from(rows.flat()) });

for (const element of ['constant', 'linear']) {
  test(`each unknown of ${element} elements is painted on the patch that holds its point`, async () => {
    const { result } = await api.job(await api.queue({ problem: { ...SCENE, frequencies: [40], element } }), 60);
    const { data, shape } = result.arrays.centroids;
    const cell = { shape: 'mesh', vertices: asArray(VERTICES), faces: asArray(FACES) };
    const { lattice, ground, subdivide } = SCENE;
    const { patches, places } = bodySolid({ cell, lattice, ground, subdivide, element });
    const centres = places.flatMap((place) =>
      patches.map((corners) => place.map((by, k) => by + corners.reduce((sum, at) => sum + at[k], 0) / corners.length)),
    );
    assert.equal(centres.length, shape[0]);
    for (const index of centres.keys()) {
      const distances = centres.map((centre) => Math.hypot(...centre.map((at, k) => at - data[3 * index + k])));
      assert.equal(distances.indexOf(Math.min(...distances)), index);
    }
  });
}

test('a body is shown before the solve, and turns with the mouse and the keyboard', async () => {
  await write({ problem: SCENE });
  await notes(/4 cells of \d+ elements.*normals-flipped/);
  assert.match(await page.textContent('#preview figcaption'), /1 point source.*1 plane wave.*2 receivers.*ground/);
  await screenshot('preview');
  await preview.focus();
  const looks = [await look(preview)];
  await page.keyboard.press('ArrowLeft');
  looks.push(await look(preview));
  await preview.dragTo(preview, { sourcePosition: { x: 100, y: 100 }, targetPosition: { x: 200, y: 120 } });
  looks.push(await look(preview));
  assert.equal(new Set(looks).size, 3);
});

test('it shows the built-in shapes, says why a body is refused, and does not try a huge one', async () => {
  const body = (cell, ground) => write({ problem: { type: 'acoustic-modes', cell, ground } });
  await body({ shape: 'sphere', radius: 1, cells: 3 });
  await notes('1 cell of 180 elements');
  await body({ shape: 'sphere', radius: 1, cells: 3 }, true);
  await notes('below the ground');
  await body({ shape: 'cylinder', radius: 1, height: 2, cells: [12, 1, 3], innerRadius: 0.7, slitWidth: 0.4 });
  await notes(/1 cell of \d+ elements$/);
  await body({ shape: 'sphere', radius: 1, cells: 9000 });
  await notes('too many to draw');
  await body({ shape: 'sphere', cells: 2 });
  await notes('not yet complete');
});

test('the surface pressure follows the frequency and the source, and survives a reload', async () => {
  const id = await solve({ problem: { ...SCENE, element: 'linear' } });
  const looks = [await look(answer)];
  for (const name of ['frequency (Hz)', 'source']) {
    await page.getByRole('slider', { name }).press('End');
    looks.push(await look(answer));
  }
  assert.equal(new Set(looks).size, 3);
  const { data, imag, shape } = (await api.job(id)).result.arrays.surfacePressure;
  const at = (shape[1] + 3) * shape[2] + 1;
  assert.ok(Math.abs((await tableRows())[4][1] - Math.hypot(data[at], imag[at])) < 1e-15);
  await screenshot('surface');
  await atPhoneWidth('surface-narrow');

  await page.goto(`${page.url()}&with=${id}`);
  await answer.nth(1).waitFor();
  await screenshot('two-surfaces');
  await page.selectOption('#view', 'difference');
  await page.locator('#distance', { hasText: '= 0.' }).waitFor();
  await page.reload();
  await answer.waitFor();
  assert.doesNotMatch(await page.textContent('#picture'), /is a dot/);
  await page.evaluate(() => localStorage.clear());
  await page.reload();
  await page.locator('#picture', { hasText: 'each unknown is a dot' }).waitFor();
  await screenshot('dots', '#picture');
});

test('a dropped mesh becomes the cell, and is shown and solved', async () => {
  await page.selectOption('#example', 'stokes');
  const vertices = VERTICES.map((point) => `v ${point.map((at) => at / 5).join(' ')}`);
  const faces = FACES.toSpliced(1, 1).map((face) => `f ${face.map((vertex) => vertex + 1).join(' ')}`);
  const card = await drop('post.obj', [...vertices, ...faces].join('\n'));
  assert.match(await card.textContent(), /Shape \[6 × 4 × 3\], a mesh of 6 faces/);
  assert.equal(JSON.parse(await draft()).problem.cell.shape, 'mesh-file');
  await notes('10 cells of 6 elements');
  await screenshot('mesh-file');
  await page.click('#run');
  await ended('succeeded');
  await answer.waitFor();
  assert.doesNotMatch(await page.textContent('#picture'), /is a dot/);
  await card.getByLabel('Dismiss').click();
  await editor.press('Control+z');
  assert.equal(JSON.parse(await draft()).problem.type, 'stokes');
});

test('a region shows as its shape, flat and in 3D', async () => {
  const ball = { type: 'fractional-laplacian', cells: 16, order: 1.5, source: 1 };
  await solve({
    problem: { ...ball, domain: Array(3).fill([-1, 1]), region: 'x^2 + y^2 + z^2 < 1 && (x < 0 || y > 0)' },
  });
  // The alpha of the heat map at (±0.25, ±0.25), of which one is cut out.
  const alphas = () =>
    figure()
      .locator('image')
      .evaluate(async ({ href }) => {
        const image = Object.assign(new Image(), { src: href.baseVal });
        await image.decode();
        const context = new OffscreenCanvas(4, 4).getContext('2d');
        context.imageSmoothingEnabled = false;
        context.drawImage(image, 0, 0, 4, 4);
        return [...context.getImageData(1, 1, 2, 2).data].filter((_, at) => at % 4 === 3);
      });
  assert.deepEqual((await alphas()).sort(), [0, 255, 255, 255]);
  const [[, ...xs], ...rows] = await tableRows();
  for (const [y, ...values] of rows.filter(([y]) => Math.abs(y) < 0.8)) {
    assert.deepEqual(
      values.map(Boolean),
      xs.map((x) => x < 0 || y > 0),
    );
  }
  await page.getByLabel('Only the region').uncheck();
  await until(async () => (await alphas()).every((alpha) => alpha === 255));
  await page.selectOption('#array', 'region');
  await answer.waitFor();
  await screenshot('region');

  const data = new Float64Array(4 * 3 * 3).fill(1, 13, 14).fill(1, 22, 23);
  const { patches } = regionSolid({ shape: [4, 3, 3], data }, [
    [0, 1, 2, 3],
    [0, 2, 4],
    [0, 1, 2],
  ]);
  assert.equal(patches.length, 10);
  assert.deepEqual([...new Set(patches.flat().map(([, y]) => y))].sort(), [1, 3]);
});
