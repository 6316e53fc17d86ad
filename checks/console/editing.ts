/** Completion, explanations, the check before a run, and uploads of arrays. */
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { typePage, WARNING_PAGES } from '../../console/manual.js';
import { problemTypes, typeName } from '../../src/problems/registry.js';
import { ROOT } from '../../test/support/paths.js';
import { until } from '../../test/support/service.js';
import { draft, drop, editor, ended, figure, page, screenshot, tableRows, write } from './page.js';

const offers = page.locator('.cm-completionLabel');
const problem = async () => JSON.parse(await draft()).problem;
const token = (text) => editor.getByText(text, { exact: true });

async function accept(label) {
  await offers.getByText(label, { exact: true }).click();
}

test('the editor completes the fields and values of the type that is written', async () => {
  await write('{ "problem": {} }');
  for (const key of ['ArrowLeft', 'ArrowLeft', 'ArrowLeft', 'Control+Space']) {
    await page.keyboard.press(key);
  }
  await accept('type');
  await offers.getByText('stokes').waitFor();
  assert.equal(await offers.count(), problemTypes.length);
  await page.keyboard.type('acoustic-s');
  await accept('acoustic-scattering');
  await page.keyboard.type(', "sub');
  await page.locator('.cm-completionInfo', { hasText: 'no edge is longer' }).waitFor();
  await screenshot('completion', '#request-panel');
  await accept('subdivide');
  await page.keyboard.type('0.5, elem');
  await accept('element');
  await accept('linear');
  assert.deepEqual(await problem(), { type: 'acoustic-scattering', subdivide: 0.5, element: 'linear' });

  await write('{ "problem": { "type": "acoustic-modes" }, "solver": { "method": ');
  await page.keyboard.press('Control+Space');
  await offers.getByText('block-ss').waitFor();
  assert.deepEqual(
    (await offers.allTextContents()).filter((method) => method !== 'auto'),
    ['block-ss'],
  );
});

const system = { type: 'linear-system', matrix: { structure: 'toeplitz', column: [2, 1] }, rhs: [4, 5] };

test('it explains the field at the cursor and under the mouse, and marks a fault before the run', async () => {
  await write({ problem: system });
  await page.locator('#check', { hasText: 'Valid: 2 unknowns' }).waitFor();
  await page.locator('#about a[href="manual/problems/linear-system"]').waitFor();
  await token('"column"').click();
  await page.locator('#field-help', { hasText: /^column \(required\): The first block column/ }).waitFor();
  await token('"structure"').hover();
  await page.locator('.cm-tooltip-hover', { hasText: 'A Toeplitz matrix' }).waitFor();
  await write({
    problem: { type: 'fractional-diffusion', domain: Array(3).fill([0, 1]), cells: 1000, order: 1.5, source: 1 },
  });
  await page.locator('#check', { hasText: /^Too large/ }).waitFor();
  await write({ problem: { ...system, rhs: [1, 2, 3] } });
  await page.locator('#check', { hasText: /^Line 5: problem.rhs/ }).waitFor();
  assert.equal((await page.locator('.cm-lintRange-error').allTextContents()).join(''), '[1, 2, 3]');
});

test('a dropped table goes into the field under it, can be moved, and is solved with', async () => {
  await write({ problem: system });
  const card = await drop('column.csv', 'value\n4\n1\n', token('"column"'));
  assert.match(await card.textContent(), /Shape \[2\], real\. Read as table/);
  const { column } = (await problem()).matrix;
  assert.deepEqual(Object.keys(column), ['ref', 'shape']);
  await card.getByLabel('It stands in').selectOption('problem.rhs');
  assert.deepEqual(await problem(), { ...system, rhs: column });
  await page.click('#run');
  await ended('succeeded');
  await figure().waitFor();
  const x = (await tableRows()).slice(1).map(([, value]) => Number(value));
  assert.ok(Math.hypot(x[0] - 7 / 3, x[1] + 2 / 3) < 1e-14, String(x));
});

test('the file button works from the keyboard, and a refusal or a warning is shown and can be mended', async () => {
  await write({ problem: system });
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), page.press('#upload', 'Enter')]);
  await chooser.setFiles({ name: 'frame.csv', mimeType: 'text/csv', buffer: Buffer.from(',load\n0,1.5\n1,2.5\n') });
  const card = page.locator('#uploads > li', { hasText: 'frame.csv' });
  await card.locator('.fault', { hasText: 'columns' }).waitFor();
  assert.deepEqual(await problem(), system);
  await card.getByText('Read the table another way').click();
  await card.getByRole('textbox', { name: 'columns' }).fill('load');
  await page.keyboard.press('Enter');
  await until(async () => (await problem()).rhs.ref);
  assert.deepEqual((await problem()).rhs.shape, [2]);
  await (await drop('pairs.csv', '3,25\n4,75\n')).locator('.warning').first().waitFor();
  await screenshot('uploads');
  for (const name of ['column.csv', 'frame.csv', 'pairs.csv']) {
    await page.getByLabel(`Dismiss ${name}`).click();
  }
});

test('the pages of the manual that it links to are there, and name their warnings', async () => {
  const textOf = (name) => readFileSync(join(ROOT, 'docs', `${name}.md`), 'utf8');
  for (const type of problemTypes.map(typeName)) {
    assert.ok(textOf(typePage(type)).includes(type), type);
  }
  for (const [code, name] of Object.entries(WARNING_PAGES)) {
    assert.ok(textOf(name).includes(`\`${code}\``), code);
  }
  assert.equal(await page.getByRole('link', { name: 'Manual', exact: true }).getAttribute('href'), 'manual/');
});
