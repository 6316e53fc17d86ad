import assert from 'node:assert/strict';
import { test } from 'node:test';
import { uniformStream } from '../../src/core/random.js';
import { parseArray } from '../../src/formats/parse.js';
import { areaVector, inner, pointsOf } from '../../src/problems/shared/acoustics/geometry.js';

const read = (text) => parseArray(Buffer.from(text));
const TRIANGLE = [0, 0, 0, 1, 0, 0, 1, 1, 0, 1, 1, 0];
const POINTS = '0 0 0\n1 0 0\n1 1 0\n';
const OBJ = 'o plate\nv 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nv -1 .5 0\nf 1/1/1 2//1 -3\nf 1 2 3 4\nf 1 2 3 4 5\n';
const STL = `solid s\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 1 1 0\nendloop\nendfacet\nendsolid`;
const AXES = 'property float x\nproperty float y\nproperty float z\n';
const FACE = 'element face 1\nproperty list uchar int vertex_indices\n';
const ply = (format, elements) => `ply\nformat ${format} 1.0\ncomment a plate\n${elements}end_header\n`;
const polygon = (points) =>
  `${points.map((point) => `v ${point.join(' ')}\n`).join('')}f ${points.map((_, at) => at + 1).join(' ')}\n`;

test('reads OBJ as the corners of its faces, and a convex polygon as a fan', () => {
  const mesh = read(OBJ);
  assert.deepEqual(mesh.shape, [5, 4, 3]);
  assert.deepEqual([...mesh.data.slice(0, 24)], [...TRIANGLE, ...TRIANGLE.slice(0, 9), 0, 1, 0]);
  assert.deepEqual([...mesh.data.slice(48)], [0, 0, 0, 0, 1, 0, -1, 0.5, 0, -1, 0.5, 0]);
  assert.throws(() => read(`${OBJ}f 1 2 9`), /line 10: a face names vertex 9/);
  assert.throws(() => read(`${OBJ}f 1 2 3\n4`), /line 11: "4" starts no statement/);
});

test('a backslash continues a statement, but no comment or path', () => {
  for (const start of ['# D:\\parts\\\nv 0 0 0', 'mtllib D:\\parts\\\nv 0 0 0', 'v 0 0 0 # D:\\']) {
    assert.deepEqual([...read(`${start}\nv 1 0 \\\n0\nv 1 1 0\nf 1 2 \\ \n 3\n`).data], TRIANGLE, start);
  }
});

test('reads STL, with padding too, and names a length that does not fit', () => {
  const binary = Buffer.alloc(134);
  binary.write('solid, says its header');
  binary.writeUInt32LE(1, 80);
  binary.set(Buffer.from(Float32Array.from(TRIANGLE.slice(0, 9)).buffer), 96);
  for (const file of [STL, binary, Buffer.concat([binary, Buffer.from('\r\n')])]) {
    assert.deepEqual([...read(file).data], TRIANGLE);
  }
  assert.throws(() => read(binary.subarray(0, 120)), /binary STL, .* needs 134 bytes, not 120/);
  assert.throws(() => read(STL.slice(0, -9)), /cut short/);
  assert.throws(() => read(STL.replace('endloop', 'facet')), /line 7: .* no "endloop"/);
});

test('reads PLY as text and in both byte orders', () => {
  const elements = `element vertex 3\nproperty uchar red\n${AXES}${FACE}element edge 1\nproperty short from\n`;
  const text = `${ply('ascii', elements)}${POINTS.replace(/^(?=.)/gm, '255 ')}3 0 1 2\n7\n`;
  assert.deepEqual([...read(text).data], TRIANGLE);
  assert.deepEqual([...read(text.replaceAll('\n', '\r\n')).data], TRIANGLE);
  for (const order of ['little', 'big']) {
    const body = new DataView(new ArrayBuffer(54));
    body.setUint8(39, 3);
    for (let vertex = 0; vertex < 3; vertex++) {
      body.setInt32(40 + 4 * vertex, vertex, order === 'little');
      for (let axis = 0; axis < 3; axis++) {
        body.setFloat32(13 * vertex + 1 + 4 * axis, TRIANGLE[3 * vertex + axis], order === 'little');
      }
    }
    const file = Buffer.concat([Buffer.from(ply(`binary_${order}_endian`, elements)), Buffer.from(body.buffer)]);
    assert.deepEqual([...read(file).data], TRIANGLE);
    assert.throws(() => read(file.subarray(0, -1)), /ends before/);
  }
  assert.deepEqual(read(ply('ascii', `element vertex 3\n${AXES}`) + POINTS).shape, [3, 3]);
  assert.throws(() => read(`${text}3 0 1 2\n`), /line 19: .* more than its header/);
  assert.throws(() => read(text.replace('3 0 1 2', '3 0 1 3')), /line 17: a face names vertex 3/);
});

test('reads OFF', () => {
  for (const start of ['OFF\n3 1 0\n', '# a plate\nOFF 3 1 3\n', 'OFF3 1 0\n', 'COFF\n# counts\n\n3 1 0\n']) {
    assert.deepEqual([...read(`${start}${POINTS}3 0 1 2 255 0 0\n`).data], TRIANGLE, start);
  }
  assert.throws(() => read(`OFF\n3 2 0\n${POINTS}3 0 1 2\n`), /ends before/);
  assert.throws(() => read(`OFF\n3 1 0\n${POINTS}4 0 1 2\n`), /line 6: a face declares 4 corners/);
  assert.throws(() => read('4OFF\n1 1 0\n'), /three dimensions/);
});

test('cuts a concave quadrilateral, and refuses a face that crosses itself', () => {
  const flat = (...pairs) => polygon(pairs.map((pair) => [...pair, 0]));
  assert.deepEqual(read(flat([0, 0], [2, 1], [4, 0], [2, 4])).shape, [2, 4, 3]);
  assert.throws(() => read(flat([0, 0], [1, 0], [0, 1], [1, 1])), /line 5: .* edges cross/);
  assert.throws(() => read(flat([0, 3], [-2, -3], [3, 1], [-3, 1], [2, -3])), /line 6: .* edges cross/);
});

test('the triangles of a polygon have its area, its turn and all its corners, and none is flat', () => {
  const random = uniformStream(5);
  for (let trial = 0; trial < 600; trial++) {
    // A row of bars of whole heights has concave corners, and points on its edges and its diagonals.
    const heights = Array.from({ length: 2 + (trial % 6) }, () => 1 + Math.floor(3 * Math.abs(random())));
    const base = Array.from({ length: heights.length + 1 }, (_, x) => [x, 0]);
    const top = heights.flatMap((y, x) => [...(y === heights[x - 1] ? [] : [[x, y]]), [x + 1, y]]);
    const outline = [...base, ...top.reverse()];
    const start = trial % outline.length;
    const [turn, tilt] = trial % 3 === 0 ? [0, 0] : [3 * random(), 3 * random()];
    const points = [...outline.slice(start), ...outline.slice(0, start)].map(([x, y]) => {
      const [u, v] = [x * Math.cos(turn) - y * Math.sin(turn), x * Math.sin(turn) + y * Math.cos(turn)];
      return [u, v * Math.cos(tilt), v * Math.sin(tilt)].map((value) => value.toFixed(6));
    });
    const corners = pointsOf(read(polygon(points)).data);
    const areas = Array.from({ length: corners.length / 4 }, (_, face) =>
      inner(areaVector(corners.slice(4 * face, 4 * face + 4)), [0, -Math.sin(tilt), Math.cos(tilt)]),
    );
    const sum = (list) => list.reduce((total, value) => total + value);
    assert.equal(areas.length, points.length - 2, polygon(points));
    assert.ok(Math.min(...areas) > 0.49, polygon(points));
    assert.ok(Math.abs(sum(areas) - sum(heights)) < 1e-4, polygon(points));
  }
});
