"""Stand-ins for functions of `scipy.linalg`, with the same arguments, shapes and kinds of exception."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, numbers_of
from ._client import Client, default_client

#: The jobs of a stack that are queued at a time.
BATCH_SIZE = 1000

Toeplitz = ArrayLike | tuple[ArrayLike, ArrayLike]


def _for_each_matrix(matrices: list[Array], sides: Array, compute: Callable[[list[Array], Array], Array]) -> Array:
    """Broadcasts a stack of matrices, given by arrays of `[..., m]`, against `sides`, `[..., n, k]`.

    `compute` gets each matrix once, in arrays of `[s, m]`, with the sides that meet it as the columns of `[s, n, K]`.
    """
    stack = np.broadcast_shapes(*(part.shape[:-1] for part in matrices), (1,) * (sides.ndim - 2))
    whole = np.broadcast_shapes(stack, sides.shape[:-2])
    own = [axis for axis, length in enumerate(stack) if length != 1]
    shared = [axis for axis, length in enumerate(stack) if length == 1]
    order = [*own, len(whole), *shared, len(whole) + 1]
    arranged = np.broadcast_to(sides, whole + sides.shape[-2:]).transpose(order)
    count, rows = math.prod(stack), matrices[0].shape[-1]
    shape = (*arranged.shape[: len(own)], rows, *arranged.shape[len(own) + 1 :])
    if arranged.size == 0 or rows == 0:
        answers = np.zeros(shape, np.result_type(float, sides, *matrices))
    else:
        flat = [np.broadcast_to(part, stack + part.shape[-1:]).reshape(count, -1) for part in matrices]
        answers = compute(flat, arranged.reshape(count, sides.shape[-2], -1)).reshape(shape)
    return np.ascontiguousarray(answers.transpose(np.argsort(order)))


def _solve_each(client: Client | None, problems: list[dict[str, Any]], name: str) -> Array:
    """The array of this name from each. The service forgets the jobs afterwards."""
    client = client or default_client()
    if len(problems) == 1:
        return client.solve(problems[0], keep=False)[name][np.newaxis]
    answers = []
    for start in range(0, len(problems), BATCH_SIZE):
        batch = client.submit_batch(problems[start : start + BATCH_SIZE])
        try:
            answers += [solution[name] for solution in batch.solutions()]
        finally:
            batch.delete()
    return np.stack(answers)


def _with_toeplitz(c_or_cr: Toeplitz, operand: ArrayLike, compute: Callable[[list[Array], Array], Array]) -> Array:
    column, row = c_or_cr if isinstance(c_or_cr, tuple) else (c_or_cr, None)
    parts = [np.atleast_1d(numbers_of(part)) for part in (column, row) if part is not None]
    sides = np.atleast_1d(numbers_of(operand))
    is_vector = sides.ndim == 1
    sides = sides[:, np.newaxis] if is_vector else sides
    if sides.shape[-2] != parts[-1].shape[-1]:
        raise ValueError(
            f"Incompatible dimensions: the matrix has {parts[-1].shape[-1]} columns, for {sides.shape[-2]}"
        )
    answers = _for_each_matrix(parts, sides, compute)
    return answers[..., 0] if is_vector else answers


def _entries(parts: list[Array]) -> dict[str, Array]:
    """SciPy ignores the first entry of the row, where the service would warn of one that differs."""
    if len(parts) == 1:
        return {"column": parts[0]}
    return {"column": parts[0], "row": np.concatenate([parts[0][..., :1], parts[1][..., 1:]], axis=-1)}


def solve_toeplitz(
    c_or_cr: Toeplitz, b: ArrayLike, check_finite: bool = True, *, client: Client | None = None
) -> Array:
    """Solves T x = b, for the T with first column c and first row r, or for a stack of them.

    Unlike SciPy's, it takes any regular matrix, and checks its answer. The numbers are always checked to be finite.
    """

    def compute(parts: list[Array], sides: Array) -> Array:
        if parts[0].shape != parts[-1].shape:
            raise ValueError("Incompatible dimensions: c and r must have one length")
        if len(sides) > 1:
            return _solve_each(client, [{"type": "toeplitz-stack", **_entries(parts), "rhs": sides}], "x")
        matrix = {"structure": "toeplitz", **_entries([part[0] for part in parts])}
        return _solve_each(client, [{"type": "linear-system", "matrix": matrix, "rhs": sides[0]}], "x")

    return _with_toeplitz(c_or_cr, b, compute)


def matmul_toeplitz(
    c_or_cr: Toeplitz,
    x: ArrayLike,
    check_finite: bool = False,
    workers: int | None = None,
    *,
    client: Client | None = None,
) -> Array:
    """T x, for the T with first column c and first row r, or for a stack of them.

    The numbers are always checked to be finite, and the service chooses the threads.
    """

    def compute(parts: list[Array], sides: Array) -> Array:
        matrices = [{"structure": "toeplitz", **_entries(list(each))} for each in zip(*parts, strict=True)]
        problems = [{"type": "product", "matrix": m, "x": side} for m, side in zip(matrices, sides, strict=True)]
        return _solve_each(client, problems, "y")

    return _with_toeplitz(c_or_cr, x, compute)


def solve_circulant(
    c: ArrayLike,
    b: ArrayLike,
    singular: str = "raise",
    tol: float | None = None,
    caxis: int = -1,
    baxis: int = 0,
    outaxis: int = 0,
    *,
    client: Client | None = None,
) -> Array:
    """Solves C x = b, for the circulant C with first column c, or for a stack of them.

    C counts as singular if an eigenvalue is at most `tol`. With `singular="lstsq"`, such eigenvalues are left out.
    """
    if singular not in ("raise", "lstsq"):
        raise ValueError(f"singular must be 'raise' or 'lstsq', not {singular!r}")
    given = np.atleast_1d(numbers_of(b))
    columns = np.moveaxis(np.atleast_1d(numbers_of(c)), caxis, -1)
    sides = np.moveaxis(given, baxis, -1)
    order = columns.shape[-1]
    if sides.shape[-1] != order:
        raise ValueError(f"Shapes of c {np.shape(c)} and b {given.shape} are incompatible")
    if given.size == 0:
        return np.empty(given.shape, np.result_type(float, columns, given))

    def problem_of(column: Array, side: Array) -> dict[str, Any]:
        # `tol` is defined on the eigenvalues, which the service does not tell.
        spectrum = np.fft.fft(column.astype(complex))
        dropped = abs(spectrum) <= (abs(spectrum).max() * order * np.finfo(float).eps if tol is None else tol)
        if dropped.any() and singular == "raise":
            raise np.linalg.LinAlgError("near singular circulant matrix.")
        if dropped.any():
            # The same answer comes from a regular matrix, and a side without the components that are left out.
            kept = np.where(dropped[:, np.newaxis], 0, np.fft.fft(side.astype(complex), axis=0))
            regular = np.fft.ifft(np.where(dropped, abs(spectrum).max() or 1, spectrum))
            is_real = not (np.iscomplexobj(column) or np.iscomplexobj(side))
            column, side = (part.real if is_real else part for part in (regular, np.fft.ifft(kept, axis=0)))
        return {"type": "linear-system", "matrix": {"structure": "circulant", "column": column}, "rhs": side}

    def compute(parts: list[Array], stacked: Array) -> Array:
        return _solve_each(client, [problem_of(*each) for each in zip(parts[0], stacked, strict=True)], "x")

    return np.moveaxis(_for_each_matrix([columns], sides[..., np.newaxis], compute)[..., 0], -1, outaxis)
