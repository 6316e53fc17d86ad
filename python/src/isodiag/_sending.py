"""Sends a request or a batch, with each array inline or as an upload of its own."""

import contextlib
import json
import uuid
from collections import Counter
from typing import Any

from ._arrays import numbers_of, to_inline, to_npy, to_wire
from ._connection import Connection, path_of
from ._errors import InvalidRequestError, IsodiagError

#: The most of one array that goes inline, of all its copies in a batch together, and of all arrays.
INLINE_BYTES = 2**23
INLINE_BYTES_IN_ALL = 2**26
#: Uploads are known by their content. In this shape, one that is deleted after its job is none that a caller made.
PASSING_SHAPE = (1, 1, 1, 1, 1, 1, 1, -1)


class Sending:
    """One request or batch. Its idempotency key makes it one job, however often it is sent."""

    def __init__(self, connection: Connection, content: Any, idempotency_key: str | None = None) -> None:
        self._connection = connection
        self._content = content
        self._key = idempotency_key or uuid.uuid4().hex
        self._refs: set[str] = set()

    def post(self, path: str) -> Any:
        try:
            return self._post(path, INLINE_BYTES)
        except InvalidRequestError as error:
            # The service's limit on a body may be lower than is usual, and an upload may have gone in the meantime.
            if error.job_id is None and error.code == "too-large" and error.pointer is None:
                return self._post(path, 2**10)
            if error.job_id is None and self._refs and (error.pointer or "").endswith("/ref"):
                return self._post(path, INLINE_BYTES)
            raise

    def delete_uploads(self) -> None:
        """One that another job needs stays, and expires in time."""
        for ref in self._refs:
            with contextlib.suppress(IsodiagError):
                self._connection.delete(path_of("arrays", ref))

    def _post(self, path: str, most_inline_bytes: int) -> Any:
        # The value is kept, so that no other takes its id.
        places: dict[int, tuple[Any, dict[str, Any]]] = {}
        copies: Counter[int] = Counter()

        def place(value: Any) -> dict[str, Any]:
            copies[id(value)] += 1
            return places.setdefault(id(value), (value, {}))[1]

        wire = to_wire(self._content, place)
        room = INLINE_BYTES_IN_ALL
        for key, (value, field) in places.items():
            array = numbers_of(value)
            inline_bytes = array.nbytes * copies[key]
            if inline_bytes <= min(most_inline_bytes, room):
                room -= inline_bytes
                field.update(to_inline(array))
            else:
                ref = self._connection.json("POST", path_of("arrays"), to_npy(array.reshape(PASSING_SHAPE)))["ref"]
                self._refs.add(ref)
                field.update(ref=ref, shape=array.shape)
        body = json.dumps(wire, separators=(",", ":")).encode()
        return self._connection.json("POST", path, body, {"idempotency-key": self._key})
