import math

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import numbers_of
from ._client import Client, default_client


def gaussian_log_likelihood(
    y: ArrayLike, autocovariance: ArrayLike, mean: ArrayLike = 0.0, *, client: Client | None = None
) -> float:
    """The log-density of a stationary Gaussian series at equal steps. A NaN or a masked entry of `y` is a gap.

    For one variable, `y` is `[n]` and `autocovariance[h]` is Cov(y[t + h], y[t]), for at least n lags from 0. A `y` of
    `[n, k]` is then k independent series with the same gaps, whose joint density is given. For p variables, `y` is
    `[n, p]` and `autocovariance` is `[n, p, p]`, with Cov(y[t + h, i], y[t, j]) at `[h, i, j]`.
    """
    values, lags = numbers_of(y), numbers_of(autocovariance)
    centre = numbers_of(mean)
    if any(np.iscomplexobj(array) for array in (values, lags, centre)):
        raise TypeError("The series, its mean and its autocovariance must be real")
    if not np.isfinite(centre).all():
        raise ValueError("The mean must be finite")
    is_scalar = lags.ndim == 1 and values.ndim in (1, 2)
    is_vector = lags.ndim == 3 and values.ndim == 2 and lags.shape[1:] == values.shape[1:] * 2
    if not (is_scalar or is_vector) or len(lags) < len(values):
        raise ValueError(f"An autocovariance of the shape {lags.shape} does not suit a series of {values.shape}")
    deviations = values.astype(float) - np.broadcast_to(centre, values.shape)
    observed = ~np.isnan(deviations)
    if not observed.any():
        return 0.0
    rows = len(values) if is_scalar else values.size
    sides, kept = np.where(observed, deviations, 0).reshape(rows, -1), observed.reshape(rows, -1)
    if (kept != kept[:, :1]).any():
        raise ValueError("Series that are given together must have the same gaps")

    matrix = {"structure": "toeplitz", "column": lags[: len(values)]}
    problem = {"type": "factorization", "matrix": matrix, "rhs": sides, "mask": None if kept.all() else kept[:, 0]}
    solution = (client or default_client()).solve(problem, keep=False)
    # −½ (yᵀK⁻¹y + ln det K + N ln 2π), for each series.
    terms = np.vdot(sides, solution["x"]) + sides.shape[1] * solution.report["logDeterminant"]
    return -0.5 * float(terms + kept.sum() * math.log(2 * math.pi))
