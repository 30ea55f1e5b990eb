"""A connection to one address, over a blocking socket or over asyncio."""

from __future__ import annotations

import asyncio
import contextlib
import ipaddress
import socket
import ssl
import threading
import time
from concurrent import futures
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import h11

from ._errors import TransportError
from ._http import CHUNK, Request, Response, exchange

# Keyward closes a connection after 120 idle seconds, and many load balancers after 60. A batch that met the closing
# could not be sent again.
IDLE_SECONDS = 30.0

TOO_SLOW = "Keyward did not answer in time"


class Address(NamedTuple):
    secure: bool
    host: str
    port: int
    authority: str
    prefix: str

    @classmethod
    def parse(cls, url: str) -> Address:
        parts = urlsplit(url.strip())
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.query or "@" in parts.netloc:
            raise ValueError("Keyward's URL must be like https://keys.example.com, with no user or query")
        secure = parts.scheme == "https"
        return cls(secure, parts.hostname, parts.port or (443 if secure else 80), parts.netloc, parts.path.rstrip("/"))


def seconds_until(deadline: float) -> float:
    left = deadline - time.monotonic()
    if left <= 0:
        raise socket.timeout("timed out")
    return left


def _lost(error: OSError) -> TransportError:
    return TransportError(f"the connection to Keyward broke: {error}")


class _Connection:
    def __init__(self, address: Address) -> None:
        self.address, self._http, self._used = address, h11.Connection(h11.CLIENT), time.monotonic()

    def recycle(self) -> bool:
        """Makes ready for another request, if the last exchange allows one."""
        if self._http.their_state is not h11.DONE or self._http.our_state is not h11.DONE:
            return False
        self._http.start_next_cycle()
        self._used = time.monotonic()
        return not self._http.trailing_data[0]

    def _fresh(self) -> bool:
        return time.monotonic() - self._used < IDLE_SECONDS


class Connection(_Connection):
    def __init__(self, address: Address, tls: ssl.SSLContext | None, deadline: float) -> None:
        super().__init__(address)
        self._socket = _dial(address, deadline)
        try:
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if tls:
                self._socket.settimeout(seconds_until(deadline))
                self._socket = tls.wrap_socket(self._socket, server_hostname=address.host)
        except BaseException:
            self.close()
            raise

    def usable(self) -> bool:
        try:
            self._socket.settimeout(0)
            self._socket.recv(1)
        except (BlockingIOError, ssl.SSLWantReadError):
            return self._fresh()
        except OSError:
            pass
        return False  # an idle connection has something to read only when the server has closed it

    def send(self, request: Request, deadline: float) -> Response:
        steps = exchange(self._http, self.address.authority, self.address.prefix, request)
        try:
            data = next(steps)
            while True:
                data = steps.send(self._step(data, deadline))
        except StopIteration as end:
            response: Response = end.value
            return response

    def _step(self, data: bytes | None, deadline: float) -> bytes:
        try:
            self._socket.settimeout(seconds_until(deadline))
            if data is None:
                return self._socket.recv(CHUNK)
            self._socket.sendall(data)
            return b""
        except socket.timeout:
            raise TransportError(TOO_SLOW) from None
        except OSError as error:
            raise _lost(error) from error

    def close(self) -> None:
        self._socket.close()


def _dial(address: Address, deadline: float) -> socket.socket:
    places, failure = _resolve(address, deadline), OSError("the name has no address")
    for tried, place in enumerate(places):
        try:
            return socket.create_connection(place[4][:2], seconds_until(deadline) / (len(places) - tried))
        except OSError as error:
            failure = error
    raise failure


def _resolve(address: Address, deadline: float) -> list[Any]:
    """getaddrinfo takes no time limit, so a name is looked up in a thread that can be left behind."""
    found: futures.Future[list[Any]] = futures.Future()

    def look_up() -> None:
        try:
            found.set_result(socket.getaddrinfo(address.host, address.port, type=socket.SOCK_STREAM))
        except (OSError, UnicodeError) as error:
            found.set_exception(OSError(str(error)))

    with contextlib.suppress(ValueError):
        ipaddress.ip_address(address.host)
        look_up()
        return found.result()
    try:
        threading.Thread(target=look_up, name="keyward-dns", daemon=True).start()
    except RuntimeError:  # the interpreter is exiting
        look_up()
    try:
        return found.result(seconds_until(deadline))
    except futures.TimeoutError:
        raise socket.timeout("looking up the name timed out") from None


class AsyncConnection(_Connection):
    def __init__(self, address: Address, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        super().__init__(address)
        self._reader, self._writer, self._late = reader, writer, False

    @classmethod
    async def open(cls, address: Address, tls: ssl.SSLContext | None, deadline: float) -> AsyncConnection:
        limit = seconds_until(deadline)
        try:
            streams = await asyncio.wait_for(asyncio.open_connection(address.host, address.port, ssl=tls), limit)
        except asyncio.TimeoutError:
            raise socket.timeout("timed out") from None
        return cls(address, *streams)

    def usable(self) -> bool:
        return self._fresh() and not self._reader.at_eof() and not self._writer.is_closing()

    async def send(self, request: Request, deadline: float) -> Response:
        steps = exchange(self._http, self.address.authority, self.address.prefix, request)
        timer = asyncio.get_running_loop().call_later(deadline - time.monotonic(), self._give_up)
        try:
            data = next(steps)
            while True:
                data = steps.send(await self._step(data))
        except StopIteration as end:
            response: Response = end.value
            return response
        finally:
            timer.cancel()

    async def _step(self, data: bytes | None) -> bytes:
        read = b""
        try:
            if data is None:
                read = await self._reader.read(CHUNK)
            else:
                self._writer.write(data)
                await self._writer.drain()
        except OSError as error:
            if not self._late:
                raise _lost(error) from error
        if self._late:
            raise TransportError(TOO_SLOW)
        return read

    def _give_up(self) -> None:
        self._late = True
        self.close()

    def close(self) -> None:
        self._writer.transport.abort()
