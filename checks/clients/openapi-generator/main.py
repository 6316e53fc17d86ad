"""Uses the client that `-g python` makes. The programs beside this one do the same."""

import base64
import os
import struct
from pathlib import Path

import openapi_client as api

configuration = api.Configuration(host=os.environ["ISODIAG_URL"], access_token=os.environ["ISODIAG_API_KEY"])
client = api.ApiClient(configuration)
jobs = api.JobsApi(client)
batches = api.BatchesApi(client)
arrays = api.ArraysApi(client)


def system(column: object, rhs: object) -> api.SolveRequest:
    matrix = api.Matrix(api.ToeplitzMatrix(structure="toeplitz", column=column))
    return api.SolveRequest(problem=api.Problem(api.LinearSystemProblem(type="linear-system", matrix=matrix, rhs=rhs)))


def expect_close(actual: list[float], *expected: float) -> None:
    assert all(abs(a - b) < 1e-10 for a, b in zip(actual, expected, strict=True)), actual


def expect_npy(file: bytes, *expected: float) -> None:
    assert file.startswith(b"\x93NUMPY"), file
    expect_close(struct.unpack("<2d", file[-16:]), *expected)


# Lists, with digits that a 32-bit float would lose.
job = jobs.solve(system([2, 1], [4.000000002, 5.000000001]))
expect_close(job.result.arrays["x"].data, 1.000000001, 2)
assert job.result.arrays["x"].imag is None
expect_close(jobs.get_job_array(job.id, "x").data, 1.000000001, 2)
expect_npy(jobs.download_job_array(job.id, "x"), 1.000000001, 2)

binary = api.BinaryArray(dtype="float64", var_base64=base64.b64encode(struct.pack("<2d", 2, 1)).decode())
x = jobs.solve(system(binary, api.FlatArray(data=[4, 5], imag=[3, 3]))).result.arrays["x"]
expect_close(x.data, 1, 2)
expect_close(x.imag, 1, 1)

upload = arrays.upload_array(b"2\n1\n")
expect_close(jobs.solve(system(api.UploadedArray(ref=upload.ref), [4, 5])).result.arrays["x"].data, 1, 2)
expect_npy(arrays.download_upload(upload.ref), 2, 1)

batch = batches.create_batch(api.BatchRequest(requests=[system([2, 1], [3, 3]), system([2, 1], [6, 6])]))
assert batches.get_batch(batch.id, wait=60).counts.succeeded == 2
expect_close(batches.get_batch_results(batch.id).jobs[1].result.arrays["x"].data, 2, 2)

try:
    jobs.solve(system([1, 1], [1, 2]))
    raise AssertionError("A singular system was solved")
except api.ApiException as refusal:
    assert refusal.data.code == "singular-matrix"

assert api.ProblemsApi(client).list_problems().problems[0].example

for path in sorted(Path("requests").iterdir()):
    print(jobs.solve(api.SolveRequest.from_json(path.read_text()), idempotency_key=path.name).id)
