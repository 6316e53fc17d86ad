"""The stand-ins and the likelihood, against SciPy. ISODIAG_URL must name a running service."""

import numpy as np
import pytest
import scipy.linalg
import scipy.stats
from numpy.testing import assert_allclose

import isodiag

random = np.random.default_rng(7)


def normal(*shape, kind=float):
    return random.standard_normal(shape) + (1j * random.standard_normal(shape) if kind is complex else 0)


def dominant(*shape, kind=float):
    """First columns or rows, whose matrices are well conditioned."""
    entries = normal(*shape, kind=kind) * 0.5 ** np.arange(shape[-1])
    entries[..., 0] = 9 + entries[..., 0] / 4
    return entries


def assert_same(name, *arguments, **options):
    expected = getattr(scipy.linalg, name)(*arguments, **options)
    assert_allclose(getattr(isodiag, name)(*arguments, **options), expected, atol=1e-9, strict=True)


@pytest.mark.parametrize("name", ["solve_toeplitz", "matmul_toeplitz"])
@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize(
    ("column", "row", "side"),
    [
        ((1,), None, (1,)),
        ((40,), None, (40,)),
        ((40,), (40,), (40, 1)),
        ((3000,), (3000,), (3000, 3)),
        ((5, 20), None, (20,)),
        ((5, 20), (20,), (20, 2)),
        ((20,), (5, 20), (5, 20, 1)),
        ((20,), None, (2, 3, 20, 4)),
        ((3, 1, 20), (1, 1, 20), (2, 1, 4, 20, 2)),
        ((2, 1, 20), (3, 20), (3, 20, 2)),
    ],
)
def test_toeplitz_with_stacks(name, kind, column, row, side):
    c = dominant(*column, kind=kind)
    assert_same(name, c if row is None else (c, dominant(*row)), normal(*side))


def test_other_forms_of_input():
    assert_same("solve_toeplitz", [4, 1, 0], [1, 2j, 3])
    assert_same("solve_toeplitz", ([4, 1, 0], [99, 2, 1]), [1, 2, 3])
    assert_same("solve_toeplitz", dominant(30).astype("f4"), np.asfortranarray(normal(30, 4)).astype(">f8")[::-1])
    assert_same("solve_toeplitz", [], [])
    assert_same("solve_toeplitz", [2, 1], np.empty((2, 0)))
    assert_same("matmul_toeplitz", (normal(50), normal(7, kind=complex)), normal(7, 2), False, 2)
    assert_same("matmul_toeplitz", (normal(4, 3), normal(30)), normal(30))


@pytest.mark.parametrize(
    ("c", "b", "options"),
    [
        (dominant(64), normal(64), {}),
        (dominant(63, kind=complex), normal(63, 2, 3), {}),
        (dominant(2, 1, 20), normal(3, 20), {"baxis": -1, "outaxis": -1}),
        (dominant(4, 20).T, normal(4, 20, kind=complex), {"caxis": 0, "baxis": 1}),
        ([1, 1, 0, 0], [1, 2, 3, 5], {"singular": "lstsq"}),
        ([[1, 1, 0, 0], [0, 0, 0, 0], [3, 1, 0, 0]], [1j, 2, 3, 5], {"singular": "lstsq"}),
        (normal(30), normal(2, 30), {"singular": "lstsq", "tol": 4.0, "baxis": 1}),
        ([2.0, 1], np.empty((2, 0)), {}),
    ],
)
def test_circulant(c, b, options):
    assert_same("solve_circulant", c, b, **options)


@pytest.mark.parametrize(
    ("name", "arguments", "kind"),
    [
        ("solve_toeplitz", ([1, 1], [1, 2]), np.linalg.LinAlgError),
        ("solve_toeplitz", ([[2, 1], [1, 1]], [1, 2]), np.linalg.LinAlgError),
        ("solve_toeplitz", ([2, 1], [1, np.nan]), ValueError),
        ("solve_toeplitz", ([2, 1], [1, 2, 3]), ValueError),
        ("solve_toeplitz", (([2, 1], [2, 1, 0]), [1, 2, 3]), ValueError),
        ("matmul_toeplitz", ([2, 1], [1, 2, 3]), ValueError),
        ("solve_circulant", ([1, 1], [1, 1]), np.linalg.LinAlgError),
        ("solve_circulant", ([2, 1], [1, 2, 3]), ValueError),
    ],
)
def test_the_same_exceptions(name, arguments, kind):
    for module in (scipy.linalg, isodiag):
        with pytest.raises(kind):
            getattr(module, name)(*arguments)


def test_a_singular_leading_section_is_no_obstacle():
    assert_allclose(isodiag.solve_toeplitz([0, 1, 2], [3, 2, 3]), [1, 1, 1])


def density(y, covariance):
    kept = ~np.isnan(y)
    return scipy.stats.multivariate_normal(cov=covariance[np.ix_(kept, kept)]).logpdf(y[kept])


def test_likelihood_of_one_variable():
    lags = 1 / (1 + np.arange(700)) ** 0.6
    covariance = scipy.linalg.toeplitz(lags[:600])
    y = normal(600, 2)
    assert_allclose(isodiag.gaussian_log_likelihood(y[:, 0] + 3, lags, 3), density(y[:, 0], covariance))
    gaps = random.random(600) < 0.2
    masked = np.ma.array(y[:, 0].copy(), mask=gaps)
    y[gaps] = np.nan
    assert_allclose(isodiag.gaussian_log_likelihood(masked, lags), density(y[:, 0], covariance))
    assert_allclose(isodiag.gaussian_log_likelihood(y, lags), sum(density(each, covariance) for each in y.T))
    y[~gaps, 1] = np.nan
    with pytest.raises(ValueError, match="same gaps"):
        isodiag.gaussian_log_likelihood(y, lags)
    with pytest.raises(ValueError, match="does not suit"):
        isodiag.gaussian_log_likelihood(y, lags[:10])
    with pytest.raises(np.linalg.LinAlgError, match="not-positive-definite"):
        isodiag.gaussian_log_likelihood([1, 2], [1, 2])


def test_likelihood_of_a_vector_autoregression():
    """For y[t] = A y[t − 1] + e[t], the density is a product of those of the first value and of the innovations."""
    step = np.array([[0.5, 0.4], [-0.2, 0.3]])
    stationary = scipy.linalg.solve_discrete_lyapunov(step, np.eye(2))
    lags = np.array([np.linalg.matrix_power(step, lag) @ stationary for lag in range(50)])
    y = normal(50, 2)
    expected = density(y[0], stationary) + scipy.stats.norm.logpdf(y[1:] - y[:-1] @ step.T).sum()
    assert_allclose(isodiag.gaussian_log_likelihood(y, lags), expected)


def test_the_stand_ins_leave_nothing_stored():
    with isodiag.Client() as client:
        before = client.usage()["storedBytes"]
        long = np.zeros(2**20 + 1)
        long[:2] = 4, 1
        assert_allclose(isodiag.matmul_toeplitz(long, np.ones_like(long))[1:-1], 6)
        isodiag.solve_circulant(dominant(3, 20), normal(20))
        assert client.usage()["storedBytes"] == before
