"""Calls to one service. Each is tried again after a passing fault, so each must be safe to repeat."""

import json
import random
import time
import urllib.request
from collections.abc import Iterator, Mapping
from typing import Any
from urllib.parse import quote, urlencode, urlsplit

import urllib3

from ._errors import PASSING_STATUSES, IsodiagError, UnavailableError, error_of

FIRST_PAUSE_SECONDS = 0.1
LONGEST_PAUSE_SECONDS = 4
#: The service may think for minutes about the largest bodies. An event stream speaks every 15 seconds.
TIMEOUT = urllib3.Timeout(connect=30, read=600)
STREAM_TIMEOUT = urllib3.Timeout(connect=30, read=60)
KEPT_CONNECTIONS = 32


def path_of(*parts: str, **query: object) -> str:
    given = urlencode({name: value for name, value in query.items() if value is not None})
    return "/v1/" + "/".join(quote(part, safe="") for part in parts) + (given and f"?{given}")


def _pool_for(url: str) -> urllib3.PoolManager:
    """It goes through the proxy that the environment names, except to loopback."""
    scheme, host = urlsplit(url).scheme, urlsplit(url).hostname or ""
    proxy = urllib.request.getproxies().get(scheme)
    if not proxy or host in ("localhost", "::1") or host.startswith("127.") or urllib.request.proxy_bypass(host):
        return urllib3.PoolManager(maxsize=KEPT_CONNECTIONS)
    credentials = urllib3.util.parse_url(proxy).auth
    return urllib3.ProxyManager(
        proxy, maxsize=KEPT_CONNECTIONS, proxy_headers=urllib3.make_headers(proxy_basic_auth=credentials)
    )


class Connection:
    def __init__(self, url: str, api_key: str | None, retry_seconds: float) -> None:
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.username is not None:
            raise ValueError("The URL must be like http://127.0.0.1:3000, with no user name or password in it")
        if api_key and not all("!" <= character <= "~" for character in api_key):
            raise ValueError("The API key must be printable ASCII, with no spaces")
        self._url = url.rstrip("/")
        self._headers = {"authorization": f"Bearer {api_key}"} if api_key else {}
        self._retry_seconds = retry_seconds
        self._pool = _pool_for(url)

    def close(self) -> None:
        self._pool.clear()

    def json(self, method: str, path: str, body: bytes | None = None, headers: Mapping[str, str] | None = None) -> Any:
        response = self.send(method, path, body, headers)
        if "json" not in response.headers.get("content-type", ""):
            raise self._error_of(response)
        return json.loads(response.data)

    def delete(self, path: str) -> bool:
        """False if there was no such thing, or if it was a try whose answer was lost that deleted it."""
        try:
            self.send("DELETE", path)
        except IsodiagError as error:
            if error.code != "not-found":
                raise
            return False
        return True

    def jobs(self, *parts: str, **query: object) -> Iterator[dict[str, Any]]:
        """The jobs of each page of a list in turn."""
        page = {"nextCursor": None}
        while "nextCursor" in page:
            page = self.json("GET", path_of(*parts, **query, limit=1000, cursor=page["nextCursor"]))
            yield from page["jobs"] or ()

    def events(self, path: str) -> Iterator[tuple[str, Any]]:
        """Ends quietly if the connection breaks, since the caller opens it again in any case."""
        response = self.send("GET", path, streamed=True)
        pending = b""
        try:
            while piece := response.read1():
                *blocks, pending = (pending + piece).split(b"\n\n")
                for block in blocks:
                    name, has_data, data = block.partition(b"\ndata: ")
                    if has_data:
                        yield name.removeprefix(b"event: ").decode(), json.loads(data)
        except urllib3.exceptions.HTTPError:
            return
        finally:
            response.close()
            response.release_conn()

    def send(
        self,
        method: str,
        path: str,
        body: bytes | None = None,
        headers: Mapping[str, str] | None = None,
        streamed: bool = False,
    ) -> urllib3.BaseHTTPResponse:
        backoff, give_up_at = FIRST_PAUSE_SECONDS, None
        while True:
            pause = backoff * random.SystemRandom().uniform(0.5, 1.5)
            try:
                response = self._pool.request(
                    method,
                    self._url + path,
                    body=body,
                    headers={**self._headers, **(headers or {})},
                    retries=False,
                    timeout=STREAM_TIMEOUT if streamed else TIMEOUT,
                    preload_content=not streamed,
                )
                if response.status < 300:
                    return response
                failure = self._error_of(response)
                # The error of a job is final, whatever its status.
                if response.status not in PASSING_STATUSES or failure.job_id is not None:
                    raise failure
                retry_after = response.headers.get("retry-after", "")
                pause = max(pause, int(retry_after) if retry_after.isdigit() else 0)
            except urllib3.exceptions.HTTPError as error:
                failure = UnavailableError("unreachable", f"The service at {self._url} cannot be reached: {error}")
                failure.__cause__ = error
            give_up_at = give_up_at or time.monotonic() + self._retry_seconds
            if time.monotonic() + pause > give_up_at:
                raise failure
            time.sleep(pause)
            backoff = min(2 * backoff, LONGEST_PAUSE_SECONDS)

    def _error_of(self, response: urllib3.BaseHTTPResponse) -> IsodiagError:
        body = response.data
        if "problem+json" in response.headers.get("content-type", ""):
            return error_of(json.loads(body))
        detail = f"{self._url} gave an answer that is not Isodiag's, with the status {response.status}"
        return error_of({"code": "unexpected-answer", "detail": detail, "status": response.status})
