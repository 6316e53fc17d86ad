import numpy as np
from scipy import fft, linalg
from scipy.sparse.linalg import LinearOperator, cg


def solve_toeplitz(request, timed):
    problem = request["problem"]
    matrix = problem["matrix"]
    entries = (matrix["column"], matrix["row"]) if "row" in matrix else matrix["column"]
    with timed:
        x = linalg.solve_toeplitz(entries, problem["rhs"], check_finite=False)
    return {"x": x}


def solve_stack(request, timed):
    problem = request["problem"]
    entries = (problem["column"], problem["row"]) if "row" in problem else problem["column"]
    with timed:
        x = linalg.solve_toeplitz(entries, problem["rhs"][..., None], check_finite=False)
    return {"x": x[..., 0]}


def circulant_cg(request, timed):
    """CG on a real symmetric Toeplitz matrix, by real FFTs, with T. Chan's preconditioner."""
    column = request["problem"]["matrix"]["column"]
    n = len(column)
    with timed:
        spectrum = fft.rfft(np.concatenate([column, [0], column[:0:-1]])).real
        k = np.arange(n)
        circulant = fft.rfft(((n - k) * column + k * np.roll(column[::-1], 1)) / n).real
        matrix = LinearOperator((n, n), lambda v: fft.irfft(spectrum * fft.rfft(v, 2 * n))[:n], dtype=float)
        inverse = LinearOperator((n, n), lambda v: fft.irfft(fft.rfft(v) / circulant, n), dtype=float)
        x, status = cg(matrix, request["problem"]["rhs"], rtol=1e-10, M=inverse)
    assert status == 0
    return {"x": x}


def dense_solve(request, timed):
    """NumPy's LU on a real symmetric Toeplitz matrix. Forming the matrix is not counted."""
    problem = request["problem"]
    matrix = linalg.toeplitz(problem["matrix"]["column"])
    with timed:
        x = np.linalg.solve(matrix, problem["rhs"])
    return {"x": x}
