"""A stand-in for scipy.linalg.solve_toeplitz that calls Isodiag. It needs only NumPy.

    - from scipy.linalg import solve_toeplitz
    + from solve_toeplitz import solve_toeplitz

The service is at ISODIAG_URL, by default http://127.0.0.1:3000, with any key in ISODIAG_API_KEY.
Run this file to compare the two, which needs SciPy.
"""

import base64
import json
import os
import time
import urllib.error
import urllib.request
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

DTYPES = {"float64": "<f8", "complex128": "<c16"}


def encode(array: np.ndarray) -> dict[str, Any]:
    dtype = "complex128" if np.iscomplexobj(array) else "float64"
    data = base64.b64encode(array.astype(DTYPES[dtype]).tobytes(order="C"))
    return {"dtype": dtype, "shape": array.shape, "base64": data.decode()}


def decode(array: dict[str, Any]) -> np.ndarray:
    data = bytearray(base64.b64decode(array["base64"]))
    return np.frombuffer(data, DTYPES[array["dtype"]]).reshape(array["shape"])


def exception(error: dict[str, Any]) -> Exception:
    """The exception that SciPy would raise."""
    kinds = {400: ValueError, 422: np.linalg.LinAlgError}
    return kinds.get(error["status"], RuntimeError)(f"{error['code']}: {error['detail']}")


def call(path: str, body: dict[str, Any] | None = None) -> dict[str, Any]:
    url = os.environ.get("ISODIAG_URL", "http://127.0.0.1:3000").rstrip("/")
    key = os.environ.get("ISODIAG_API_KEY")
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    request = urllib.request.Request(url + path, json.dumps(body).encode() if body else None, headers)
    try:
        with urllib.request.urlopen(request) as response:
            return json.load(response)
    except urllib.error.HTTPError as error:
        if error.headers.get_content_type() != "application/problem+json":
            raise
        raise exception(json.load(error)) from None


def solve_toeplitz(
    c_or_cr: ArrayLike | tuple[ArrayLike, ArrayLike], b: ArrayLike, check_finite: bool = True
) -> np.ndarray:
    """Solves T x = b, for the T with first column c and first row r. The service always checks for finite numbers."""
    c, r = c_or_cr if isinstance(c_or_cr, tuple) else (c_or_cr, np.conj(c_or_cr))
    column = np.asarray(c)
    # SciPy ignores r[0]. The service would refuse one that differs from c[0].
    row = np.concatenate([column[:1], np.asarray(r)[1:]])
    matrix = {"structure": "toeplitz", "column": encode(column), "row": encode(row)}
    problem = {"type": "linear-system", "matrix": matrix, "rhs": encode(np.asarray(b))}

    job = call("/v1/solve", {"problem": problem, "output": {"encoding": "base64"}})
    while job["status"] in ("queued", "running"):
        job = call(f"/v1/jobs/{job['id']}?wait=60")
    if job["status"] != "succeeded":
        raise exception(job["error"]) if "error" in job else RuntimeError("The job was cancelled")
    for warning in job["result"]["report"]["warnings"]:
        warnings.warn(warning["message"], RuntimeWarning, stacklevel=2)
    return decode(job["result"]["arrays"]["x"])


def main() -> None:
    import scipy.linalg

    n = 20_000
    column = 1 / (1 + np.arange(n)) ** 1.1
    b = np.random.default_rng(0).standard_normal(n)
    for name, solve in [("SciPy", scipy.linalg.solve_toeplitz), ("Isodiag", solve_toeplitz)]:
        start = time.perf_counter()
        x = solve(column, b)
        seconds = time.perf_counter() - start
        residual = np.linalg.norm(scipy.linalg.matmul_toeplitz(column, x) - b) / np.linalg.norm(b)
        print(f"{name:8} {seconds:.3f} s, relative residual {residual:.1e}")


if __name__ == "__main__":
    main()
