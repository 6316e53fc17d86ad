/** `npm run picture:console`: redraws docs/console.png. */
import { join } from 'node:path';
import { test } from 'node:test';
import { ROOT } from '../../test/support/paths.js';
import { editor, ended, figure, KEY, page, service } from './page.js';

test('the console, with the pressure on a row of posts', async () => {
  await page.setViewportSize({ width: 1360, height: 850 });
  await page.goto(service.url);
  await page.fill('#key', KEY);
  await page.press('#key', 'Enter');
  await page.selectOption('#example', 'acoustic-scattering');
  await page.locator('#check', { hasText: 'Valid' }).waitFor();
  await page.click('#run');
  await ended('succeeded');
  await figure().waitFor();
  await page.getByRole('slider', { name: 'frequency' }).fill('3');
  await editor.getByText('"lattice"').click();
  await page.mouse.move(0, 0);
  await page.evaluate(() => scrollTo(0, 0));
  await page.screenshot({ path: join(ROOT, 'docs/console.png') });
});
