/** Keys, examples, pictures, downloads, errors and the list of jobs. */
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { parseArray } from '../../src/formats/parse.js';
import { problemTypes, typeName } from '../../src/problems/registry.js';
import { until } from '../../test/support/service.js';
import { api, atPhoneWidth, ended, figure, KEY, page, run, screenshot, service } from './page.js';

/** With no preconditioner, this takes thousands of iterations. */
function slowSystem(label) {
  const square = Array(2).fill([0, 1]);
  const problem = { type: 'fractional-diffusion', domain: square, cells: 900, order: 1.9, source: 'sin(1e7*x*y)' };
  return { problem, solver: { method: 'cg', preconditioner: 'none', maxIterations: 100_000 }, label };
}

test('it asks for a key, takes one from the keyboard, and keeps it over a reload', async () => {
  await page.goto(service.url);
  await page.locator('#error', { hasText: 'API key' }).waitFor();
  await page.keyboard.type(KEY);
  await page.keyboard.press('Enter');
  await until(() => page.textContent('#about'));
  await page.reload();
  await until(() => page.textContent('#about'));
  assert.equal(await page.textContent('#error'), '');
  const loaded = await page.evaluate(() => performance.getEntriesByType('resource').map(({ name }) => name));
  assert.ok(loaded.some((name) => /main\.js/.test(name)) && !loaded.some((name) => /stage/.test(name)), 'no 3D yet');
});

test('an example is picked and run with the keyboard alone', async () => {
  await page.focus('#key');
  for (const key of ['Tab', 'Tab', 'ArrowDown', 'Tab', 'Tab', 'Tab', 'Enter']) {
    await page.keyboard.press(key);
  }
  await ended('succeeded');
  assert.equal(await page.textContent('#progress'), typeName(problemTypes[1]));
});

const FIGURES = {
  'linear-system': /^x against index/,
  'acoustic-scattering': /^Colour scale of surface pressure/,
  'acoustic-modes': /complex plane/,
  'fractional-diffusion': /^Heat map of u over x and y/,
  'option-pricing': /^price against spot/,
  'nonlocal-elasticity': /^u against x/,
};

for (const type of problemTypes.map(typeName)) {
  test(`every array of the example of ${type} is drawn`, async () => {
    await page.selectOption('#example', type);
    await page.click('#run');
    await ended('succeeded');
    assert.match(await figure().getAttribute('aria-label'), FIGURES[type] ?? /against|Heat map/);
    assert.match(await page.textContent('#report'), /method/);
    for (const name of await page.$$eval('#array option', (options) => options.map(({ value }) => value))) {
      await page.$eval('#picture', (picture) => picture.replaceChildren());
      await page.selectOption('#array', name);
      await page.locator('#picture .values td').first().waitFor();
      assert.ok((await page.locator('#picture :is(svg, canvas)').count()) > 0, name);
      assert.doesNotMatch(await page.textContent('#picture'), /NaN|undefined|Infinity|not drawn/, name);

      await screenshot(`${type}.${name}`, '#picture');
    }
  });
}

const PLUME = `{
  "problem": {
    "type": "fractional-diffusion",
    "domain": [[-1, 1], [-1, 1], [-1, 1]],
    "cells": 64,
    "order": 1.4,
    "diffusivity": "0.01 * (1.2 + y)",
    "initial": "(1+x) * (abs(x^2+y^2+z^2-0.3) < 0.15)",
    "time": { "end": 1, "steps": 4, "saveEvery": 1 }
  },
  "label": "A shell spreads in 3D"
}`;

test('a 3D field in time has a colour scale, and sliders that change the picture', async () => {
  await page.selectOption('#example', 'fractional-diffusion');
  await run(PLUME);
  await page.getByLabel('Colour scale of u').waitFor({ timeout: 120_000 });
  await screenshot('plume');
  const images = new Set();
  for (const [slider, key, value] of [
    ['t', 'Home', '0'],
    ['t', 'ArrowRight', '0.25'],
    ['z', 'ArrowRight', '0.03125'],
  ]) {
    const input = page.getByRole('slider', { name: slider, exact: true });
    await input.press(key);
    assert.equal(await input.getAttribute('aria-valuetext'), value);
    images.add(await figure().locator('image').getAttribute('href'));
  }
  assert.equal(images.size, 3);
});

test('it fits a narrow window', () => atPhoneWidth('narrow'));

const system = { type: 'linear-system', matrix: { structure: 'toeplitz', column: [2, 1] }, rhs: [4, 5] };

test("downloads carry the key, the curl line runs, and a caller's text stays text", async () => {
  const label = `<img src=x onerror=alert(1)> it's $(false)`;
  await run({ problem: system, label });
  await page.locator('#jobs').getByRole('link', { name: label, exact: true }).waitFor();
  await ended('succeeded');
  const [download] = await Promise.all([page.waitForEvent('download'), page.getByLabel('Download x.csv').click()]);
  const { data } = parseArray(readFileSync(await download.path()));
  assert.ok(Math.hypot(data[0] - 1, data[1] - 2) < 1e-14);

  const line = await page.inputValue('#curl');
  assert.ok(!line.includes(KEY));
  const env = { PATH: process.env.PATH, ISODIAG_API_KEY: KEY };
  assert.equal(JSON.parse(execFileSync('sh', ['-c', line], { env, stdio: 'pipe' })).label, label);

  await run({ problem: system, '<img src=x>': 1 });
  await page.locator('#error', { hasText: '<img src=x>' }).waitFor();
  assert.equal(await page.locator('img[src]').count(), 0);
});

test('an error selects its field, and a warning is shown', async () => {
  await run({ problem: { ...system, matrix: { structure: 'toeplitz', column: [2, 'one'] } } });
  await page.locator('#error', { hasText: /^Line 4: problem.matrix.column\[1\]/ }).waitFor();
  assert.equal(await page.evaluate(() => String(getSelection())), '"one"');
  await screenshot('error');
  await run('{\n"problem": {}\n"label": 1 }');
  await page.locator('#error', { hasText: /^Line 3: .*not valid JSON/ }).waitFor();
  await run({ problem: { ...system, matrix: { structure: 'toeplitz', column: [1, 1] } } });
  await page.locator('#error', { hasText: 'singular-matrix' }).waitFor();
  await run({ problem: { ...system, matrix: { structure: 'toeplitz', column: [1, 1 - 1e-13] }, rhs: [1, 1] } });
  const link = page.locator('#verdicts').getByRole('link', { name: 'ill-conditioned' });
  assert.equal(await link.getAttribute('href'), 'manual/auto-and-checks');
});

test('the residual is drawn as it falls, and jobs are cancelled and reopened', async () => {
  await run(slowSystem('mine'));
  const dots = page.locator('#convergence circle');
  await dots.nth(7).waitFor();
  const heights = await dots.evaluateAll((circles) => circles.map((circle) => Number(circle.getAttribute('cy'))));
  assert.ok(heights.at(-1) > heights[0], String(heights));
  await screenshot('running');
  await page.click('#cancel');
  await ended('cancelled');

  const id = await api.queue(slowSystem('from elsewhere'));
  await page.getByLabel('Cancel from elsewhere').click();
  assert.equal((await api.job(id, 10)).status, 'cancelled');
  await page.getByRole('link', { name: 'A shell spreads in 3D', exact: true }).click();
  await page.getByLabel('Colour scale of u').waitFor();
});
