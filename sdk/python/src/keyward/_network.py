"""Reaching Keyward: its addresses, and the connections that are kept to them."""

from __future__ import annotations

import contextlib
import ssl
import time
from collections import deque
from typing import Generic, Iterator, Sequence, TypeVar

from ._connections import Address, AsyncConnection, Connection
from ._errors import TransportError
from ._http import Request, Response
from ._local import PerLoop, PerProcess

MOST_IDLE = 16

C = TypeVar("C", Connection, AsyncConnection)


class _Pool(Generic[C]):
    def __init__(self) -> None:
        self._idle: deque[C] = deque()

    def take(self, address: Address) -> C | None:
        with contextlib.suppress(IndexError):
            while (connection := self._idle.pop()).address != address or not connection.usable():
                connection.close()
            return connection
        return None

    def give_back(self, connection: C) -> None:
        if connection.recycle() and len(self._idle) < MOST_IDLE:
            self._idle.append(connection)
        else:
            connection.close()

    def close(self) -> None:
        with contextlib.suppress(IndexError):
            while True:
                self._idle.pop().close()


class Network:
    """The real Transport. A call goes on to another address only while nothing has been sent. After one that a node
    has failed, later calls begin with the next address.
    """

    def __init__(self, urls: Sequence[str], tls: ssl.SSLContext | None) -> None:
        self._addresses = list(dict.fromkeys(map(Address.parse, urls)))
        if not self._addresses:
            raise ValueError("give at least one URL for Keyward")
        secure = any(address.secure for address in self._addresses)
        self._tls = tls or (ssl.create_default_context() if secure else None)
        self._preferred = 0
        self._blocking: PerProcess[_Pool[Connection]] = PerProcess(_Pool)
        self._async: PerLoop[_Pool[AsyncConnection]] = PerLoop(_Pool, lambda pool: pool.close())

    def send(self, request: Request, deadline: float) -> Response:
        pool = self._blocking.get()
        connection = pool.take(self._addresses[self._preferred]) or self._connect(deadline)
        try:
            return self._noted(connection.address, connection.send(request, deadline))
        except TransportError:
            self._leave(connection.address)
            raise
        finally:
            pool.give_back(connection)

    async def send_async(self, request: Request, deadline: float) -> Response:
        pool = self._async.get()
        connection = pool.take(self._addresses[self._preferred]) or await self._connect_async(deadline)
        try:
            return self._noted(connection.address, await connection.send(request, deadline))
        except TransportError:
            self._leave(connection.address)
            raise
        finally:
            pool.give_back(connection)

    def close(self) -> None:
        self._blocking.get().close()
        with contextlib.suppress(RuntimeError):  # no loop is running
            self._async.get().close()

    def _noted(self, address: Address, response: Response) -> Response:
        if response.status >= 502:
            self._leave(address)
        return response

    def _leave(self, address: Address) -> None:
        if self._addresses[self._preferred] == address:
            self._preferred = (self._addresses.index(address) + 1) % len(self._addresses)

    def _connect(self, deadline: float) -> Connection:
        failures: list[str] = []
        for address, tls, limit in self._candidates(deadline):
            with self._attempt(address, failures):
                return Connection(address, tls, limit)
        raise _unreachable(failures)

    async def _connect_async(self, deadline: float) -> AsyncConnection:
        failures: list[str] = []
        for address, tls, limit in self._candidates(deadline):
            with self._attempt(address, failures):
                return await AsyncConnection.open(address, tls, limit)
        raise _unreachable(failures)

    def _candidates(self, deadline: float) -> Iterator[tuple[Address, ssl.SSLContext | None, float]]:
        """Begins with the address that last worked. Each has a share of the time, so a silent one leaves some."""
        first, count = self._preferred, len(self._addresses)
        for tried in range(count):
            address, now = self._addresses[(first + tried) % count], time.monotonic()
            yield address, self._tls if address.secure else None, now + (deadline - now) / (count - tried)

    @contextlib.contextmanager
    def _attempt(self, address: Address, failures: list[str]) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = "connection refused" if isinstance(error, ConnectionRefusedError) else error
            failures.append(f"{address.authority} ({cause})")
        else:
            self._preferred = self._addresses.index(address)


def _unreachable(failures: list[str]) -> TransportError:
    return TransportError("cannot reach Keyward at " + " or ".join(failures), sent=False)
