/** A listener for webhooks, on loopback. */
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { after } from 'node:test';

export const WEBHOOK_SECRET = `whsec_${Buffer.from('a secret that is long enough').toString('base64')}`;

const servers = [];
after(() => {
  for (const server of servers) {
    server.close().closeAllConnections();
  }
});

/** It answers with the `statuses` in turn, and then with 204. For the status 0 it never answers. */
export async function listen(statuses = []) {
  const posts = [];
  const server = createServer(async (request, response) => {
    const body = await text(request);
    const status = statuses.shift() ?? 204;
    posts.push({ path: request.url, headers: request.headers, body, event: body && JSON.parse(body), status });
    if (status !== 0) {
      response.writeHead(status, { location: '/elsewhere' }).end();
    }
  }).listen(0, '127.0.0.1');
  servers.push(server);
  await once(server, 'listening');
  return { origin: `http://127.0.0.1:${server.address().port}`, posts, statuses };
}
