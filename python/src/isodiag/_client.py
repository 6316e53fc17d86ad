import contextlib
import functools
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from ._arrays import numbers_of, to_npy
from ._batch import Batch
from ._connection import Connection, path_of
from ._errors import IsodiagError, warn
from ._jobs import OnProgress, Solution, collect, follow, has_ended
from ._sending import Sending

Request = Mapping[str, Any]

DEFAULT_URL = "http://127.0.0.1:3000"
#: A quick job is answered within its own request, in base64. A longer one is followed, and its arrays are downloaded.
FIRST_WAIT_SECONDS = 0.1


def _whole(request: Request, solver: Request | None = None) -> dict[str, Any]:
    whole = {"problem": request} if "type" in request and "problem" not in request else dict(request)
    if solver is not None:
        whole["solver"] = {**(whole.get("solver") or {}), **solver}
    return whole


class Client:
    """Calls one service, from any number of threads.

    A request is a dict as the API describes it, or only its `problem`. Wherever it takes an array, give a NumPy array
    or anything that can become one. `retry_seconds` is how long to keep trying a service that is out of reach or busy.
    """

    def __init__(self, url: str | None = None, api_key: str | None = None, *, retry_seconds: float = 30) -> None:
        url = url or os.environ.get("ISODIAG_URL") or DEFAULT_URL
        self._connection = Connection(url, api_key or os.environ.get("ISODIAG_API_KEY"), retry_seconds)

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self._connection.close()

    def solve(
        self,
        request: Request,
        solver: Request | None = None,
        *,
        on_progress: OnProgress | None = None,
        idempotency_key: str | None = None,
        keep: bool = True,
    ) -> Solution:
        """Runs a request, however long that takes. Ctrl-C, or an exception in `on_progress`, cancels the job.

        Unless `keep` is true, the service forgets the job once its answer is here, which frees your storage.
        """
        whole = _whole(request, solver)
        whole["output"] = {**(whole.get("output") or {}), "encoding": "base64"}
        sending = Sending(self._connection, whole, idempotency_key)
        job = None
        try:
            job = sending.post(path_of("solve", wait=FIRST_WAIT_SECONDS))
            solution = (
                collect(self._connection, job) if has_ended(job) else self.wait(job["id"], on_progress=on_progress)
            )
        except IsodiagError as error:
            # A caller who has lost the service can come back for the job.
            error.job_id = job["id"] if job else error.job_id
            if error.code != "unreachable":
                sending.delete_uploads()
            raise
        except BaseException:
            if job is not None:
                with contextlib.suppress(IsodiagError):
                    self.cancel(job["id"])
                    sending.delete_uploads()
            raise
        sending.delete_uploads()
        if not keep:
            with contextlib.suppress(IsodiagError):
                self.delete(solution.job_id)
        return solution

    def submit(self, request: Request, solver: Request | None = None, *, idempotency_key: str | None = None) -> str:
        """Queues a request, and returns the id of its job."""
        return str(Sending(self._connection, _whole(request, solver), idempotency_key).post(path_of("jobs"))["id"])

    def wait(self, job_id: str, *, on_progress: OnProgress | None = None) -> Solution:
        """The answer of a job that was queued earlier. Ctrl-C only ends the waiting."""
        return collect(self._connection, follow(self._connection, job_id, on_progress))

    def cancel(self, job_id: str) -> None:
        self._connection.send("POST", path_of("jobs", job_id, "cancel"))

    def delete(self, job_id: str) -> bool:
        """Stops a job and forgets it. False if it was gone already."""
        return self._connection.delete(path_of("jobs", job_id))

    def submit_batch(
        self, requests: Iterable[Request], *, idempotency_key: str | None = None, webhook: str | None = None
    ) -> Batch:
        """Queues all of the requests, or none. A large array that many of them hold is uploaded once."""
        content = {"requests": [_whole(request) for request in requests], "webhook": webhook and {"url": webhook}}
        batch = Sending(self._connection, content, idempotency_key).post(path_of("batches"))
        return Batch(self._connection, batch["id"], batch["jobIds"])

    def batch(self, batch_id: str) -> Batch:
        """A batch that was queued earlier."""
        return Batch(self._connection, batch_id, self._connection.json("GET", path_of("batches", batch_id))["jobIds"])

    def upload(self, array: ArrayLike | os.PathLike[str], **reading: object) -> dict[str, Any]:
        """Stores an array, or the file at a path. What it returns stands for the array in a request.

        `reading` says how to read a table: `separator`, `decimal`, `header`, `skip`, `columns` and `gaps`.
        """
        body = Path(array).read_bytes() if isinstance(array, str | os.PathLike) else to_npy(numbers_of(array))
        if isinstance(columns := reading.get("columns"), list | tuple):
            reading["columns"] = ",".join(map(str, columns))
        upload = dict(self._connection.json("POST", path_of("arrays", **reading), body))
        for message in upload.get("read", {}).get("warnings", ()):
            warn("ambiguous-file", message)
        return upload

    def delete_upload(self, upload: Mapping[str, Any]) -> bool:
        """False if it was gone already. Raises `in-use` while a job that has not ended names it."""
        return self._connection.delete(path_of("arrays", upload["ref"]))

    def estimate(self, request: Request, solver: Request | None = None) -> dict[str, Any]:
        """Checks a request, and gives its size, memory and work. Nothing is queued."""
        sending = Sending(self._connection, _whole(request, solver))
        estimate = dict(sending.post(path_of("estimate")))
        sending.delete_uploads()
        return estimate

    def jobs(
        self, *, status: str | None = None, type: str | None = None, label: str | None = None
    ) -> Iterator[dict[str, Any]]:
        """Your jobs, the newest first, without their results."""
        return self._connection.jobs("jobs", status=status, type=type, label=label)

    def problems(self) -> list[dict[str, Any]]:
        """The problem types, each with its methods and a request that runs."""
        return list(self._connection.json("GET", path_of("problems"))["problems"])

    def usage(self) -> dict[str, Any]:
        """What you have stored, queued and running, and the limits."""
        return dict(self._connection.json("GET", path_of("usage")))


@functools.lru_cache(maxsize=1)
def _client_for(*_surroundings: object) -> Client:
    return Client()


def default_client() -> Client:
    """It follows the environment. A process that was forked gets its own, since it cannot share connections."""
    return _client_for(os.getpid(), os.environ.get("ISODIAG_URL"), os.environ.get("ISODIAG_API_KEY"))


def solve(
    request: Request,
    solver: Request | None = None,
    *,
    on_progress: OnProgress | None = None,
    idempotency_key: str | None = None,
    keep: bool = True,
) -> Solution:
    """`Client.solve`, on the service that the environment names."""
    return default_client().solve(request, solver, on_progress=on_progress, idempotency_key=idempotency_key, keep=keep)
