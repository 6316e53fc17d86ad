import assert from 'node:assert/strict';

/** Follows every link and picture of the served manual, and fails on a dead one. Returns the paths that it reached. */
export async function crawlManual(get) {
  const bodies = new Map();
  const dead = [];
  const links = [{ from: '/manual/', href: '/manual/' }];
  for (const { from, href } of links) {
    const [, path, anchor] = href.replace(/^#/, `${from}#`).match(/^([^#]*)#?(.*)$/);
    if (!bodies.has(path)) {
      const { status, headers, bytes } = await get(path);
      bodies.set(path, status === 200 ? bytes.toString() : undefined);
      if (path.startsWith('/manual/') && headers.get('content-type').startsWith('text/html')) {
        const found = bodies.get(path).matchAll(/<\w+ [^>]*?(?:href|src)="([/#][^"]*)"/g);
        links.push(...[...found].map(([, href]) => ({ from: path, href: decodeURI(href) })));
      }
    }
    if (!bodies.get(path)?.includes(anchor && ` id="${anchor}"`)) {
      dead.push(`${from} → ${href}`);
    }
  }
  assert.deepEqual(dead, []);
  return [...bodies.keys()];
}
