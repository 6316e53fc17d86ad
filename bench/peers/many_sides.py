import numpy as np
from scipy import fft, linalg
from scipy.sparse.linalg import LinearOperator, gmres


def gmres_by_column(request, timed, preconditioned):
    matrix = request["problem"]["matrix"]
    column, row, rhs = matrix["column"], matrix["row"], request["problem"]["rhs"]
    n, p, _ = column.shape
    shape = (n * p, n * p)
    with timed:
        symbol = fft.fft(np.concatenate([column, np.zeros((1, p, p)), row[:0:-1]]), axis=0, workers=-1)

        def multiply(v):
            spectrum = fft.fft(v.reshape(n, p, 1), 2 * n, axis=0)
            return fft.ifft(symbol @ spectrum, axis=0)[:n].ravel()

        inverse = None
        if preconditioned:
            weight = (np.arange(n) / n)[:, None, None]
            circulant = (1 - weight) * column + weight * np.roll(row[::-1], 1, axis=0)
            blocks = linalg.inv(fft.fft(circulant, axis=0, workers=-1), check_finite=False)
            inverse = LinearOperator(
                shape, lambda v: fft.ifft(blocks @ fft.fft(v.reshape(n, p, 1), axis=0), axis=0).ravel(), dtype=complex
            )
        operator = LinearOperator(shape, multiply, dtype=complex)
        tolerance = request["solver"]["tolerance"]
        solved = [gmres(operator, b, rtol=tolerance, restart=200, M=inverse) for b in rhs.T]
    assert all(status == 0 for _, status in solved)
    return {"x": np.column_stack([x for x, _ in solved])}


def plain(request, timed):
    return gmres_by_column(request, timed, False)


def block_circulant(request, timed):
    return gmres_by_column(request, timed, True)
