"""Values of which each process, or each event loop, has its own."""

from __future__ import annotations

import asyncio
import contextlib
import os
from typing import AsyncGenerator, Callable, Generic, TypeVar

T = TypeVar("T")


class PerProcess(Generic[T]):
    """A forked child starts afresh. It keeps its parent's value unused: cleaning that up would disturb the parent."""

    def __init__(self, make: Callable[[], T]) -> None:
        self._make = make
        self._values: dict[int, T] = {}

    def get(self) -> T:
        pid = os.getpid()
        try:
            return self._values[pid]
        except KeyError:
            return self._values.setdefault(pid, self._make())


class PerLoop(Generic[T]):
    """A loop's value is closed and forgotten when the loop shuts down."""

    def __init__(self, make: Callable[[], T], close: Callable[[T], None] = lambda value: None) -> None:
        self._make, self._close = make, close
        self._loops: PerProcess[dict[asyncio.AbstractEventLoop, tuple[T, object]]] = PerProcess(dict)

    def get(self) -> T:
        loop, loops = asyncio.get_running_loop(), self._loops.get()
        if loop not in loops:
            for other in list(loops):
                if other.is_closed():
                    loops.pop(other, None)
            value = self._make()
            farewell = self._until_shutdown(loop, value)
            with contextlib.suppress(StopIteration):
                farewell.asend(None).__await__().send(None)
            loops[loop] = value, farewell
        return loops[loop][0]

    async def _until_shutdown(self, loop: asyncio.AbstractEventLoop, value: T) -> AsyncGenerator[None, None]:
        # A loop has no hook for its end, but it does close the generators that were begun on it.
        try:
            yield
        finally:
            self._loops.get().pop(loop, None)
            self._close(value)
