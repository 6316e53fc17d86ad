/** Long base64 is decoded where it lies in the body. That must never differ from parsing the body first. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseJson, parseWithBase64 } from '../../api/intake/json.js';
import { uniformStream } from '../../src/core/random.js';
import { DecodedBase64, encodeBase64 } from '../../src/formats/base64.js';
import { decodeRequest } from '../../src/request/decode.js';

const random = uniformStream(1);
const below = (count) => Math.floor(Math.abs(random()) * count) % count;
const numbers = (length) => Float64Array.from({ length }, random);
const digits = (data) => Buffer.from(data.buffer).toString('base64');
const body = (base64, more = '') =>
  `{"label": "é", "problem": {"type": "product", "matrix": {"structure": "circulant", "column": [1]${more}},
    "x": {"dtype": "float64", "base64" : "${base64}"}}}`;

function outcome(parse, text) {
  try {
    return decodeRequest(parse(Buffer.from(text), 64));
  } catch ({ message, pointer }) {
    return { message, pointer };
  }
}

test('long base64 gives its numbers, at lengths around the pieces, padded or not', () => {
  for (const length of [2048, 6143, 6144, 6145, 12_288, 20_000]) {
    const data = numbers(length);
    assert.equal([...encodeBase64(Buffer.from(data.buffer))].join(''), digits(data));
    for (const text of [body(digits(data)), `\ufeff${body(digits(data).replace(/=+$/, ''))}`]) {
      assert.ok(parseWithBase64(Buffer.from(text), 64).problem.x.base64 instanceof DecodedBase64);
      const { problem, label } = outcome(parseWithBase64, text);
      assert.deepEqual([problem.x.data, label], [data, 'é']);
    }
  }
});

test('a damaged body gets the same numbers, or the same error, either way', () => {
  const sound = digits(numbers(13_000));
  const damages = [
    '',
    '=',
    '==',
    '====',
    ' ',
    '!',
    '\n',
    '\\n',
    '\\/',
    '\\u0041',
    'Ł',
    'é',
    '"',
    '\\"',
    '-',
    'A',
    '\0',
  ];
  const places = [0, 2 ** 16 - 2, 2 ** 16 - 1, 2 ** 16, sound.length - 2, sound.length, below(sound.length)];
  let refused = 0;
  for (const damage of damages) {
    for (const at of places) {
      for (const dropped of [0, 1]) {
        const text = body(sound.slice(0, at) + damage + sound.slice(at + dropped));
        const expected = outcome(parseJson, text);
        assert.deepEqual(outcome(parseWithBase64, text), expected, `${damage} at ${at}`);
        refused += 'message' in expected;
        if (/^[ !éŁ]$/.test(damage)) {
          assert.match(expected.message, /is not base64/);
        }
      }
    }
  }
  assert.ok(refused > 100 && refused < 2 * damages.length * places.length - 20, `${refused}`);
  for (const text of [`${body(sound)} NaN`, body(sound).slice(0, -1), body(sound, `, "base64": "${sound}"`)]) {
    assert.deepEqual(outcome(parseWithBase64, text), outcome(parseJson, text));
  }
});
