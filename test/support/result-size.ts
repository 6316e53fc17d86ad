import assert from 'node:assert/strict';
import { plan } from './solve.js';

/** The types of whose results only the numbers show the size. */
const BOUNDED = ['null-space', 'polynomial-null-space', 'acoustic-modes'];

/** The estimate is no less than the arrays and the report's lists, and at most twice that where shapes decide. */
export function assertResultSize(request, { arrays, report: { warnings, ...report } }) {
  const lists = Object.values(report).filter(Array.isArray);
  const sizes = [
    ...Object.values(arrays).map(({ data }) => data.byteLength),
    ...lists.map((list) => JSON.stringify(list).length),
  ];
  const truth = sizes.reduce((sum, size) => sum + size, 0);
  const { resultBytes } = plan(request).estimate;
  assert.ok(Number.isInteger(resultBytes) && resultBytes >= truth, `estimated ${resultBytes} bytes of ${truth}`);
  assert.ok(BOUNDED.includes(request.problem.type) || resultBytes <= 2 * truth, `${resultBytes} bytes for ${truth}`);
  return resultBytes / truth;
}
