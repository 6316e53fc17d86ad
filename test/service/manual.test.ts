/** The manual needs no Redis, so the application is only built. `npm run test:package` crawls the installed one. */
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join, matchesGlob } from 'node:path';
import { after, test } from 'node:test';
import { pino } from 'pino';
import { buildApp } from '../../api/app.js';
import { renderPage } from '../../api/manual/site.js';
import { readSettings } from '../../bin/settings.js';
import { problemTypes, typeName } from '../../src/problems/registry.js';
import { crawlManual } from '../support/links.js';
import { filesUnder, ROOT } from '../support/paths.js';
import { assertProblem, caller } from '../support/service.js';

const app = await buildApp(readSettings({ API_KEYS: 'ada:secret' }), {}, pino({ level: 'silent' }), () => false);
const { get } = caller(await app.listen({ host: '127.0.0.1', port: 0 }));
after(() => app.close());

const pages = filesUnder('docs', '.md');

test('every page is served without a key, and no link or anchor is dead', async () => {
  const reached = await crawlManual(get);
  for (const page of pages) {
    assert.ok(reached.includes(page.replace(/^docs(.*)\.md$/, '/manual$1')), page);
  }
  assert.match((await get('/manual')).bytes.toString(), /<h1 id="isodiag">/);
  assert.equal((await get('/manual/console.png')).headers.get('content-type'), 'image/png');
  assert.match((await get('/openapi.precise.json')).body.info.description, /\]\(\/manual\/\)/);
});

test('every link is to a file that is in the repository and in the package', () => {
  const shipped = ['README.md', ...JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')).files];
  const isShipped = (file) => shipped.some((pattern) => !pattern.startsWith('!') && matchesGlob(file, pattern));
  const links = new Set(['README.md', ...pages].flatMap((page) => renderPage(page).links));
  assert.deepEqual(
    [...links].filter((file) => !(existsSync(join(ROOT, file)) && isShipped(file))),
    [],
  );
});

test('the README leads to every page, and every problem type has one', () => {
  const { links } = renderPage('README.md');
  const wanted = [...pages, ...problemTypes.map((type) => `docs/problems/${typeName(type)}.md`)];
  assert.deepEqual(
    wanted.filter((page) => !links.includes(page)),
    [],
  );
});

test('nothing else of the package is served', async () => {
  for (const path of ['nothing', 'problems', 'files/package.json', '..%2Fpackage.json', 'files/..%2F..%2F.env']) {
    assertProblem(await get(`/manual/${path}`), 404, 'not-found', /listed at \/manual\//);
  }
});
