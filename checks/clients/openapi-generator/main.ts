/** Uses the client that `-g typescript-fetch` makes. The programs beside this one do the same. */
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import * as api from './client';

const configuration = new api.Configuration({
  basePath: process.env.ISODIAG_URL,
  accessToken: process.env.ISODIAG_API_KEY,
});
const jobs = new api.JobsApi(configuration);
const batches = new api.BatchesApi(configuration);
const arrays = new api.ArraysApi(configuration);

type Input = number[] | api.FlatArray | api.BinaryArray | api.UploadedArray;

function system(column: Input, rhs: Input): api.SolveRequest {
  return { problem: { type: 'linear-system', matrix: { structure: 'toeplitz', column }, rhs } };
}

function solve(column: Input, rhs: Input): Promise<api.Job> {
  return jobs.solve({ solveRequest: system(column, rhs) });
}

function expectClose(actual: ArrayLike<number> | null | undefined, ...expected: number[]): void {
  const close = expected.every((entry, index) => Math.abs(Number(actual?.[index]) - entry) < 1e-10);
  assert.ok(close && actual?.length === expected.length, `got ${actual}, expected ${expected}`);
}

async function expectNpy(file: Blob, ...expected: number[]): Promise<void> {
  assert.equal(await file.slice(1, 6).text(), 'NUMPY');
  expectClose(new Float64Array(await file.slice(-16).arrayBuffer()), ...expected);
}

async function main(): Promise<void> {
  // Lists, with digits that a 32-bit float would lose.
  const { id, result } = await solve([2, 1], [4.000000002, 5.000000001]);
  expectClose(result?.arrays.x.data, 1.000000001, 2);
  expectClose((await jobs.getJobArray({ id, name: 'x' })).data, 1.000000001, 2);
  await expectNpy(await jobs.downloadJobArray({ id, name: 'x' }), 1.000000001, 2);

  const base64 = Buffer.from(Float64Array.of(2, 1).buffer).toString('base64');
  const complex = await solve({ dtype: 'float64', base64 }, { data: [4, 5], imag: [3, 3] });
  expectClose(complex.result?.arrays.x.data, 1, 2);
  expectClose(complex.result?.arrays.x.imag, 1, 1);

  const { ref } = await arrays.uploadArray({ body: new Blob(['2\n1\n']) });
  expectClose((await solve({ ref }, [4, 5])).result?.arrays.x.data, 1, 2);
  await expectNpy(await arrays.downloadUpload({ ref }), 2, 1);

  const requests = [system([2, 1], [3, 3]), system([2, 1], [6, 6])];
  const batch = await batches.createBatch({ batchRequest: { requests } });
  assert.equal((await batches.getBatch({ id: batch.id, wait: 60 })).counts.succeeded, 2);
  expectClose((await batches.getBatchResults({ id: batch.id })).jobs[1].result?.arrays.x.data, 2, 2);

  const refusal: unknown = await solve([1, 1], [1, 2]).catch((error) => error);
  assert.ok(refusal instanceof api.ResponseError);
  assert.equal(api.ProblemDetailsFromJSON(await refusal.response.json()).code, 'singular-matrix');

  assert.ok((await new api.ProblemsApi(configuration).listProblems()).problems[0].example);

  for (const name of readdirSync('requests').sort()) {
    const solveRequest = api.SolveRequestFromJSON(JSON.parse(readFileSync(`requests/${name}`, 'utf8')));
    console.log((await jobs.solve({ solveRequest, idempotencyKey: name })).id);
  }
}

main();
