"""The service's errors and warnings, as Python's."""

import inspect
import os
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np


class IsodiagError(Exception):
    """A request that was refused, a job that gave no answer, or a service that could not be reached."""

    def __init__(
        self, code: str, detail: str, status: int | None = None, pointer: str | None = None, job_id: str | None = None
    ) -> None:
        super().__init__(f"{detail} ({code})")
        #: One of the service's codes, or `cancelled`, `unreachable` or `unexpected-answer`. More may be added.
        self.code = code
        self.detail = detail
        self.status = status
        #: The JSON pointer to the field at fault, such as `/problem/rhs`.
        self.pointer = pointer
        #: The job, if the request had been accepted.
        self.job_id = job_id

    def __reduce__(self) -> tuple[Any, ...]:
        """Lets it come back from a process of a pool."""
        return type(self), (self.code, self.detail, self.status, self.pointer, self.job_id)


class InvalidRequestError(IsodiagError, ValueError):
    """The request is malformed, or past a limit."""


class SolverError(IsodiagError, np.linalg.LinAlgError):
    """The numbers gave no answer: the matrix is singular, the iteration did not converge, or the like."""


class UnavailableError(IsodiagError, ConnectionError):
    """The service was out of reach, busy or full for as long as it was tried."""


class IsodiagWarning(RuntimeWarning):
    """A warning in the report of a job that has succeeded, or of a file that could mean something else."""

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


#: With these, the same call may succeed later.
PASSING_STATUSES = (408, 429, 502, 503, 504)


def error_of(problem: Mapping[str, Any]) -> IsodiagError:
    code, status = problem["code"], problem["status"]
    kind = IsodiagError
    if code in ("invalid-request", "too-large"):
        kind = InvalidRequestError
    elif status == 422 and code != "timeout":
        kind = SolverError
    elif status in PASSING_STATUSES:
        kind = UnavailableError
    return kind(code, problem["detail"], status, problem.get("pointer"), problem.get("jobId"))


def warn(code: str, message: str) -> None:
    """The warning names the caller's line, however deep in this package it is raised."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        level, frame = level + 1, frame.f_back
    warnings.warn(IsodiagWarning(f"{message} ({code})", code), stacklevel=level)
