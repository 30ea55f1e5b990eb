"""The ASGI layer around a guarded application: it stamps answers, and reports how they ended."""

from __future__ import annotations

import asyncio
from typing import Any, Awaitable, Callable, MutableMapping

from ._refusal import answers_preflight
from ._verifier import Verifier
from ._visit import Visit

Message = MutableMapping[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]
App = Callable[[Message, Receive, Send], Awaitable[None]]

VISIT = "keyward.visit"
# What the audit trail calls a request whose client left before any answer.
_CLIENT_GONE = 499
_DENIAL = "websocket.http.response"


class Layer:
    def __init__(self, app: App, verifier: Verifier) -> None:
        self.app, self._verifier = app, verifier

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, self._flushing(send))
        if VISIT in scope:  # a mounted application, or a second guard
            return await self.app(scope, receive, send)
        answer = _Answer(scope, send)
        try:
            await self.app(scope, receive, answer.send)
        except asyncio.CancelledError:
            answer.status = answer.status or _CLIENT_GONE
            raise
        finally:
            if answer.visit.blocks:
                await asyncio.to_thread(answer.end)
            else:
                answer.end()

    def _flushing(self, send: Send) -> Send:
        """Some servers end by raising the signal that stopped them, and Python then waits for no thread."""

        async def flushing(message: Message) -> None:
            if message["type"].startswith("lifespan.shutdown."):
                await asyncio.to_thread(self._verifier.flush, self._verifier.timeout)
            await send(message)

        return flushing


class _Answer:
    def __init__(self, scope: Message, send: Send) -> None:
        self.visit = scope[VISIT] = Visit()
        self.status = 0
        self._scope, self._send = scope, send

    def send(self, message: Message) -> Awaitable[None]:
        kind, visit = message["type"], self.visit
        if kind == "http.response.start":
            self.status = message["status"]
            return self._send_preflight(message) if visit.preflight else self._send(self._stamped(message))
        if kind.startswith("websocket."):
            return self._send_on_socket(message)
        return self._send_with_care(message) if visit.preflight or visit.blocks else self._send(message)

    def end(self) -> None:
        self.visit.end(self.status or 500)

    def _stamped(self, message: Message) -> Message:
        theirs = message.get("headers") or ()
        present = {name.decode("latin-1").lower() for name, _ in theirs} if self.visit.refusal else ()
        ours = _encoded(self.visit.headers(self.status, present))
        if not ours:
            return message
        replaced = dict(ours)
        replaced.pop(b"vary", None)
        return {**message, "headers": [header for header in theirs if header[0].lower() not in replaced] + ours}

    async def _send_with_care(self, message: Message) -> None:
        if self.visit.preflight:  # its answer has ended
            return
        if message["type"] == "http.response.body" and not message.get("more_body"):
            await asyncio.to_thread(self.end)
        await self._send(message)

    async def _send_on_socket(self, message: Message) -> None:
        kind, refusal = message["type"], self.visit.refusal
        if kind == "websocket.accept":
            self.status, message = 101, self._stamped(message)
            await asyncio.to_thread(self.visit.opened, self.status)
        elif kind == _DENIAL + ".start":
            self.status = message["status"]
            message = self._stamped(message)
        elif kind == "websocket.close" and not self.status:
            if refusal and _DENIAL in (self._scope.get("extensions") or ()):
                headers = _encoded(refusal.all_headers())
                await self.send({"type": _DENIAL + ".start", "status": refusal.status, "headers": headers})
                return await self._send({"type": _DENIAL + ".body", "body": refusal.body()})
            self.status = 403  # what a server makes of it
        await self._send(message)

    async def _send_preflight(self, start: Message) -> None:
        headers = [header for header in start.get("headers", ()) if answers_preflight(header[0].decode("latin-1"))]
        if self.status != 204:
            headers.append((b"content-length", b"0"))
        await self._send({"type": start["type"], "status": self.status, "headers": headers})
        await self._send({"type": "http.response.body"})


def _encoded(headers: dict[str, str]) -> list[tuple[bytes, bytes]]:
    return [(name.lower().encode(), value.encode()) for name, value in headers.items()]
