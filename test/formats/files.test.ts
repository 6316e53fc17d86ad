import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ProblemError } from '../../src/core/errors.js';
import { doubleCount } from '../../src/core/ndarray.js';
import { uniformStream } from '../../src/core/random.js';
import { parseArray } from '../../src/formats/parse.js';
import { writeArray } from '../../src/formats/write.js';

const read = (text, limit?) => parseArray(Buffer.from(text), limit);
const written = (array, format) => Buffer.concat([...writeArray(array, format)]);
const market = (kind, body) => `%%MatrixMarket matrix ${kind}\n% a comment\n${body}\n`;

function npy(descr, shape, hex, fortran = 'False') {
  const header = `{'descr': '${descr}', 'fortran_order': ${fortran}, 'shape': (${shape}), }\n`;
  const start = Buffer.from(`\x93NUMPY\x01\0${String.fromCharCode(header.length)}\0${header}`, 'latin1');
  return Buffer.concat([start, Buffer.from(hex, 'hex')]);
}

test('every format reads back bit for bit', () => {
  const random = uniformStream(1);
  const awkward = [-0, 3, 5e-324, -Number.MAX_VALUE, 1e21, 1e-7, 0.1, -0];
  for (const dtype of ['float64', 'complex128'] as const) {
    for (const shape of [[1], [9], [4, 2], [3, 3000], [2, 3, 4]]) {
      const length = doubleCount({ dtype, shape });
      const data = Float64Array.from({ length }, (_, i) => awkward[i] ?? random() * 10 ** (300 * random()));
      for (const format of ['json', 'npy', 'csv', 'mtx']) {
        const kept = format === 'csv' && shape.length === 3 ? [6, 4] : shape;
        assert.deepEqual(read(written({ dtype, shape, data }, format)), { dtype, shape: kept, data }, format);
      }
    }
  }
  const integers = { dtype: 'float64', shape: [2, 2], data: Float64Array.of(-0, 5, 1, 234) };
  assert.deepEqual(read(written(integers, 'csv')), integers);
});

test('a download keeps the gaps of an upload', () => {
  const data = Float64Array.of(Number.NaN, Number.NaN, -Infinity, 2, 0, Infinity, 1.5, Number.NaN);
  for (const array of [
    { dtype: 'float64', shape: [4, 2], data },
    { dtype: 'complex128', shape: [4], data },
  ]) {
    for (const format of ['npy', 'csv', 'mtx']) {
      assert.deepEqual(read(written(array, format)), array, format);
    }
  }
});

test('a download of small whole numbers is taken for no header, labels or thousands', () => {
  const random = uniformStream(3);
  const values = [0, 1, 2, 3, 200, 1.234, 0.5, -0];
  for (let trial = 0; trial < 2000; trial++) {
    const shape = [[3], [2, 2], [3, 2], [2, 3]][trial % 4];
    const dtype = trial % 5 === 0 ? 'complex128' : 'float64';
    const length = doubleCount({ dtype, shape });
    const data = Float64Array.from({ length }, () => values[Math.floor(Math.abs(random()) * values.length)]);
    assert.deepEqual(read(written({ dtype, shape, data }, 'csv')), { dtype, shape, data });
  }
});

test('a Matrix Market file with an odd banner is never a table', () => {
  const rest = ' matrix coordinate real general\n2 2 1\n2 1 7\n';
  for (const start of ['% a note\n%%MatrixMarket', '%% MatrixMarket', '%%Matrix Market', 'MatrixMarket']) {
    assert.deepEqual([...read(start + rest).data], [0, 0, 7, 0], start);
  }
  for (const start of ['%%MatrixMarkt', 'A title\n%%MatrixMarket']) {
    assert.throws(() => read(start + rest), /line 1: the banner/);
  }
});

test('reads every kind of .npy', () => {
  const files = [
    [npy('|b1', '2,', '0100'), [1, 0]],
    [npy('>i2', '2L,', 'fffe0100'), [-2, 256]],
    [npy('<u8', '', '0000000001000000'), [2 ** 32]],
    [npy('<f2', '3,', '003c00c10100'), [1, -2.5, 2 ** -24]],
    [npy('>c8', '1,', '3f800000c0000000'), [1, -2]],
    [npy('<f16', '1,', '00000000000000c000c0000000000000'), [-3]],
    [npy('|u1', '2, 3, 2', '000602080410010703090511', 'True'), [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 16, 17]],
  ];
  for (const [file, values] of files) {
    assert.deepEqual([...read(file).data], values);
  }
  assert.throws(() => read(npy('|O', '1,', '80')), /pickles/);
  assert.throws(() => read(npy('<f8', '2,', '00')), /needs 16 bytes/);
});

test('reads every symmetry of Matrix Market', () => {
  const files = [
    [market('array integer general', '2 2\n1\n2\n3\n4'), [1, 3, 2, 4]],
    [market('array real symmetric', '2 2\n1\n2\n3'), [1, 2, 2, 3]],
    [market('array real skew-symmetric', '3 3\n1\n2\n3'), [0, -1, -2, 1, 0, -3, 2, 3, 0]],
    [market('coordinate complex hermitian', '2 2 1\n2 1 5 6'), [0, 0, 5, -6, 5, 6, 0, 0]],
    [market('coordinate pattern symmetric', '2 2 1\n2 1'), [0, 1, 1, 0]],
    [market('coordinate real general', '1 2 2\n1 2 1D1\n1 2 5'), [0, 15]],
  ];
  for (const [file, values] of files) {
    assert.deepEqual([...read(file).data], values);
  }
  assert.throws(() => read(market('coordinate real general', '2 2 1\n3 1 1')), /line 4: the index "3"/);
  assert.throws(() => read(market('array real general', '2 2\n1')), /after 1 of its 4/);
  assert.throws(() => read(market('coordinate real symmetric', '2 2 2\n2 1 1\n1 2 1')), /one triangle/);
});

test('reads JSON in its three forms', () => {
  const expected = { dtype: 'float64', shape: [1, 2], data: Float64Array.of(1, 2) };
  const base64 = Buffer.from(expected.data.buffer).toString('base64');
  for (const value of [[[1, 2]], { shape: [1, 2], data: [1, 2] }, { dtype: 'float64', shape: [1, 2], base64 }]) {
    assert.deepEqual(read(JSON.stringify(value)), expected);
  }
  assert.deepEqual(read('[1, null]').data, Float64Array.of(1, Number.NaN));
  for (const text of ['[[1, 2], [3]]', '[1, true]', '[1,', '{"data": [1], "shape": [2]}']) {
    assert.throws(() => read(text), { code: 'invalid-request' });
  }
});

const OBJ = 'o plate\nv 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nv -1 .5 0\nf 1/1/1 2//1 -3\nf 1 2 3 4\nf 1 2 3 4 5\n';
const OFF = 'OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n';
const PLY = `ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\nelement face 1\nproperty list uchar int vertex_index\nend_header\n${OFF.slice(10)}`;
const STL = `solid s\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 1 1 0\nendloop\nendfacet\nendsolid`;

test('refuses a small file that declares a huge array', () => {
  assert.throws(() => read(market('coordinate real general', '1000000 1000000 0')), { code: 'too-large' });
  assert.throws(() => read(npy('<f8', '1000000, 1000000', '')), { code: 'too-large' });
  assert.throws(() => read('1 2 3', 16), { code: 'too-large' });
});

test('a damaged file gives an array or a ProblemError', () => {
  const random = uniformStream(2);
  const below = (count) => Math.floor(Math.abs(random()) * count);
  const array = { dtype: 'complex128', shape: [2, 2], data: Float64Array.of(1, 2.5, 3, -4, 5, 6, 7, 8) };
  const files = [
    OBJ,
    STL,
    OFF,
    PLY,
    'a;b\n1,5;2\n',
    '"a"\n"1" 2\n#NV 3;\n',
    ...['json', 'npy', 'csv', 'mtx'].map((format) => written(array, format)),
  ];
  for (let trial = 0; trial < 7000; trial++) {
    const bytes = Buffer.from(files[trial % files.length]);
    for (let edits = below(4); edits >= 0; edits--) {
      bytes[below(bytes.length)] = random() > 0 ? below(256) : bytes[below(bytes.length)];
    }
    try {
      const result = read(bytes.subarray(0, random() > 0 ? undefined : below(bytes.length)), 1 << 20);
      assert.equal(result.data.length, doubleCount(result));
    } catch (error) {
      assert.ok(error instanceof ProblemError, error);
    }
  }
});
