/** Uses the types that openapi-typescript generates. generated.py and generated.go solve the same problems. */
import assert from 'node:assert/strict';
import createClient from 'openapi-fetch';
import { type components, Isodiag, type paths } from '../../client/index.js';

type Schemas = components['schemas'];

const { ISODIAG_URL: url, ISODIAG_API_KEY: apiKey } = process.env;
const client = createClient<paths>({ baseUrl: url, headers: { authorization: `Bearer ${apiKey}` } });

function system(column: Schemas['InputArray'], rhs: Schemas['InputArray']): Schemas['SolveRequest'] {
  return { problem: { type: 'linear-system', matrix: { structure: 'toeplitz', column, row: column }, rhs } };
}

async function solve(body: Schemas['SolveRequest']): Promise<Schemas['Result']> {
  const { data, error } = await client.POST('/v1/solve', { body });
  assert.ok(data?.result, error?.detail);
  return data.result;
}

function assertClose(actual: ArrayLike<number | undefined> | undefined, expected: number[]): void {
  const close = expected.every((entry, index) => Math.abs(Number(actual?.[index]) - entry) < 1e-10);
  assert.ok(close && actual?.length === expected.length, `got ${actual}, expected ${expected}`);
}

assertClose((await solve(system([2, 1], [4.000000002, 5.000000001]))).arrays.x.data, [1.000000001, 2]);

const blocks = { shape: [2, 2, 2], data: [4, 0, 0, 4, 1, 0, 0, 1], imag: [0, 1, 1, 0, 0, 0, 0, 0] };
const { x } = (await solve(system(blocks, { data: [7, 12, 13, 18], imag: [2, 1, 4, 3] }))).arrays;
assertClose(x.data, [1, 2, 3, 4]);
assertClose(x.imag, [0, 0, 0, 0]);

const coefficients = { order: 1.5, diffusivity: 1, source: 3, exact: 'x*(2-x)' };
const field = await solve({ problem: { type: 'fractional-diffusion', domain: [0, 2], cells: 2, ...coefficients } });
assertClose([field.arrays.u.data?.[1], field.report.errors?.max], [1, 0]);

const requests = [system([2, 1], [3, 3]), system([2, 1], [6, 6])];
const { data: batch } = await client.POST('/v1/batches', { body: { requests } });
assert.ok(batch);
const ended = await client.GET('/v1/batches/{id}', { params: { path: { id: batch.id }, query: { wait: 60 } } });
assert.equal(ended.data?.counts.succeeded, 2);
const second = await client.GET('/v1/jobs/{id}', { params: { path: { id: batch.jobIds[1] } } });
assertClose(second.data?.result?.arrays.x.data, [2, 2]);

const { data: upload } = await client.POST('/v1/arrays', { body: '2\n1\n', bodySerializer: (text) => text });
assert.ok(upload);
assertClose((await solve(system({ ref: upload.ref }, [4, 5]))).arrays.x.data, [1, 2]);

assert.equal((await client.POST('/v1/solve', { body: system([2, 1], [1]) })).error?.pointer, '/problem/rhs');
assert.equal((await client.POST('/v1/solve', { body: system([1, 1], [1, 2]) })).error?.code, 'singular-matrix');

// Our own client, on the same types.
const isodiag = new Isodiag({ url, apiKey });
const matrix = { structure: 'toeplitz', column: await isodiag.upload(Float64Array.of(2, 1)) } as const;
const solution = await isodiag.solve({ problem: { type: 'linear-system', matrix, rhs: Float64Array.of(4, 5) } });
assertClose(solution.arrays.x.data, [1, 2]);
// @ts-expect-error The types know that a system has a right-hand side.
await assert.rejects(isodiag.solve({ problem: { type: 'linear-system', matrix } }), { pointer: '/problem/rhs' });
