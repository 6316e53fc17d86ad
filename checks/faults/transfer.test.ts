import assert from 'node:assert/strict';
import { test } from 'node:test';
import { realArray } from '../../src/core/ndarray.js';
import { parseArray } from '../../src/formats/parse.js';
import { writeArray } from '../../src/formats/write.js';
import { probe, start } from '../../test/support/service.js';

const { get, post } = await start('serve');

test('200 MB go up, through a job and down again, and other callers are served all the while', async () => {
  const data = new Float64Array(25e6).fill(0.25);
  data[data.length - 1] = 7;
  const file = Buffer.concat([...writeArray(realArray(data), 'npy')]);
  let done = false;
  let served = 0;
  const others = (async () => {
    for (; !done; served++) {
      assert.equal((await get('/readyz')).status, 200);
    }
  })();
  const counted = async (transfer) => {
    const before = served;
    const reply = await transfer;
    assert.ok(served - before >= 20, `only ${served - before} others were served`);
    return reply;
  };
  try {
    const { ref } = (await counted(post('/v1/arrays', file))).body;
    const { href } = (await post('/v1/solve', probe({ x: { ref }, flops: 1e12 }))).body.result.arrays.y;
    const answer = parseArray((await counted(get(`${href}?format=npy`))).bytes);
    assert.deepEqual([answer.shape, answer.data[12e6], answer.data.at(-1)], [[25e6], 0.5, 14]);
  } finally {
    done = true;
    await others;
  }
});
