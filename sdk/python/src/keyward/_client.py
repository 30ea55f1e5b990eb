"""The two clients."""

from __future__ import annotations

import asyncio

from ._operations import AsyncOperations, Operations


class Keyward(Operations):
    """Keyward's API. One client serves a whole program: any thread, and any process that is forked from it."""

    def flush(self, timeout: float | None = None) -> bool:
        """Waits until the outcomes of guarded requests are reported, and tells whether that was in time.

        A clean exit does this by itself.
        """
        return self._verifier.flush(self._verifier.timeout if timeout is None else timeout)

    def close(self) -> None:
        """Flushes, and closes the idle connections. The client can still be used."""
        self.flush()
        self._verifier.transport.close()

    def __enter__(self) -> Keyward:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class AsyncKeyward(AsyncOperations):
    """Keyward's API for asyncio. One client serves a whole program: each event loop gets connections of its own."""

    async def flush(self, timeout: float | None = None) -> bool:
        """Waits until the outcomes of guarded requests are reported, and tells whether that was in time.

        A clean exit does this by itself.
        """
        return await asyncio.to_thread(self._verifier.flush, self._verifier.timeout if timeout is None else timeout)

    async def aclose(self) -> None:
        """Flushes, and closes the idle connections. The client can still be used."""
        await self.flush()
        self._verifier.transport.close()

    async def __aenter__(self) -> AsyncKeyward:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.aclose()
