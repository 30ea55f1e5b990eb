"""One exchange of HTTP/1.1, with no I/O, so that sockets and asyncio share it.

The protocol is h11's. A general client such as httpx would cost a guarded request several times as much.
"""

from __future__ import annotations

import json
from typing import IO, Any, Generator, Mapping, NamedTuple, Optional, Protocol

import h11

from ._errors import NOT_KEYWARDS, TransportError, from_answer

CHUNK = 64 << 10


class Request(NamedTuple):
    operation: str
    method: str
    target: str
    headers: Mapping[str, str]
    body: bytes | IO[bytes] = b""
    sink: IO[bytes] | None = None
    """Takes the body of an answer that is a success."""


class Response(NamedTuple):
    status: int
    body: bytes
    retry_after: str = ""

    def checked(self) -> bytes:
        """Returns the body of a success, and raises anything else. A redirect is not followed."""
        if self.status >= 300:
            raise from_answer(self.status, self.body, self.retry_after)
        return self.body

    def json(self) -> Any:
        try:
            return json.loads(self.checked())
        except ValueError:
            raise TransportError(NOT_KEYWARDS) from None


class Transport(Protocol):
    """Sends a request once, and answers or raises TransportError by a deadline in time.monotonic()."""

    def send(self, request: Request, deadline: float) -> Response:
        ...

    async def send_async(self, request: Request, deadline: float) -> Response:
        ...

    def close(self) -> None:
        """Closes the connections of this process, and of the running loop if there is one."""


Exchange = Generator[Optional[bytes], bytes, Response]


def exchange(http: h11.Connection, host: str, prefix: str, request: Request) -> Exchange:
    """Yields bytes to be written, or None to be sent what is read next."""
    body = request.body
    framing = ("Content-Length", str(len(body))) if isinstance(body, bytes) else ("Transfer-Encoding", "chunked")
    try:
        head = http.send(h11.Request(
            method=request.method, target=prefix + request.target,
            headers=[("Host", host), ("User-Agent", "keyward-python"), framing, *request.headers.items()],
        )) or b""
    except (h11.LocalProtocolError, UnicodeError):
        raise ValueError("an organization or an idempotency key must be printable ASCII") from None
    if isinstance(body, bytes):
        yield head + (http.send(h11.Data(data=body)) or b"") + (http.send(h11.EndOfMessage()) or b"")
    else:
        yield head
        while chunk := body.read(CHUNK):
            yield http.send(h11.Data(data=chunk))
        yield http.send(h11.EndOfMessage())
    try:
        return (yield from _read(http, request.sink))
    except h11.RemoteProtocolError:
        closed = http.trailing_data[1]
        raise TransportError("the connection to Keyward closed before its answer" if closed else NOT_KEYWARDS) from None


def _read(http: h11.Connection, sink: IO[bytes] | None) -> Exchange:
    status, retry_after, parts = 0, "", []
    while True:
        event = http.next_event()
        if event is h11.NEED_DATA:
            http.receive_data((yield None))
        elif isinstance(event, h11.Response):
            status = event.status_code
            if status >= 300:
                retry_after = dict(event.headers).get(b"retry-after", b"").decode("latin-1")
        elif isinstance(event, h11.Data):
            if sink is not None and status < 300:
                sink.write(event.data)
            else:
                parts.append(event.data)
        elif not isinstance(event, h11.InformationalResponse):
            return Response(status, b"".join(parts), retry_after)
