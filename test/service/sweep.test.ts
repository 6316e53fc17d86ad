import assert from 'node:assert/strict';
import { test } from 'node:test';
import { start, until } from '../support/service.js';
import { solve } from '../support/solve.js';

test('a frequency sweep that is split over two solvers gives what one solve gives', async () => {
  const problem = {
    type: 'acoustic-scattering',
    cell: { shape: 'cylinder', radius: 0.1, height: 0.5, cells: [12, 1, 8] },
    lattice: [{ count: 8, step: [0.3, 0, 0] }],
    ground: true,
    frequencies: [200, 250, 300, 350, 400, 450, 500],
    pointSources: [[0.75, -2, 0.2]],
    normalVelocity: 0.001,
    admittanceByFrequency: [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6],
    receivers: [[0.75, 0.4, 0.2]],
  };
  const service = await start('serve', { WORKERS: '2' }, { probe: false });
  const id = await service.queue({ problem });
  const whole = await solve({ problem });
  const { arrays } = (await service.job(id, 60)).result;
  await until(() => service.log.some(({ jobId, part }) => jobId === id && part === 1), 2);

  assert.deepEqual(Object.keys(arrays), Object.keys(whole.arrays));
  for (const [name, { shape, data, imag }] of Object.entries(arrays)) {
    const values = data.flatMap((real, at) => (imag ? [real, imag[at]] : [real]));
    const expected = whole.arrays[name];
    assert.deepEqual(shape, expected.shape);
    const error = Math.hypot(...values.map((value, at) => value - expected.data[at]));
    assert.ok(error <= 1e-7 * Math.hypot(...expected.data), name);
  }
});
