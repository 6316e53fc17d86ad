"""Uses the client that openapi-python-client generates. generated.go and generated.ts solve the same problems."""

import io
import os

import numpy as np
from isodiag_client import AuthenticatedClient, models
from isodiag_client.api.arrays import upload_array
from isodiag_client.api.batches import create_batch, get_batch
from isodiag_client.api.jobs import get_job, get_job_array, solve
from isodiag_client.api.problems import estimate, list_problems
from isodiag_client.types import File
from numpy.testing import assert_allclose, assert_equal

client = AuthenticatedClient(os.environ["ISODIAG_URL"], token=os.environ["ISODIAG_API_KEY"])
Array = list[float] | models.FlatArray | models.UploadedArray


def system(column: Array, rhs: Array) -> models.SolveRequest:
    matrix = models.ToeplitzMatrix(structure="toeplitz", column=column)
    return models.SolveRequest(problem=models.LinearSystemProblem(type_="linear-system", matrix=matrix, rhs=rhs))


def result(request: models.SolveRequest) -> models.Result:
    job = solve.sync(client=client, body=request)
    assert isinstance(job, models.Job), job
    return job.result


# A real solve, with digits that a 32-bit float would lose.
assert_allclose(result(system([2, 1], [4.000000002, 5.000000001])).arrays["x"].data, [1.000000001, 2], rtol=1e-13)

# A complex solve, with the blocks [[4, i], [i, 4]] on the diagonal and the identity beside it.
blocks = models.FlatArray(shape=[2, 2, 2], data=[4, 0, 0, 4, 1, 0, 0, 1], imag=[0, 1, 1, 0, 0, 0, 0, 0])
request = system(blocks, models.FlatArray(data=[7, 12, 13, 18], imag=[2, 1, 4, 3]))
request.problem.matrix.row = blocks
x = result(request).arrays["x"]
assert_allclose(np.array(x.data) + 1j * np.array(x.imag), [1, 2, 3, 4], rtol=1e-12)

# A PDE with one unknown, whose equation is 2 · order · u = source.
equation = models.FractionalDiffusionProblem(
    type_="fractional-diffusion", domain=[0, 2], cells=2, order=1.5, diffusivity=1, source=3, exact="x*(2-x)"
)
answer = result(models.SolveRequest(problem=equation))
assert_allclose(answer.arrays["u"].data, [0, 1, 0], rtol=1e-8)
assert answer.report.errors.max_ < 1e-9

# A batch.
requests = [system([2, 1], [3 * k, 3 * k]) for k in (1, 2, 3)]
batch = create_batch.sync(client=client, body=models.BatchRequest(requests=requests))
assert_equal(get_batch.sync(batch.id, client=client, wait=60).counts.succeeded, 3)
assert_allclose(get_job.sync(batch.job_ids[2], client=client).result.arrays["x"].data, [3, 3])
assert_allclose(get_job_array.sync(batch.job_ids[1], "x", client=client).data, [2, 2])

# An upload.
saved = io.BytesIO()
np.save(saved, [2.0, 1.0])
saved.seek(0)
upload = upload_array.sync(client=client, body=File(saved))
assert_allclose(result(system(models.UploadedArray(ref=upload.ref), [4, 5])).arrays["x"].data, [1, 2])

# Errors.
assert_equal(solve.sync(client=client, body=system([2, 1], [1])).pointer, "/problem/rhs")
assert_equal(solve.sync(client=client, body=system([1, 1], [1, 2])).code, "singular-matrix")

# Every problem type passes through the generated models unchanged.
for entry in list_problems.sync(client=client).problems:
    request = models.SolveRequest.from_dict(entry.example.to_dict())
    assert_equal(request.to_dict(), entry.example.to_dict())
    assert_equal(estimate.sync(client=client, body=request).type_, entry.type_)

# A field from a later release does no harm.
assert_equal(models.Health.from_dict({"status": "ok", "later": 1}).status, "ok")
