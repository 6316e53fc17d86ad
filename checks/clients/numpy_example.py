"""The stand-in in examples/ against SciPy's own function."""

import numpy as np
import scipy.linalg
from numpy.testing import assert_allclose, assert_raises
from solve_toeplitz import solve_toeplitz

random = np.random.default_rng(1)
decay = 0.4 ** np.arange(50)
turning = decay * np.exp(1j * np.arange(50))
for c_or_cr, b in [
    ([4, 1, 0], [1, 2, 3]),
    (([4, 1, 0], [99, 2, 1]), [1, 2, 3]),
    (decay, np.asfortranarray(random.standard_normal((50, 3)))),
    (turning, random.standard_normal(50)),
    ((turning, decay), random.standard_normal((50, 1)) + 1j),
]:
    assert_allclose(solve_toeplitz(c_or_cr, b), scipy.linalg.solve_toeplitz(c_or_cr, b), atol=1e-9, strict=True)

assert_raises(np.linalg.LinAlgError, solve_toeplitz, [1, 1], [1, 2])
assert_raises(ValueError, solve_toeplitz, [2, 1], [1, np.nan])
