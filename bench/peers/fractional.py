"""Backward Euler with shifted Grünwald differences, as a practised SciPy user would write it."""

import numpy as np
from scipy import fft
from scipy.sparse.linalg import LinearOperator, cg, gmres

TOLERANCE = 1e-10


def sample(function, nodes):
    """The workloads' expressions are valid Python."""
    if not isinstance(function, str):
        return function
    names = dict(zip("xyz", np.meshgrid(*nodes, indexing="ij", sparse=True)))
    return eval(function, {"exp": np.exp, **names})


def along(values, axis, dimension):
    return values.reshape([-1 if other == axis else 1 for other in range(dimension)])


class Step:
    """σI + A and its tau preconditioner, on flat vectors of the inner nodes."""

    def __init__(self, problem):
        dimension, cells, order = len(problem["domain"]), problem["cells"], problem["order"]
        self.nodes = [np.linspace(a, b, cells + 1)[1:-1] for a, b in problem["domain"]]
        self.shape = (cells - 1,) * dimension
        self.sigma = problem["time"]["steps"] / problem["time"]["end"]
        self.period = fft.next_fast_len(2 * (cells - 1), real=True)
        given = problem["diffusivity"]
        sides = given if isinstance(given, list) else [{"left": given, "right": given}] * dimension
        self.sides = [(sample(side["left"], self.nodes), sample(side["right"], self.nodes)) for side in sides]
        binomials = np.cumprod(np.concatenate([[1], 1 - (order + 1) / np.arange(1, cells)]))
        weights = [binomials * (cells / (b - a)) ** order for a, b in problem["domain"]]

        self.spectra = []
        for axis, w in enumerate(weights):
            column = np.zeros(self.period)
            column[: cells - 1], column[-1] = -w[1:], -w[0]
            self.spectra.append(along(fft.rfft(column), axis, dimension))

        diagonal = self.sigma - sum(w[1] * (left + right) for w, (left, right) in zip(weights, self.sides))
        self.row_scale = 1 / diagonal
        eigenvalues = np.mean(self.sigma * self.row_scale)
        for axis, (w, (left, right)) in enumerate(zip(weights, self.sides)):
            even = np.concatenate([-w[1:], [0, 0]]) / 2
            even[0] *= 2
            even[1] -= w[0] / 2
            symbol = np.mean((left + right) * self.row_scale) * fft.dct(even, 1)[1:-1]
            eigenvalues = eigenvalues + along(symbol, axis, dimension)
        self.reciprocals = 1 / eigenvalues

    def filtered(self, spectrum, axis):
        padded = fft.irfft(spectrum, self.period, axis, overwrite_x=True, workers=-1)
        return padded[(slice(None),) * axis + (slice(self.shape[axis]),)]

    def apply(self, vector):
        u = vector.reshape(self.shape)
        out = self.sigma * u
        for axis, (symbol, (left, right)) in enumerate(zip(self.spectra, self.sides)):
            spectrum = fft.rfft(u, self.period, axis, workers=-1)
            if np.isscalar(left) and np.isscalar(right):
                spectrum *= left * symbol + right * symbol.conj()
                out += self.filtered(spectrum, axis)
            else:
                out += left * self.filtered(spectrum * symbol, axis)
                spectrum *= symbol.conj()
                out += right * self.filtered(spectrum, axis)
        return out.ravel()

    def precondition(self, vector):
        spectrum = fft.dstn(vector.reshape(self.shape) * self.row_scale, 1, overwrite_x=True, workers=-1)
        spectrum *= self.reciprocals
        return fft.idstn(spectrum, 1, overwrite_x=True, workers=-1).ravel()

    def operator(self, function):
        size = int(np.prod(self.shape))
        return LinearOperator((size, size), function, dtype=float)


def evolve(request, timed, advance):
    problem = request["problem"]
    with timed:
        step = Step(problem)
        u = sample(problem["initial"], step.nodes).ravel()
        for _ in range(problem["time"]["steps"]):
            u, status = advance(step, step.sigma * u, u)
            assert status == 0
        return {"u": np.pad(u.reshape(step.shape), 1)}


def by_cg(request, timed):
    def advance(step, b, u):
        return cg(step.operator(step.apply), b, u, rtol=TOLERANCE, M=step.operator(step.precondition))

    return evolve(request, timed, advance)


def by_gmres(request, timed):
    """Preconditioned on the right, so that it stops on the true residual."""

    def advance(step, b, u):
        preconditioned = step.operator(lambda v: step.apply(step.precondition(v)))
        target = TOLERANCE * np.linalg.norm(b)
        correction, status = gmres(preconditioned, b - step.apply(u), rtol=0, atol=target, restart=50)
        return u + step.precondition(correction), status

    return evolve(request, timed, advance)
