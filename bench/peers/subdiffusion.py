"""The L1 scheme with a sum of exponentials, on graded steps, with weighted Grünwald differences and central advection.

The coefficients are constant, so each axis is one Toeplitz matrix whose eigenvalues in both preconditioners are found once.
"""

import numpy as np
from fractional import TOLERANCE, along, sample
from scipy import fft
from scipy.linalg import toeplitz
from scipy.sparse.linalg import LinearOperator, gmres
from scipy.special import exprel, gamma

# Up to this length a dense product along all lines beats the FFT.
SHORT_LINE = 512


class Axis:
    def __init__(self, problem, axis):
        cells, order, velocity = problem["cells"], problem["order"], problem["velocity"][axis]
        left, right = problem["diffusivity"]["left"], problem["diffusivity"]["right"]
        a, b = problem["domain"][axis]
        h, size = (b - a) / cells, cells - 1
        self.nodes = np.linspace(a, b, cells + 1)[1:-1]
        g = np.cumprod(np.concatenate([[1], 1 - (order + 1) / np.arange(1, cells)]))
        w = (order / 2 * g + (1 - order / 2) * np.concatenate([[0], g[:-1]])) / h**order
        column, row = -left * w[1:], -right * w[1:]
        column[0] = row[0] = -(left + right) * w[1]
        column[1] -= right * w[0] + velocity / (2 * h)
        row[1] -= left * w[0] - velocity / (2 * h)

        self.axis = axis
        self.matrix = toeplitz(column, row) if size <= SHORT_LINE else None
        self.period = fft.next_fast_len(2 * size, real=True)
        self.symbol = fft.rfft(np.concatenate([column, np.zeros(self.period - 2 * size + 1), row[:0:-1]]))
        self.tau = fft.dct(np.concatenate([column + row, [0, 0]]) / 2, 1)[1:-1]
        self.strang = fft.fft(np.concatenate([column[: size // 2 + 1], row[(size - 1) // 2 : 0 : -1]]))
        self.own_skew = abs(np.tan(order * np.pi / 2) * (left - right) / (left + right))
        self.drift = abs(velocity) / h * np.sin(np.pi * np.arange(1, cells) / cells)

    def apply(self, u):
        if self.matrix is not None:
            return self.matrix @ u if self.axis == 0 else u @ self.matrix.T
        spectrum = fft.rfft(u, self.period, self.axis) * along(self.symbol, self.axis, u.ndim)
        return fft.irfft(spectrum, self.period, self.axis)[(slice(None),) * self.axis + (slice(len(self.nodes)),)]


def preconditioner(axes, shift):
    """Tau while the symmetric part dominates, and otherwise Strang's circulant."""
    shape, dimension = [len(axis.nodes) for axis in axes], len(axes)
    skew = max(axis.own_skew + np.max(axis.drift / (shift + axis.tau)) for axis in axes)
    if skew <= (0.25 if dimension == 1 else 1):
        inverse = 1 / (shift + sum(along(axis.tau, axis.axis, dimension) for axis in axes))
        return lambda v: fft.idstn(fft.dstn(v, 1, workers=-1) * inverse, 1, overwrite_x=True, workers=-1)
    inverse = 1 / (shift + sum(along(axis.strang, axis.axis, dimension) for axis in axes))[..., : shape[-1] // 2 + 1]
    return lambda v: fft.irfftn(fft.rfftn(v, workers=-1) * inverse, shape, overwrite_x=True, workers=-1)


def exponentials(order, shortest, end):
    xi = np.arange(-5, np.ceil(2 * np.log(20 * end / shortest)) + 1) / 2
    rates = np.exp(xi - np.exp(-xi)) / end
    weights = (1 + np.exp(-xi)) * rates**order / (2 * gamma(order) * gamma(1 - order))
    rest = end**-order / gamma(1 - order) - weights @ np.exp(-rates * end)
    return np.append(rates, 0), np.append(weights, rest)


def solve_step(axes, shift, b, guess):
    """Preconditioned on the right, so that it stops on the true residual."""

    def apply(u):
        out = shift * u
        for axis in axes:
            out += axis.apply(u)
        return out

    invert = preconditioner(axes, shift)
    operator = LinearOperator((b.size, b.size), lambda v: apply(invert(v.reshape(b.shape))).ravel(), dtype=float)
    target = TOLERANCE * np.linalg.norm(b)
    correction, status = gmres(operator, (b - apply(guess)).ravel(), rtol=0, atol=target, restart=50)
    assert status == 0
    return guess + invert(correction.reshape(b.shape))


def by_gmres(request, timed):
    problem = request["problem"]
    end, steps, order = (problem["time"][name] for name in ("end", "steps", "order"))
    with timed:
        axes = [Axis(problem, axis) for axis in range(len(problem["domain"]))]
        u = sample(problem["initial"], [axis.nodes for axis in axes])
        lengths = np.diff(end * (np.arange(steps + 1) / steps) ** min((2 - order) / order, 3))
        rates, weights = exponentials(order, lengths[1], end)
        memory = np.zeros((len(rates), u.size))
        for tau in lengths:
            sigma = tau**-order / gamma(2 - order)
            memory *= np.exp(-rates * tau)[:, None]
            b = sigma * u - (weights @ memory).reshape(u.shape)
            before, u = u, solve_step(axes, sigma + problem["absorption"], b, u)
            # SciPy's `dger` would wake a second pool of BLAS threads, which fights NumPy's.
            change = (u - before).ravel()
            for row, gain in zip(memory, exprel(-rates * tau)):
                row += gain * change
        return {"u": np.pad(u, 1)}
