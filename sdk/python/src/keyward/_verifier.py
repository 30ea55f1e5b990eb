"""Asking for verdicts. None is kept, and no question that may have arrived is sent again."""

from __future__ import annotations

import asyncio
import copy
import time
from typing import Any

from ._batches import BATCH_BYTES, MOST_WAITING, Answer, AsyncBatcher, Batcher, overloaded
from ._call import to_json
from ._connections import TOO_SLOW
from ._errors import NOT_KEYWARDS, KeywardError, TransportError, from_answer, from_problem
from ._http import Request, Response, Transport
from ._local import PerLoop, PerProcess
from ._log import FailureLog
from ._outcomes import Outcome, Outcomes

JSON = dict[str, Any]

# How long a server is taken to be one without /verify/batch.
OLD_SERVER_SECONDS = 60.0
# These are left out only for a server that has refused them, so that a proxy's 404 cannot make costs vanish.
NEWER_FIELDS = ("cost", "earlier")
MOST_ALONE = 64


class _Singles:
    """Bounds the questions of one loop that are asked by themselves, each of which takes a connection."""

    def __init__(self) -> None:
        self.count = 0
        self.turns = asyncio.Semaphore(MOST_ALONE)


class Verifier:
    def __init__(self, transport: Transport, key: str, timeout: float, serverless: bool) -> None:
        self.transport, self.timeout, self.serverless = transport, timeout, serverless
        self.failures = FailureLog()
        self._headers = {
            "Authorization": "Bearer " + key, "Content-Type": "application/json", "Cache-Control": "no-store",
        }
        self._old_until = float("-inf")
        self._batchers = PerProcess(lambda: Batcher(self._send_batch))
        self._async_batchers = PerLoop(lambda: AsyncBatcher(self._send_batch_async))
        self._singles = PerLoop(_Singles)
        self._outcomes = PerProcess(lambda: Outcomes(self._send_outcomes, timeout))

    def ask(self, question: JSON) -> JSON:
        deadline = time.monotonic() + self.timeout
        if self._server_is_old():
            answer = None
        elif self.serverless:
            answer = self._send_batch([_encode(question)], deadline)[0]
        else:
            answer = self._batchers.get().ask(_encode(question), deadline)
        if answer is None:
            response = self.transport.send(self._single(question), deadline)
            if _knows_less(response):
                response = self.transport.send(self._single(_older(question)), deadline)
            answer = _verdict(response.json())
        return _unwrap(answer)

    async def ask_async(self, question: JSON) -> JSON:
        deadline = time.monotonic() + self.timeout
        if self._server_is_old():
            answer = None
        elif self.serverless:
            answer = (await self._send_batch_async([_encode(question)], deadline))[0]
        else:
            answer = await self._async_batchers.get().ask(_encode(question), deadline)
        return _unwrap(await self._ask_alone(question, deadline) if answer is None else answer)

    def report(self, outcome: Outcome) -> None:
        """Returns at once, unless nothing would run after the answer."""
        self._outcomes.get().add(outcome)
        if self.serverless:
            self.flush(self.timeout)

    def flush(self, timeout: float) -> bool:
        return self._outcomes.get().flush(timeout)

    def _server_is_old(self) -> bool:
        return time.monotonic() < self._old_until

    def _post(self, operation: str, path: str, body: bytes) -> Request:
        return Request(operation, "POST", "/api/v1/verify" + path, self._headers, body)

    def _single(self, question: JSON) -> Request:
        return self._post("verify", "", _encode(question))

    def _batch(self, questions: list[bytes]) -> Request:
        return self._post("verify_batch", "/batch", b'{"items":[' + b",".join(questions) + b"]}")

    async def _ask_alone(self, question: JSON, deadline: float) -> Answer:
        singles = self._singles.get()
        if singles.count >= MOST_WAITING:
            raise overloaded()
        singles.count += 1
        try:
            # Those ahead end by their deadlines, which are no later than this one's.
            async with singles.turns:
                if time.monotonic() >= deadline:
                    raise TransportError(TOO_SLOW)
                response = await self.transport.send_async(self._single(question), deadline)
                if _knows_less(response):
                    response = await self.transport.send_async(self._single(_older(question)), deadline)
                return _verdict(response.json())
        finally:
            singles.count -= 1

    def _send_batch(self, questions: list[bytes], deadline: float) -> list[Answer]:
        try:
            return self._answers(self.transport.send(self._batch(questions), deadline), len(questions))
        except KeywardError as error:
            return [error] * len(questions)

    async def _send_batch_async(self, questions: list[bytes], deadline: float) -> list[Answer]:
        try:
            return self._answers(await self.transport.send_async(self._batch(questions), deadline), len(questions))
        except KeywardError as error:
            return [error] * len(questions)

    def _answers(self, response: Response, count: int) -> list[Answer]:
        if response.status in (404, 405):
            self._old_until = time.monotonic() + OLD_SERVER_SECONDS
            return [None] * count
        body = response.json()
        items = body.get("items") if isinstance(body, dict) else None
        if not isinstance(items, list) or len(items) != count:
            raise TransportError(NOT_KEYWARDS)
        return [_verdict(item) for item in items]

    def _send_outcomes(self, outcomes: list[Outcome]) -> None:
        def send(items: list[Outcome]) -> Response:
            request = self._post("report_outcomes", "/outcomes", to_json({"items": items}))
            return self.transport.send(request, time.monotonic() + self.timeout)

        response = send(outcomes)
        if _knows_less(response):
            response = send([_older(outcome) for outcome in outcomes if "status" in outcome])
        response.checked()


def _knows_less(response: Response) -> bool:
    """Tells an older server's refusal of a field. It has then counted nothing."""
    return response.status == 422 and from_answer(422, response.body, "").code == "unknown_field"


def _older(fields: JSON) -> JSON:
    return {name: value for name, value in fields.items() if name not in NEWER_FIELDS}


def _encode(question: JSON) -> bytes:
    text = to_json(question)
    if len(text) > BATCH_BYTES:
        raise from_problem(413, {"code": "too_large", "detail": "the question is over 1 MiB"})
    return text


def _verdict(item: Any) -> Answer:
    """Passes only what can safely be acted on. Codes and fields that are new to this package are no obstacle."""
    if not isinstance(item, dict):
        return TransportError(NOT_KEYWARDS)
    valid, problem = item.get("valid"), item.get("error")
    if valid is None and isinstance(problem, dict):
        status = problem.get("status")
        if problem.get("code") == "must_wait":
            return None
        return from_problem(status if isinstance(status, int) else 503, problem)
    whole = isinstance(item.get("status"), int) and isinstance(item.get("event_id"), str)
    if whole and (valid is False or valid is True and isinstance(item.get("key"), dict)):
        return item
    return TransportError(NOT_KEYWARDS)


def _unwrap(answer: Answer) -> JSON:
    if isinstance(answer, dict):
        return answer
    # A whole batch shares one error, and each request needs a traceback of its own.
    raise copy.copy(answer) if answer else TransportError(NOT_KEYWARDS)
