"""Following a job, and reading its answer."""

import base64
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ._arrays import Array, from_bytes
from ._connection import Connection, path_of
from ._errors import IsodiagError, error_of, warn

Job = Mapping[str, Any]
OnProgress = Callable[[dict[str, Any]], object]

#: A service that is stopping ends its waits at once.
REOPEN_SECONDS = 0.2


@dataclass(frozen=True, eq=False)
class Solution:
    """The answer of a job. `solution["x"]` is short for `solution.arrays["x"]`."""

    job_id: str
    arrays: dict[str, Array]
    report: dict[str, Any]
    label: str | None = None

    def __getitem__(self, name: str) -> Array:
        if name not in self.arrays:
            raise KeyError(f"The result has no array {name!r}. It has {', '.join(self.arrays) or 'none'}")
        return self.arrays[name]


def has_ended(job: Job) -> bool:
    return job["status"] not in ("queued", "running")


def follow(connection: Connection, job_id: str, on_progress: OnProgress | None) -> Job:
    """Waits for a job to end, through restarts of the service. The arrays of its result are links."""
    while True:
        for name, data in connection.events(path_of("jobs", job_id, "events")):
            if name == "progress" and on_progress is not None:
                on_progress(data)
            elif name == "status" and has_ended(data):
                return dict(data)
        time.sleep(REOPEN_SECONDS)


def failure_of(job: Job) -> IsodiagError | None:
    if "error" in job:
        return error_of(job["error"])
    return None if "result" in job else IsodiagError("cancelled", "The job was cancelled", job_id=job["id"])


def collect(connection: Connection, job: Job) -> Solution:
    """The answer of a job that has ended, whose arrays are in base64 or links. Raises why it has none."""
    if failure := failure_of(job):
        raise failure
    arrays = {}
    for name, array in job["result"]["arrays"].items():
        if "base64" in array:
            data = base64.b64decode(array["base64"])
        else:
            data = connection.send("GET", path_of("jobs", job["id"], "arrays", name, format="npy")).data
        arrays[name] = from_bytes(array, data)
    for warning in job["result"]["report"]["warnings"]:
        warn(warning["code"], warning["message"])
    return Solution(job["id"], arrays, job["result"]["report"], job.get("label"))
