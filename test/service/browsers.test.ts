/** Which `Host` and `Origin` are served. These routes need no Redis, so the application is only built, and not started. */
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { test } from 'node:test';
import { pino } from 'pino';
import { buildApp } from '../../api/app.js';
import { readSettings } from '../../bin/settings.js';

async function withApp(settings, use) {
  const app = await buildApp(readSettings(settings), {}, pino({ level: 'silent' }), () => false);
  await app.listen({ host: '127.0.0.1', port: 0 });
  const { port } = app.server.address();
  const ask = async (headers, path = '/v1/estimate') => {
    const method = path === '/v1/estimate' ? 'POST' : 'GET';
    const [response] = await once(
      request({ host: '127.0.0.1', port, path, method, headers, agent: false }).end(),
      'response',
    );
    return { status: response.statusCode, ...(await json(response)) };
  };
  // An empty body is a 400 to whoever gets that far.
  const isServed = async (headers) => (await ask(headers)).status === 400;
  await use({ port, ask, isServed }).finally(() => app.close());
}

test('without keys, only loopback names, the own origin and what is listed are served', () =>
  withApp({ ALLOWED_HOSTS: 'solver.test, https://notebook.test:8443' }, async ({ port, ask, isServed }) => {
    const served = [
      ...['localhost', `LOCALHOST:${port}`, '127.0.0.1:8080', '[::1]:1', 'app.localhost', 'solver.test:80'].map(
        (host) => ({ host }),
      ),
      { origin: `http://127.0.0.1:${port}` },
      { origin: `http://localhost:${port}` },
      { host: 'localhost:8080', origin: 'http://localhost:8080' },
      { origin: 'https://solver.test' },
      { origin: 'https://notebook.test:8443', 'sec-fetch-site': 'cross-site' },
    ];
    for (const headers of served) {
      assert.ok(await isServed(headers), JSON.stringify(headers));
    }
    const hosts = [
      'rebound.test',
      'localhost.rebound.test',
      '127.0.0.1.rebound.test',
      'rebound.test@localhost',
      'notebook.test',
    ];
    const refused = [
      ...hosts.map((host) => ({ host })),
      ...['https://page.test', 'null', 'http://localhost:1', 'https://notebook.test'].map((origin) => ({ origin })),
      { host: `rebound.test:${port}`, origin: `http://rebound.test:${port}` },
    ];
    for (const headers of refused) {
      for (const path of ['/v1/estimate', '/v1/problems', '/metrics', '/']) {
        const { status, code, detail } = await ask(headers, path);
        assert.deepEqual([status, code], [403, 'forbidden'], JSON.stringify(headers));
        assert.match(detail, /ALLOWED_HOSTS/);
      }
    }
    assert.equal((await ask({ 'sec-fetch-site': 'cross-site' })).status, 403);
  }));

test('a service with keys, or one that was told to do without, serves any', async () => {
  const headers = { host: 'solver.test', origin: 'https://page.test', authorization: 'Bearer secret' };
  for (const settings of [{ API_KEYS: 'ada:secret' }, { ALLOW_UNAUTHENTICATED: 'true' }]) {
    await withApp(settings, async ({ isServed }) => {
      assert.ok(await isServed(headers));
      assert.equal(await isServed({ ...headers, 'sec-fetch-site': 'cross-site' }), 'API_KEYS' in settings);
    });
  }
});
