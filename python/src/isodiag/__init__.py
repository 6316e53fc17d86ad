"""The client of Isodiag. NumPy arrays go in and come out as bytes.

The functions here call the service at ISODIAG_URL, by default http://127.0.0.1:3000, with any key in ISODIAG_API_KEY.
"""

from ._batch import Batch
from ._client import Client, solve
from ._errors import InvalidRequestError, IsodiagError, IsodiagWarning, SolverError, UnavailableError
from ._jobs import Solution
from ._likelihood import gaussian_log_likelihood
from ._scipy import matmul_toeplitz, solve_circulant, solve_toeplitz

__all__ = [
    "Batch",
    "Client",
    "InvalidRequestError",
    "IsodiagError",
    "IsodiagWarning",
    "Solution",
    "SolverError",
    "UnavailableError",
    "gaussian_log_likelihood",
    "matmul_toeplitz",
    "solve",
    "solve_circulant",
    "solve_toeplitz",
]
