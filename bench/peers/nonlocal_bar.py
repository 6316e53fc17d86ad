"""The steady bar by quadrature differences, as a practised SciPy user would write it."""

import numpy as np
from scipy import fft, signal
from scipy.sparse.linalg import LinearOperator, cg


def sample(function, x):
    """The workload's expressions are valid Python."""
    return eval(function, {"x": x})


def constant_kernel_weights(reach, h):
    """For a horizon of whole cells. Two Gauss points a cell are exact for this kernel."""
    t, w = np.polynomial.legendre.leggauss(2)
    t, w = (t + 1) / 2, w / 2
    s = np.arange(reach)[:, None] + t
    weights = s @ (w * t)
    weights[:-1] += s[1:] @ (w * (1 - t))
    return weights / np.arange(1, reach + 1) * 3 / (reach**3 * h**2)


def tau_cg(request, timed):
    problem = request["problem"]
    (a, b), n = problem["domain"], problem["cells"]
    h = (b - a) / n
    reach = round(problem["horizon"] / h)
    with timed:
        weights = constant_kernel_weights(reach, h)
        column = np.concatenate([[2 * weights.sum()], -weights])
        period = fft.next_fast_len(n + reach, real=True)
        wrapped = np.zeros(period)
        wrapped[: reach + 1] = column
        wrapped[-reach:] = column[:0:-1]
        spectrum = fft.rfft(wrapped).real
        eigenvalues = fft.dct(np.pad(column, (0, n - reach)), 1)[1:-1]

        x = np.linspace(a, b, n + 1)
        rhs = sample(problem["source"], x[1:-1])
        outward = h * np.arange(reach)
        for collar, rows in [(a - outward, rhs), (b + outward, rhs[::-1])]:
            rows[:reach] += signal.fftconvolve(weights, sample(problem["boundary"], collar)[::-1])[reach - 1 :]

        shape = (n - 1, n - 1)
        matrix = LinearOperator(shape, lambda v: fft.irfft(spectrum * fft.rfft(v, period), period)[: n - 1], dtype=float)
        tau = LinearOperator(shape, lambda v: fft.idst(fft.dst(v, 1) / eigenvalues, 1, overwrite_x=True), dtype=float)
        inner, status = cg(matrix, rhs, rtol=1e-10, M=tau)
        ends = sample(problem["boundary"], x[[0, -1]])
        u = np.concatenate([ends[:1], inner, ends[1:]])
    assert status == 0
    return {"u": u}
