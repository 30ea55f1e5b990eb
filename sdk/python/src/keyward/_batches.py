"""Gathering the questions of simultaneous requests into batches.

A question leaves at once if a call is free, and otherwise with the next. None waits on a timer, and none is answered
by a call that began before it was asked.
"""

from __future__ import annotations

import asyncio
import contextlib
import contextvars
import threading
import time
from collections import deque
from typing import Any, Awaitable, Callable, Generic, Optional, TypeVar, Union

from ._connections import TOO_SLOW
from ._errors import KeywardError, TransportError

MOST_IN_FLIGHT = 4
# Behind a batch in flight, the next gathers for this many turns of the event loop. On an idle loop they take no time,
# so a distant Keyward still costs one round trip. On a busy one, they make for fewer and fuller calls.
GATHER_TURNS = 8
MOST_PER_BATCH = 1000
BATCH_BYTES = 1 << 20
MOST_WAITING = 10_000
MOST_WAITING_BYTES = 32 << 20

# A verdict, or why there is none. None means that nothing was spent, and the question must be asked by itself.
Answer = Optional[Union[dict[str, Any], Exception]]

T = TypeVar("T")


def overloaded() -> KeywardError:
    return TransportError("too many requests are waiting for Keyward", sent=False)


class _Ticket(Generic[T]):
    __slots__ = ("question", "deadline", "reply")

    def __init__(self, question: bytes, deadline: float, reply: T) -> None:
        self.question, self.deadline, self.reply = question, deadline, reply


class _Queue(Generic[T]):
    def __init__(self) -> None:
        self.tickets: deque[_Ticket[T]] = deque()
        self._bytes = 0

    def add(self, ticket: _Ticket[T]) -> None:
        if len(self.tickets) >= MOST_WAITING or self._bytes >= MOST_WAITING_BYTES:
            raise overloaded()
        self.tickets.append(ticket)
        self._bytes += len(ticket.question)

    def withdraw(self, ticket: _Ticket[T]) -> None:
        with contextlib.suppress(ValueError):  # it has left
            self.tickets.remove(ticket)
            self._bytes -= len(ticket.question)

    def take(self) -> list[_Ticket[T]]:
        batch: list[_Ticket[T]] = []
        size = 0
        while self.tickets and len(batch) < MOST_PER_BATCH and size < BATCH_BYTES:
            batch.append(self.tickets.popleft())
            size += len(batch[-1].question)
        self._bytes -= size
        return batch


class Batcher:
    """For threads, and with none of its own: the one that came last has the most time, and sends for the others."""

    def __init__(self, send: Callable[[list[bytes], float], list[Answer]]) -> None:
        self._send = send
        self._changed = threading.Condition()
        self._queue: _Queue[list[Answer]] = _Queue()
        self._in_flight = 0

    def ask(self, question: bytes, deadline: float) -> Answer:
        ticket: _Ticket[list[Answer]] = _Ticket(question, deadline, [])
        with self._changed:
            self._queue.add(ticket)
        try:
            while batch := self._await_turn(ticket):
                self._lead(batch, deadline)
        except BaseException:
            with self._changed:
                self._queue.withdraw(ticket)
                self._changed.notify_all()
            raise
        return ticket.reply[0]

    def _await_turn(self, ticket: _Ticket[list[Answer]]) -> list[_Ticket[list[Answer]]]:
        """Returns a batch to send, or an empty one once the ticket is answered."""
        waiting = self._queue.tickets
        with self._changed:
            while not ticket.reply:
                left = ticket.deadline - time.monotonic()
                if left <= 0:
                    raise TransportError(TOO_SLOW)
                if self._in_flight < MOST_IN_FLIGHT and waiting and waiting[-1] is ticket:
                    self._in_flight += 1
                    return self._queue.take()
                self._changed.wait(left)
        return []

    def _lead(self, batch: list[_Ticket[list[Answer]]], deadline: float) -> None:
        answers: list[Answer] = [TransportError("the call to Keyward was interrupted")] * len(batch)
        try:
            answers = self._send([ticket.question for ticket in batch], deadline)
        finally:
            with self._changed:
                for ticket, answer in zip(batch, answers):
                    ticket.reply.append(answer)
                self._in_flight -= 1
                self._changed.notify_all()


class AsyncBatcher:
    """For one event loop. The sending is in tasks of its own, so a request that is cancelled takes no other along."""

    def __init__(self, send: Callable[[list[bytes], float], Awaitable[list[Answer]]]) -> None:
        self._send = send
        self._loop = asyncio.get_running_loop()
        self._queue: _Queue[asyncio.Future[Answer]] = _Queue()
        self._senders: set[asyncio.Task[None]] = set()
        self._starting = False
        # Tickets expire in the order in which they came, so one timer serves them all.
        self._unanswered: deque[_Ticket[asyncio.Future[Answer]]] = deque()
        self._watching = False
        # Tasks and timers get this, and so keep nothing of the request that happened to start them.
        self._no_context = contextvars.Context()

    def ask(self, question: bytes, deadline: float) -> asyncio.Future[Answer]:
        ticket: _Ticket[asyncio.Future[Answer]] = _Ticket(question, deadline, self._loop.create_future())
        self._queue.add(ticket)
        self._unanswered.append(ticket)
        if not self._starting:
            self._start_sender()
        if not self._watching:
            self._watch()
        return ticket.reply

    def _watch(self) -> None:
        now = time.monotonic()
        self._forget(now)
        self._watching = bool(self._unanswered)
        if self._watching:
            self._loop.call_later(self._unanswered[0].deadline - now, self._watch, context=self._no_context)

    def _forget(self, now: float) -> None:
        tickets = self._unanswered
        while tickets and (tickets[0].reply.done() or tickets[0].deadline <= now):
            if not (reply := tickets.popleft().reply).done():
                reply.set_result(TransportError(TOO_SLOW))

    def _start_sender(self) -> None:
        if self._queue.tickets and not self._starting and len(self._senders) < MOST_IN_FLIGHT:
            self._starting = True
            self._no_context.copy().run(self._create_sender)

    def _create_sender(self) -> None:
        sender = self._loop.create_task(self._send_batch())
        self._senders.add(sender)
        sender.add_done_callback(self._sender_ended)

    def _sender_ended(self, sender: asyncio.Task[None]) -> None:
        self._senders.discard(sender)
        if sender.cancelled():  # perhaps before it began; the loop is shutting down
            self._starting = False
        else:
            self._start_sender()

    async def _send_batch(self) -> None:
        for _ in range(GATHER_TURNS):
            if len(self._senders) > 1:
                await asyncio.sleep(0)
        batch = [ticket for ticket in self._queue.take() if not ticket.reply.done()]
        self._starting = False
        self._start_sender()
        if batch:
            answers = await self._send([ticket.question for ticket in batch], batch[-1].deadline)
            for ticket, answer in zip(batch, answers):
                if not ticket.reply.done():
                    ticket.reply.set_result(answer)
            self._forget(time.monotonic())
