"""What the generated methods stand on: the configuration, and making a call."""

from __future__ import annotations

import asyncio
import copy
import os
import ssl
import time
from typing import Any, Sequence, TypeVar

from ._call import Call, given
from ._errors import NOT_KEYWARDS, KeywardError, TransportError, UnavailableError
from ._http import Request, Response
from ._model import decode
from ._network import Network
from ._verifier import Verifier
from .types import Verdict

# AWS Lambda and Netlify, Vercel, Google's functions and Azure's set these.
SERVERLESS_VARIABLES = ("AWS_LAMBDA_FUNCTION_NAME", "VERCEL", "FUNCTION_TARGET", "FUNCTIONS_WORKER_RUNTIME")
FILE_SECONDS = 3600.0
FIRST_RETRY_SECONDS = 0.25

Self = TypeVar("Self", bound="Client")


class Client:
    def __init__(
        self,
        url: str | Sequence[str] | None = None,
        key: str | None = None,
        *,
        organization: str | None = None,
        timeout: float = 5.0,
        api_timeout: float = 60.0,
        retries: int = 2,
        serverless: bool | None = None,
        ssl_context: ssl.SSLContext | None = None,
    ) -> None:
        """Makes a client. It connects when it is first used.

        Args:
            url: Keyward's address, or several, in a list or separated by commas. By default KEYWARD_URL, or else
                http://127.0.0.1:8080.
            key: By default KEYWARD_KEY. Guards need a service key, and one of kind verify is enough.
            organization: The id or slug of the organization to act in. Only its keys are then valid.
            timeout: Seconds that a verdict may take, all waiting included.
            api_timeout: Seconds that one try of any other call may take. A file gets at least an hour.
            retries: How often a call that is safe to repeat is tried again. A verdict never is.
            serverless: Whether the process may be frozen after an answer. By default the environment tells.
            ssl_context: For a certificate authority of your own, or a client certificate.
        """
        url = (os.environ.get("KEYWARD_URL") or "http://127.0.0.1:8080") if url is None else url
        key = (os.environ.get("KEYWARD_KEY", "") if key is None else key).strip()
        if not key:
            raise ValueError("Keyward's client has no key; set KEYWARD_KEY, or pass key")
        if not (key.isascii() and key.isprintable()):
            raise ValueError("the key for Keyward has a character that no key has; copy it again")
        if not (0 < timeout < float("inf") and 0 < api_timeout < float("inf") and retries >= 0):
            raise ValueError("timeout and api_timeout must be seconds above 0, and retries at least 0")
        if serverless is None:
            serverless = any(name in os.environ for name in SERVERLESS_VARIABLES)
        network = Network(url.split(",") if isinstance(url, str) else url, ssl_context)
        self._verifier = Verifier(network, key, timeout, serverless)
        self._key, self._api_timeout, self._retries = key, api_timeout, retries
        self._organization = None if organization is None else _named(organization)

    def for_organization(self: Self, organization: str) -> Self:
        """Returns a client that acts in an organization, given by id or slug. It shares this one's connections."""
        other = copy.copy(self)
        other._organization = _named(organization)
        return other

    def _request(self, call: Call) -> Request:
        credentials = {"Authorization": "Bearer " + self._key}
        if self._organization:
            credentials["Keyward-Organization"] = self._organization
        return call.to_request(credentials)

    def _question(self, call: Call) -> dict[str, Any]:
        question = given(call.json or {})
        if self._organization and not question.get("organization"):
            question["organization"] = self._organization
        return question

    def _deadline(self, call: Call) -> float:
        with_file = call.sink is not None or call.content is not None
        return time.monotonic() + max(self._api_timeout, FILE_SECONDS if with_file else 0)

    def _pause(self, call: Call, error: KeywardError, tried: int) -> float:
        """Returns how long to wait before the next try, or raises the error if there is to be none."""
        unsent = isinstance(error, TransportError) and not error.sent
        passing = isinstance(error, (TransportError, UnavailableError))
        if tried >= self._retries or not (unsent or passing and call.repeatable):
            raise error
        return min(FIRST_RETRY_SECONDS * 2.0 ** tried, 8.0)


def _named(organization: str) -> str:
    if not organization:
        raise ValueError("an organization's id or slug cannot be empty")
    return organization


def _result(kind: Any, response: Response) -> Any:
    if kind is None or kind is bytes:
        return response.checked()
    body = response.json()
    if not isinstance(body, (dict, list)):
        raise TransportError(NOT_KEYWARDS)
    return decode(kind, body)


class Caller(Client):
    def _call(self, kind: Any, call: Call) -> Any:
        request, tried = self._request(call), 0
        while True:
            try:
                return _result(kind, self._verifier.transport.send(request, self._deadline(call)))
            except KeywardError as error:
                time.sleep(self._pause(call, error, tried))
            tried += 1

    def _verify(self, call: Call) -> Verdict:
        return Verdict(self._verifier.ask(self._question(call)))


class AsyncCaller(Client):
    async def _call(self, kind: Any, call: Call) -> Any:
        request, tried = self._request(call), 0
        while True:
            try:
                return _result(kind, await self._verifier.transport.send_async(request, self._deadline(call)))
            except KeywardError as error:
                await asyncio.sleep(self._pause(call, error, tried))
            tried += 1

    async def _verify(self, call: Call) -> Verdict:
        return Verdict(await self._verifier.ask_async(self._question(call)))
