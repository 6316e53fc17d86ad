import numpy as np
from scipy import fft, sparse, special
from scipy.linalg import lapack
from scipy.sparse.linalg import LinearOperator, cg, spsolve


def excess_mass(request, timed):
    problem = request["problem"]
    data, spacing, depth = problem["data"], problem["spacing"], problem["depth"]
    rows, cols = data.shape
    with timed:
        shape = [fft.next_fast_len(2 * n - 1, real=True) for n in data.shape]
        down, across = (spacing * np.minimum(np.arange(n), n - np.arange(n)) for n in shape)
        squares = down[:, None] ** 2 + across**2 + depth**2
        symbol = fft.rfft2(spacing**2 * depth / (2 * np.pi * squares * np.sqrt(squares)), workers=-1).real

        def attraction(q):
            spectrum = fft.rfft2(q, shape, workers=-1)
            spectrum *= symbol
            return fft.irfft2(spectrum, shape, workers=-1, overwrite_x=True)[:rows, :cols]

        q = data.copy()
        for _ in range(request["solver"]["maxIterations"]):
            q += data - attraction(q)
        predicted = attraction(q)
    return {"predicted": predicted}


def cavity(request, timed):
    """Q1-iso-Q2/Q1 on the unit square, with one pressure pinned."""
    problem = request["problem"]
    n = problem["cells"]
    nodes, h = 2 * n + 1, 0.5 / n

    def assemble(a, b, c, d):
        diagonal = np.r_[a, np.full(nodes - 2, a + d), d]
        return sparse.diags([np.full(nodes - 1, c), diagonal, np.full(nodes - 1, b)], [-1, 0, 1], format="csr")

    with timed:
        s, m, g = assemble(1.0, -1.0, -1.0, 1.0) / h, assemble(2.0, 1.0, 1.0, 2.0) * h / 6, assemble(-0.5, 0.5, -0.5, 0.5)
        j = sparse.diags([0.5, 1, 0.5], [-1, 0, 1], (nodes, nodes), format="csr")[::2]
        a = sparse.kron(s, m) + sparse.kron(m, s)
        bx, by = -n * sparse.kron(j @ g, j @ m), -n * sparse.kron(j @ m, j @ g)
        k = sparse.bmat([[a, None, bx.T], [None, a, by.T], [bx, by, None]], format="csr")
        k.eliminate_zeros()
        x = np.zeros(k.shape[0])
        velocity = x[: 2 * nodes**2].reshape(2, nodes, nodes)
        velocity[0, 1:-1, -1] = problem["boundary"]["top"][0]
        inner = np.pad(np.ones((nodes - 2, nodes - 2), bool), 1).ravel()
        free = np.r_[inner, inner, np.ones((n + 1) ** 2 - 1, bool), False]
        x[free] = spsolve(k[free][:, free].tocsc(), -(k @ x)[free])
    return {"u": velocity.transpose(1, 2, 0)}


def merton(request, timed):
    """A call of strike 1, with no rates and jumps of mean 0: finite differences, BDF2, and preconditioned CG."""
    problem = request["problem"]
    sigma, intensity, s = problem["volatility"], problem["jumps"]["intensity"], problem["jumps"]["deviation"]
    (a, b), cells, end, steps = problem["domain"], problem["cells"], problem["time"]["end"], problem["time"]["steps"]
    with timed:
        h, tau, n = (b - a) / cells, end / steps, cells - 1
        eta = np.expm1(s**2 / 2)
        zeta = -(sigma**2) / 2 - intensity * eta
        x = a + h * np.arange(cells + 1) + zeta * end
        y = np.where(abs(x) < h / 2, (np.expm1(x + h / 2) - x - h / 2) / h, np.maximum(np.expm1(x), 0))[1:-1]
        weights = intensity * h * np.exp(-((h * np.arange(cells) / s) ** 2) / 2) / (s * np.sqrt(2 * np.pi))
        period = fft.next_fast_len(2 * n - 1, real=True)
        symbol = tau * fft.rfft(np.concatenate([weights[:n], np.zeros(period - 2 * n + 1), weights[n - 1 : 0 : -1]])).real
        asset = (1 + eta) * np.exp(x[1:-1]) * special.ndtr((x[1:-1] + s**2 - x[-1]) / s)
        cash = special.ndtr((x[1:-1] - x[-1]) / s)
        beside = -tau * sigma**2 / (2 * h**2)

        def system(shift):
            diagonal = shift + tau * intensity - 2 * beside
            stencil = np.array([beside, diagonal, beside])
            pivots, multipliers, _ = lapack.dpttrf(np.full(n, diagonal), np.full(n - 1, beside))

            def multiply(v):
                return np.convolve(v, stencil, "same") - fft.irfft(symbol * fft.rfft(v, period), period)[:n]

            inverse = LinearOperator((n, n), lambda v: lapack.dpttrs(pivots, multipliers, v)[0], dtype=float)
            return LinearOperator((n, n), multiply, dtype=float), inverse

        systems = [system(1), system(1.5)]
        older = None
        for step in range(1, steps + 1):
            growth = np.exp(-zeta * step * tau)
            last = np.exp(x[-1]) * growth - 1
            rhs = y if older is None else 2 * y - older / 2
            rhs = rhs + tau * (intensity * (asset * growth - cash) + last * weights[:0:-1] / 2)
            rhs[-1] -= beside * last
            matrix, inverse = systems[step > 1]
            older = y
            y, status = cg(matrix, rhs, y, rtol=1e-10, M=inverse)
            assert status == 0
    return {"u": np.concatenate([[0], y, [last]])}
