import numpy as np
from scipy import linalg


def dense_solve(request, timed):
    """NumPy's LU on a complex symmetric block Toeplitz matrix. Forming the matrix is not counted."""
    problem = request["problem"]
    column = problem["matrix"]["column"]
    n, p, _ = column.shape
    matrix = np.empty((n, p, n, p), column.dtype)
    for i in range(n):
        for j in range(n):
            matrix[i, :, j, :] = column[i - j] if i >= j else column[j - i].T
    with timed:
        x = np.linalg.solve(matrix.reshape(n * p, n * p), problem["rhs"])
    return {"x": x}


def slicot_mb02ed(request, timed):
    import slycot

    problem = request["problem"]
    n, p, _ = problem["matrix"]["column"].shape
    column = np.asfortranarray(problem["matrix"]["column"].reshape(n * p, p))
    rhs = np.asfortranarray(problem["rhs"].reshape(n * p, -1))
    with timed:
        x, _ = slycot.mb02ed("C", column, rhs, n, p, rhs.shape[1])
    return {"x": x}


def solve_banded(request, timed):
    """SciPy's banded LU on a block tridiagonal matrix. Filling the band is not counted."""
    problem = request["problem"]
    matrix = problem["matrix"]
    m = len(matrix["diagonal"])
    reach = 2 * m - 1
    stack = np.vstack([matrix["upper"], matrix["diagonal"], matrix["lower"]])
    columns = np.zeros((2 * reach + 1, m))
    for j in range(m):
        columns[m - 1 - j : 4 * m - 1 - j, j] = stack[:, j]
    band = np.asfortranarray(np.tile(columns, matrix["blocks"]))
    with timed:
        x = linalg.solve_banded((reach, reach), band, problem["rhs"], overwrite_ab=True, check_finite=False)
    return {"x": x}


def solve_scalar_band(request, timed):
    """The same on a scalar Toeplitz band."""
    problem = request["problem"]
    matrix = problem["matrix"]
    column, row = matrix["column"], matrix["row"]
    diagonals = np.concatenate([row[:0:-1], column])
    band = np.asfortranarray(np.repeat(diagonals[:, None], matrix["blocks"], axis=1))
    reach = (len(column) - 1, len(row) - 1)
    with timed:
        x = linalg.solve_banded(reach, band, problem["rhs"], overwrite_ab=True, check_finite=False)
    return {"x": x}
