import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { ROOT } from '../support/paths.js';
import { start } from '../support/service.js';

test("the manual's noise barrier goes from a mesh file to an insertion-loss curve", async () => {
  const manual = readFileSync(join(ROOT, 'docs/tutorials/noise-barrier.md'), 'utf8');
  const api = await start('serve', {}, { probe: false });
  const upload = await api.post('/v1/arrays', manual.match(/```obj\n(.*?)```/s)[1]);
  const { status, body } = await api.post('/v1/solve', manual.match(/-d '(.*?)'/s)[1].replace('REF', upload.body.ref));
  assert.equal(status, 200, JSON.stringify(body));
  assert.deepEqual(body.result.report.warnings, []);
  const csv = await api.get(`/v1/jobs/${body.id}/arrays/insertionLoss?format=csv`);
  const curve = csv.bytes.toString().trim().split('\n').map(Number);
  assert.deepEqual(curve, body.result.arrays.insertionLoss.data);
  assert.ok(Math.abs(curve[0]) < 2 && curve.slice(1).every((loss) => loss > 6), `${curve}`);
});
