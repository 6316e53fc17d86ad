"""Steady problems on a region of a box, as a practised SciPy user would write them. The transforms use all cores."""

import numpy as np
from nonlocal_bar import constant_kernel_weights
from scipy import fft, signal, special
from scipy.sparse.linalg import LinearOperator, cg


def sample(function, nodes):
    """The workloads' expressions are valid Python."""
    names = dict(zip("xyz", np.meshgrid(*nodes, indexing="ij", sparse=True)))
    return np.broadcast_to(eval(str(function), names), [len(x) for x in nodes])


def convolution(stencil, shape):
    """The product with a centred stencil. Each axis is padded when its turn comes, and cut as soon as it is back."""
    reach = [length // 2 for length in stencil.shape]
    periods = [fft.next_fast_len(n + m, real=True) for n, m in zip(shape, reach)]
    wrapped = np.zeros(periods)
    wrapped[np.ix_(*[np.arange(-m, m + 1) for m in reach])] = stencil
    spectrum = fft.rfftn(wrapped).real.copy()
    outer = range(len(shape) - 1)

    def apply(values):
        waves = fft.rfft(values, periods[-1])
        for axis in reversed(outer):
            waves = fft.fft(waves, periods[axis], axis, overwrite_x=True)
        waves *= spectrum
        for axis in outer:
            waves = fft.ifft(waves, axis=axis, overwrite_x=True)[(slice(None),) * axis + (slice(shape[axis]),)]
        return fft.irfft(waves, periods[-1])[..., : shape[-1]]

    return apply


def masked_cg(product, even_part, mask, rhs):
    """u at the inner nodes. `even_part` is the stencil's, at the offsets from 0 up."""
    padded = np.pad(even_part, [(0, n + 2 - m) for n, m in zip(mask.shape, even_part.shape)])
    eigenvalues = fft.dctn(padded, 1)[(slice(1, -1),) * mask.ndim]
    box = np.zeros(mask.shape)

    def restricted(apply):
        def matvec(v):
            box[mask] = v
            return apply(box)[mask]

        return LinearOperator((np.count_nonzero(mask),) * 2, matvec, dtype=float)

    tau = restricted(lambda v: fft.idstn(fft.dstn(v, 1) / eigenvalues, 1, overwrite_x=True))
    box[mask], status = cg(restricted(product), rhs[mask], rtol=1e-10, M=tau)
    assert status == 0
    return box


def laplacian_weights(dimension, n, s):
    """For cubic cells of width 1, by heat kernels and the trapezoid rule in log t."""
    t = np.exp(np.arange(np.log(1e-14 / (4 * dimension)), np.log(1e14 * dimension * n**2), 0.25))
    b = t ** (1 - s) / (4 * special.gamma(1 - s))
    t, b = np.append(0, t), np.append(b[0] / np.expm1((1 - s) / 4), b)
    heat, rate = np.zeros((2, n - 1, len(t)))
    for j, time in enumerate(t):
        radius = int(np.ceil(13 * np.sqrt(time) + 20))
        theta = 2 * np.pi * np.arange(min(radius, 70) + 1) / (2 * radius + 1)
        eigenvalues = 4 * np.sin(theta / 2) ** 2
        alive = time * eigenvalues <= 45
        amplitudes = np.where(theta > 0, 2, 1) * np.exp(-time * eigenvalues) / (2 * radius + 1)
        waves = np.cos(np.outer(np.arange(min(n - 1, radius + 1)), theta[alive])) * amplitudes[alive]
        heat[: len(waves), j], rate[: len(waves), j] = waves.sum(1), waves @ eigenvalues[alive]
    first = (b * rate) @ heat.T if dimension == 2 else (b * rate[:, None] * heat) @ heat.T
    return sum(np.swapaxes(first, 0, axis) for axis in range(dimension))


def fractional_laplacian(request, timed):
    problem = request["problem"]
    (a, b), dimension, n, order = problem["domain"][0], len(problem["domain"]), problem["cells"], problem["order"]
    with timed, fft.set_workers(-1):
        nodes = [np.linspace(a, b, n + 1)[1:-1]] * dimension
        mask = sample(problem["region"], nodes) > 0
        weights = laplacian_weights(dimension, n, order / 2) * (n / (b - a)) ** order
        product = convolution(np.pad(weights, [(n - 2, 0)] * dimension, "reflect"), mask.shape)
        u = np.pad(masked_cg(product, weights, mask, sample(problem["source"], nodes)), 1)
    return {"u": u}


def bar_with_gap(request, timed):
    problem = request["problem"]
    (a, b), n = problem["domain"], problem["cells"]
    h = (b - a) / n
    reach = round(problem["horizon"] / h)
    with timed, fft.set_workers(-1):
        weights = constant_kernel_weights(reach, h)
        column = np.concatenate([[2 * weights.sum()], -weights])
        stencil = np.pad(column, (reach, 0), "reflect")
        x = a + h * np.arange(1 - reach, n + reach)
        inner = slice(reach, -reach)
        mask = sample(problem["region"], [x[inner]]) > 0
        u = sample(problem["boundary"], [x]).copy()
        u[inner][mask] = 0
        rhs = sample(problem["source"], [x[inner]]) - signal.fftconvolve(u, stencil, "valid")
        u[inner] += masked_cg(convolution(stencil, mask.shape), column, mask, rhs)
    return {"u": u[reach - 1 : 1 - reach]}


def element_stencil(profile, h, reach):
    """2∫ γ(z) (C(d) − C(d + z)) dz for square cells, where C is a hat function's correlation with itself.

    That is a box spline: the second differences of `cone` along both axes and the diagonal.
    """

    def cone(x, y):
        least = np.maximum(np.minimum(x, y), 0)
        return least**3 * (2 * np.maximum(x, y) - least) / 12

    r, weights = np.polynomial.legendre.leggauss(48)
    r = reach * (r + 1) / 2
    weights *= r * eval(profile, {"r": h * r})
    turns = np.exp(2j * np.pi * (np.arange(96) + 0.5) / 96)
    x, y = np.mgrid[-reach - 3 : reach + 4, -reach - 3 : reach + 4]
    means = [cone(x[..., None] + z.real, y[..., None] + z.imag).mean(-1) for z in np.outer(r, turns)]
    t = np.diff(np.diff(np.tensordot(weights, cone(x, y) - np.array(means), 1), 2, 0), 2, 1)
    t = t[2:, 2:] - 2 * t[1:-1, 1:-1] + t[:-2, :-2]
    # Differences of a large cone leave rounding, which would act as an absorption.
    t[reach + 1, reach + 1] -= t.sum()
    return -2 * t / (np.arange(-reach - 1, reach + 2) ** 2 @ t.sum(1))


def finite_elements(request, timed):
    """For a constant source, and a boundary value of 0."""
    problem = request["problem"]
    (a, b), n = problem["domain"][0], problem["cells"]
    h = (b - a) / n
    reach = round(problem["horizon"] / h)
    with timed, fft.set_workers(-1):
        nodes = [np.linspace(a, b, n + 1)[1:-1]] * 2
        mask = sample(problem["region"], nodes) > 0
        stencil = element_stencil(problem["kernel"]["profile"], h, reach)
        even_part = (stencil + stencil[::-1])[reach + 1 :, reach + 1 :] / 2
        u = np.pad(masked_cg(convolution(stencil, mask.shape), even_part, mask, h**2 * sample(problem["source"], nodes)), 1)
    return {"u": u}
