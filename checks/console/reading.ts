/** The verdict, the table of values, links to jobs, and two jobs at once. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { differenceOf } from '../../console/difference.js';
import { until } from '../../test/support/service.js';
import { api, atPhoneWidth, figure, page, screenshot, service, shownJob, solve, tableRows } from './page.js';

function plate(cells, source = 1) {
  const problem = {
    type: 'fractional-diffusion',
    domain: [
      [0, 2],
      [0, 1],
    ],
    cells,
    order: 1.3,
    source,
  };
  return { problem, label: `${cells} cells, source ${source}` };
}

test('the error estimate and its warning are in view above the picture', async () => {
  await page.evaluate(() => scrollTo(0, 1e4));
  const { report } = (await api.job(await solve(plate(8)))).result;
  const estimate = page.locator('#verdicts .estimate.warning dd');
  assert.ok(Math.abs(Number.parseFloat(await estimate.textContent()) / report.errorEstimate / 100 - 1) < 0.05);
  const warning = page.locator('#verdicts').getByRole('link', { name: 'under-resolved' });
  assert.equal(await warning.getAttribute('href'), 'manual/error-estimates');
  for (const shown of [estimate, warning]) {
    const { y } = await shown.boundingBox();
    assert.ok(y > 0 && y < Math.min(900, (await figure().boundingBox()).y));
  }
});

test('the table has the values at their coordinates, scrolls to its end, and follows a click', async () => {
  const { u } = (await api.job(await solve(plate(64, 'x + 3*y')))).result.arrays;
  const checked = async () => {
    const [[, ...xs], ...rows] = await tableRows();
    for (const [y, ...values] of rows) {
      assert.deepEqual(
        values.map(Number),
        xs.map((x) => u.data[Math.round(32 * x) * 65 + Math.round(64 * y)]),
      );
    }
    return [xs.at(-1), rows.at(-1)[0]].join();
  };
  await checked();
  const map = figure().locator('image');
  const { width, height } = await map.boundingBox();
  await map.click({ position: { x: width / 4, y: height / 4 } });
  assert.equal(Number(await page.getAttribute('.picked', 'title')), u.data[16 * 65 + 48]);
  await page.$eval('.values [role=group]', (table) => table.scrollTo(1e6, 1e6));
  await until(async () => (await checked()) === '2,0');
});

test('two jobs stand side by side and as a difference, and their link survives a reload', async () => {
  await solve(plate(16, 3));
  const first = await solve(plate(16, 2));
  await page.getByLabel('Compare with 16 cells, source 3').click();
  await page.locator('.pane h3', { hasText: 'B: 16 cells, source 3' }).waitFor();
  const picked = async () => (await page.locator('.picked').allTextContents()).map(Number);
  const [own, other] = await picked();
  assert.ok(Math.abs(other / own - 1.5) < 1e-4);
  await page.selectOption('#view', 'difference');
  await page.reload();
  await page.locator('#distance', { hasText: '‖A − B‖ / ‖A‖ = 0.5.' }).waitFor();
  await figure().waitFor();
  assert.ok(Math.abs((await picked())[0] / own + 0.5) < 1e-4);

  await page.getByLabel('Compare with 8 cells, source 1').click();
  await page.locator('.pane h3', { hasText: 'B: 8 cells' }).waitFor();
  await screenshot('side-by-side');
  await atPhoneWidth('side-by-side-narrow');
  await page.selectOption('#view', 'difference');
  await page.locator('#distance', { hasText: 'coarser nodes in x, y' }).waitFor();
  await screenshot('difference');
  await page.getByRole('link', { name: 'A alone' }).click();
  await page.locator('#comparing').waitFor({ state: 'hidden' });
  assert.equal(shownJob(), first);
  await page.goBack();
  await page.locator('#distance').waitFor();

  await page.goto(`${service.url}/#job=job_gone`);
  await page.locator('#failure', { hasText: 'job' }).waitFor();
});

test('a difference is exact for a plane on any two grids, blank beyond either, and refused without coordinates', () => {
  const field = (xs, ys, shift) => ({
    array: {
      dtype: 'float64',
      shape: [xs.length, ys.length],
      data: Float64Array.from(xs.flatMap((x) => ys.map((y) => 2 * x - 4 * y + shift))),
    },
    axes: [xs, ys].map((coordinates, k) => ({ label: 'xy'[k], length: coordinates.length, coordinates })),
  });
  const first = field([0, 0.25, 0.5, 1], [0, 1], 3);
  const { array } = differenceOf(first, field([0.125, 0.75, 2], [-1, 1, 3], 1));
  assert.deepEqual([...array.data], [2, 2, 2, 2, Number.NaN, Number.NaN]);
  const counted = {
    ...first,
    axes: [
      { label: 'x', length: 2 },
      { label: 'y', length: 4 },
    ],
  };
  assert.throws(() => differenceOf(first, counted), /no difference/);
});
