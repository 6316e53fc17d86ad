"""ISODIAG_URL must name a running service, with a MAX_BODY_SIZE of 4 MB and a MAX_UPLOAD_SIZE of 32 MB."""

import contextlib
import http.server
import json
import os
import pickle
import threading
import urllib.error
import urllib.request
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import isodiag

URL = os.environ["ISODIAG_URL"]
KEY = {"Authorization": f"Bearer {os.environ['ISODIAG_API_KEY']}"}
SLOW = {
    "type": "fractional-diffusion",
    "domain": np.array([0.0, 1.0]),
    "cells": np.int64(2048),
    "order": np.float32(1.5),
    "initial": "x * (1 - x)",
    "time": {"end": 1, "steps": 1_000_000},
}


@pytest.fixture(scope="module")
def client():
    with isodiag.Client() as opened:
        yield opened


def doubling(x):
    matrix = {"structure": "toeplitz", "column": [2], "blocks": len(x)}
    return {"type": "product", "matrix": matrix, "x": x}


def system(column, rhs):
    return {"type": "linear-system", "matrix": {"structure": "toeplitz", "column": column}, "rhs": rhs}


def with_arrays(value):
    """Every list of numbers as a NumPy array, as a caller might well give it."""
    if isinstance(value, dict):
        return {key: member if key == "shape" else with_arrays(member) for key, member in value.items()}
    if not isinstance(value, list):
        return value
    return np.array(value) if np.array(value).dtype.kind in "if" else [with_arrays(member) for member in value]


@pytest.mark.filterwarnings("ignore::isodiag.IsodiagWarning")
def test_every_problem_type_gives_what_it_gives_in_plain_json(client):
    for entry in client.problems():
        body = json.dumps({**entry["example"], "output": {"encoding": "json"}}).encode()
        with urllib.request.urlopen(urllib.request.Request(f"{URL}/v1/solve", body, KEY)) as response:
            plain = json.load(response)["result"]["arrays"]
        solution = client.solve(with_arrays(entry["example"]))
        assert solution.arrays.keys() == plain.keys()
        for name, array in plain.items():
            expected = np.array(array["data"]) + 1j * np.array(array.get("imag", 0))
            assert solution[name].dtype == array["dtype"]
            assert_allclose(solution[name], expected.reshape(array["shape"]), rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize(
    "x",
    [
        np.arange(40, dtype="i2"),
        np.arange(40) % 3 == 0,
        np.linspace(0, 1, 40, dtype="f2"),
        np.linspace(0, 1, 4, dtype=np.longdouble),
        (np.linspace(0, 1, 120).reshape(3, 40) * (1 + 2j)).astype("c8").T,
        [1, 2j],
        (1.5, np.float32(2.5)),
        range(3),
        # Past the service's limit on a body, and then past what goes inline in any case.
        np.linspace(0, 1, 2**19),
        np.linspace(0, 1, 2**21).reshape(-1, 2),
    ],
    ids=lambda x: f"{np.asarray(x).dtype}{np.shape(x)}",
)
def test_arrays_of_any_kind_and_size(x):
    y = isodiag.solve(doubling(x), keep=False)["y"]
    assert y.flags.writeable and y.shape == np.shape(x)
    assert_allclose(y, 2 * np.asarray(x).astype(complex), atol=1e-14)


def test_an_upload_of_the_caller_outlives_a_solve_with_the_same_numbers(client):
    x = np.linspace(0, 1, 2**20 + 1)
    upload = client.upload(x)
    client.solve(doubling(x), keep=False)
    assert client.estimate({**doubling(x), "x": upload})["unknowns"] == len(x)
    assert [client.delete_upload(upload), client.delete_upload(upload)] == [True, False]


def test_a_file_is_read_as_the_caller_says(client, tmp_path):
    path = tmp_path / "b.csv"
    path.write_text("1,5.0\n2,4.0\n3,0.5\n")
    with pytest.warns(isodiag.IsodiagWarning, match="may number the rows"):
        assert client.upload(path)["shape"] == [3, 2]
    assert_allclose(client.solve(system([2, 1], client.upload(path, columns=[2], header=True)))["x"], [2.5, -1])


def test_errors_and_warnings_are_pythons(client):
    with pytest.raises(isodiag.InvalidRequestError, match="finite") as invalid:
        client.solve(system([2, 1], np.array([1, np.inf])))
    assert isinstance(invalid.value, ValueError) and invalid.value.pointer.startswith("/problem/rhs")
    with pytest.raises(np.linalg.LinAlgError) as singular:
        client.solve(system([1, 1], [1, 2]), {"method": "dense"})
    copy = pickle.loads(pickle.dumps(singular.value))
    assert (type(copy), copy.code, copy.job_id[:4]) == (isodiag.SolverError, "singular-matrix", "job_")
    with pytest.raises(isodiag.IsodiagError, match="unauthorized"):
        isodiag.Client(api_key="wrong").usage()
    with pytest.raises(TypeError, match="must hold numbers"):
        client.solve(doubling(np.array(["2026-01-15"], "M8[D]")))

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        isodiag.solve_toeplitz([1, 1 - 1e-12], [1, 1])
    assert [(each.message.code, each.filename) for each in caught] == [("ill-conditioned", __file__)]


def test_a_body_past_the_limit_is_a_413_to_any_client(client):
    with pytest.raises(isodiag.InvalidRequestError, match="MAX_UPLOAD_SIZE") as refusal:
        client.upload(np.zeros(2**23))
    assert refusal.value.status == 413
    # This one sends all before it reads, and asks for the connection to be closed.
    for headers, status in [(KEY, 413), ({}, 401)]:
        with pytest.raises(urllib.error.HTTPError) as plain:
            urllib.request.urlopen(urllib.request.Request(f"{URL}/v1/solve", bytes(2**26), headers))
        with plain.value:
            assert plain.value.status == status


def test_progress_is_told_and_an_interrupt_cancels_the_job(client):
    steps = []

    def interrupt_soon(progress):
        steps.append(progress.get("step", 0))
        if len(steps) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        client.solve({"problem": SLOW, "label": "slow & long"}, on_progress=interrupt_soon)
    assert steps[0] < steps[2]
    [job] = client.jobs(label="slow & long")
    with pytest.raises(isodiag.IsodiagError, match="cancelled"):
        client.wait(job["id"])


def test_a_batch_gives_an_outcome_for_each_request_in_order(client):
    column = 0.5 ** np.arange(2000)
    requests = [system(column, np.full(2000, float(index))) for index in range(3)]
    requests += [system([2, 1], [3 * index, 3 * index]) for index in range(1200)]
    requests[5] = {"problem": system([1, 1], [1, 2]), "label": "singular"}
    batch = client.submit_batch(requests)
    seen = []
    assert batch.wait(seen.append)["succeeded"] == 1202
    assert seen[-1] == batch.counts()
    client.delete(batch.job_ids[6])

    outcomes = list(client.batch(batch.id).outcomes())
    assert_allclose(outcomes[2]["x"][1:-1], 2 / 3)
    assert [outcome.code for outcome in outcomes[5:7]] == ["singular-matrix", "not-found"]
    assert_allclose([outcome["x"][0] for outcome in outcomes[7:]], np.arange(4, 1200))
    with pytest.raises(np.linalg.LinAlgError):
        list(batch.solutions())
    assert [batch.delete(), batch.delete()] == [True, False]

    stopped = client.submit_batch([SLOW])
    stopped.cancel()
    assert [outcome.code for outcome in stopped.outcomes()] == ["cancelled"]


@contextlib.contextmanager
def faulty_proxy(faults):
    """Passes each request on, and then answers as the next of the faults says: with a status, or not at all."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            body = self.rfile.read(int(self.headers.get("content-length", 0))) or None
            request = urllib.request.Request(URL + self.path, body, dict(self.headers), method=self.command)
            with urllib.request.urlopen(request) as answer:
                content = answer.read()
            fault = faults.pop(0) if faults else None
            if fault != "silence":
                self.send_response(fault if isinstance(fault, int) else answer.status)
                self.send_header("content-type", "text/html" if fault == 502 else answer.headers["content-type"])
                self.send_header("content-length", str(len(content)))
                self.end_headers()
                self.wfile.write(content[:20] if fault == "cut" else content)

        do_POST = do_GET

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def test_lost_answers_are_asked_for_again_and_the_job_runs_once(client):
    faults = ["silence", 502, "cut"]
    with faulty_proxy(faults) as url, isodiag.Client(url) as through:
        solution = through.solve({"problem": doubling([1, 2]), "label": "retried"})
        assert [job["id"] for job in client.jobs(label="retried")] == [solution.job_id]
        faults += ["cut", None, "cut"]
        assert_array_equal(through.wait(solution.job_id)["y"], solution["y"])
    assert faults == []
    with pytest.raises(ConnectionError, match="cannot be reached"):
        isodiag.Client(url, retry_seconds=0.3).usage()
