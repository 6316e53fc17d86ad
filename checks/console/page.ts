/** One service and one page of a real Chromium. A test fails on any error in the page, and on any outside request. */
import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { after, afterEach } from 'node:test';
import { chromium } from 'playwright-core';
import { formatRequest } from '../../client/format.js';
import { caller, start, until } from '../../test/support/service.js';

function findChromium() {
  const names = ['chromium', 'chromium-browser', 'google-chrome'];
  const paths = process.env.PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const found = process.env.CHROMIUM ?? paths.find(existsSync);
  assert.ok(found, 'Install Chromium, or set CHROMIUM to its path');
  return found;
}

export const KEY = 'console-key';
export const service = await start('serve', { API_KEYS: `me:${KEY}`, WORKERS: '2' }, { probe: false });
export const api = caller(service.url, { authorization: `Bearer ${KEY}` });
// Where there is no graphics card, WebGL is drawn in software.
const browser = await chromium.launch({
  executablePath: findChromium(),
  args: ['--disable-quic', '--enable-unsafe-swiftshader'],
});
after(() => browser.close());

const context = await browser.newContext({ viewport: { width: 1440, height: 900 } });
export const page = await context.newPage();
const faults = [];
page.on('pageerror', (error) => faults.push(error.stack));
page.on('dialog', (dialog) => faults.push(`a dialog: ${dialog.message()}`));
page.on(
  'console',
  (line) => line.type() === 'error' && !/status of 4\d\d/.test(line.text()) && faults.push(line.text()),
);
page.on(
  'request',
  (request) =>
    /^(data|blob):/.test(request.url()) || request.url().startsWith(service.url) || faults.push(request.url()),
);
afterEach(() => assert.deepEqual(faults.splice(0), []));

export async function screenshot(name, selector) {
  if (process.env.SCREENSHOTS) {
    const path = join(process.env.SCREENSHOTS, `${name}.png`);
    await (selector ? page.locator(selector).screenshot({ path }) : page.screenshot({ path, fullPage: true }));
  }
}

export const editor = page.getByRole('textbox', { name: 'Request' });
/** The page keeps the editor's text there. The editor itself holds only the lines in view. */
export const draft = () => page.evaluate(() => sessionStorage.getItem('isodiag-draft'));

export async function write(request) {
  const text = typeof request === 'string' ? request : formatRequest(request);
  await editor.press('Control+a');
  await editor.evaluate((target, pasted) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData('text/plain', pasted);
    target.dispatchEvent(new ClipboardEvent('paste', { clipboardData, bubbles: true }));
  }, text);
  assert.equal(await draft(), text);
}

export async function run(request) {
  await write(request);
  await page.keyboard.press('Control+Enter');
}

export const shownJob = () => new URLSearchParams(new URL(page.url()).hash.slice(1)).get('job');

/** Returns the job's id, once its picture is drawn. */
export async function solve(request) {
  await run(request);
  await ended('succeeded');
  await figure().waitFor();
  return shownJob();
}

/** The rows of a table of values that are in view, with their titles. */
export function tableRows(index = 0) {
  const read = (table) => [...table.rows].map(({ cells }) => [...cells].map((cell) => cell.title));
  return page.locator('.values table').nth(index).evaluate(read);
}

export async function atPhoneWidth(name) {
  await page.setViewportSize({ width: 360, height: 720 });
  await page.emulateMedia({ colorScheme: 'dark' });
  await until(async () => Number(await figure().getAttribute('width')) < 360);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
  await screenshot(name);
  await page.emulateMedia({ colorScheme: 'light' });
  await page.setViewportSize({ width: 1440, height: 900 });
}

export const ended = (status) => page.locator('#status', { hasText: status }).waitFor({ timeout: 120_000 });
export const figure = () => page.locator('#picture svg[aria-label]').last();

/** As from a file manager: on a place in the page, or else on its heading. */
export async function drop(name, content, target = page.locator('h1')) {
  const { x, y, width, height } = await target.boundingBox();
  const dataTransfer = await page.evaluateHandle(
    ([text, fileName]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], fileName));
      return transfer;
    },
    [content, name],
  );
  await target.dispatchEvent('drop', { dataTransfer, clientX: x + width / 2, clientY: y + height / 2 });
  const card = page.locator('#uploads > li', { hasText: name });
  await card
    .getByText(/^Shape/)
    .or(card.locator('.fault'))
    .waitFor();
  return card;
}
