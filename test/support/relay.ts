/** A TCP relay on loopback, whose connections can go silent or be cut, and whose far end can change. */
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { after } from 'node:test';

const closers = [];
after(() => {
  for (const close of closers) {
    close();
  }
});

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** `target` is the path of a socket. `filter` may hold back the end of what the far end sends, and all after it. */
export async function startRelay(target) {
  const links = new Set();
  const relay = {
    target,
    filter: undefined,
    /** A connection goes silent instead of forwarding bytes of the near end for which this is true. */
    stopsAt: undefined,
    /** New connections are silent too. */
    deaf: false,
    /** The connections that are open now forward nothing more, and never close. */
    silence() {
      for (const link of links) {
        link.silent = true;
      }
    },
    cut() {
      for (const { near, far } of links) {
        near.destroy();
        far.destroy();
      }
    },
  };
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect(relay.target);
    const link = { near, far, silent: relay.deaf };
    links.add(link);
    near.on('data', (bytes) => {
      link.silent ||= Boolean(relay.stopsAt?.(bytes));
      if (!link.silent) {
        far.write(bytes);
      }
    });
    far.on('data', (bytes) => {
      if (!link.silent) {
        const passed = relay.filter?.(bytes);
        link.silent = passed !== undefined;
        near.write(passed ?? bytes);
      }
    });
    near.on('error', () => {}).on('close', () => links.delete(link) && far.destroy());
    far.on('error', () => {}).on('close', () => link.silent || near.destroy());
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  closers.push(() => server.close() && relay.cut());
  const { port } = server.address();
  return Object.assign(relay, { port, url: `redis://127.0.0.1:${port}` });
}
