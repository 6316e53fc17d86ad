import time
from collections.abc import Callable, Iterator

from ._connection import Connection, path_of
from ._errors import IsodiagError
from ._jobs import REOPEN_SECONDS, Solution, collect, failure_of

#: Short enough for the proxies that drop a silent connection after a minute.
WAIT_SECONDS = 30
PROGRESS_SECONDS = 0.5


class Batch:
    """Requests that were queued together. `Client.submit_batch` and `Client.batch` give one."""

    def __init__(self, connection: Connection, batch_id: str, job_ids: list[str]) -> None:
        self._connection = connection
        self.id = batch_id
        self.job_ids = job_ids

    def __repr__(self) -> str:
        return f"<Batch {self.id} of {len(self.job_ids)} jobs>"

    def counts(self) -> dict[str, int]:
        """How many of its jobs have each status now."""
        return self._counts_after(0)

    def wait(self, on_progress: Callable[[dict[str, int]], object] | None = None) -> dict[str, int]:
        """Waits until every job has ended, and returns the counts. `on_progress` is given them twice a second."""
        while True:
            asked_at = time.monotonic()
            counts = self._counts_after(WAIT_SECONDS if on_progress is None else PROGRESS_SECONDS)
            if on_progress is not None:
                on_progress(counts)
            if counts["queued"] + counts["running"] == 0:
                return counts
            time.sleep(max(0, asked_at + REOPEN_SECONDS - time.monotonic()))

    def outcomes(self) -> Iterator[Solution | IsodiagError]:
        """Waits, and then gives for each request in turn its solution, or the error that says why it has none."""
        self.wait()
        jobs = self._connection.jobs("batches", self.id, "results", encoding="base64")
        job = next(jobs, None)
        for job_id in self.job_ids:
            if job is None or job["id"] != job_id:
                yield IsodiagError("not-found", "The job was deleted, or has expired", 404, job_id=job_id)
            else:
                yield failure_of(job) or collect(self._connection, job)
                job = next(jobs, None)

    def solutions(self) -> Iterator[Solution]:
        """The same, but it raises the first error."""
        for outcome in self.outcomes():
            if isinstance(outcome, IsodiagError):
                raise outcome
            yield outcome

    def cancel(self) -> None:
        """Stops those of its jobs that have not ended."""
        self._connection.send("POST", path_of("batches", self.id, "cancel"))

    def delete(self) -> bool:
        """Stops and forgets it, with its jobs. False if it was gone already."""
        return self._connection.delete(path_of("batches", self.id))

    def _counts_after(self, seconds: float) -> dict[str, int]:
        return dict(self._connection.json("GET", path_of("batches", self.id, wait=seconds))["counts"])
