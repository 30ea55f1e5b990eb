"""Checking that a webhook's message is Keyward's, by the Standard Webhooks specification."""

from __future__ import annotations

import base64
import hmac
import json
import re
import time
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Iterable, Protocol, Sequence

from ._errors import WebhookError
from ._model import parse_time

__all__ = ["Event", "sign", "verify"]

_SHORTEST_SECRET = 24


class _Headers(Protocol):
    def items(self) -> Iterable[tuple[str, str]]:
        ...


@dataclass(frozen=True)
class Event:
    id: str
    """The same each time that this event is delivered."""
    type: str
    timestamp: datetime
    data: dict[str, Any]


def verify(body: bytes | str, headers: _Headers, secret: str | Sequence[str], *, tolerance: float = 300) -> Event:
    """Returns the event in a message, or raises WebhookError.

    Args:
        body: As it came, and not parsed and written again.
        headers: The request's.
        secret: The endpoint's, or several of which any will do. One that is empty or malformed is a ValueError.
        tolerance: How many seconds from now the message may have been signed.
    """
    keys = [_key(each) for each in ([secret] if isinstance(secret, str) or not secret else secret)]
    body = body.encode() if isinstance(body, str) else body
    found = {name.lower(): value for name, value in headers.items()}
    id, sent, signatures = (found.get("webhook-" + name, "") for name in ("id", "timestamp", "signature"))
    if not (id and id.isascii() and re.fullmatch(r"[0-9]{1,15}", sent) and signatures.isascii()):
        raise WebhookError("the headers webhook-id, webhook-timestamp and webhook-signature are missing or malformed")
    expected = [_signature(key, id, sent, body) for key in keys]
    if not any(hmac.compare_digest(ours, theirs) for ours in expected for theirs in signatures.split()):
        raise WebhookError("the signature does not match; check the secret, and pass the body as it came")
    if not abs(time.time() - int(sent)) <= tolerance:
        raise WebhookError(f"the message was not signed within {tolerance:g} seconds of now; check the clocks")
    try:
        event = json.loads(body)
        return Event(id, event["type"], parse_time(event["timestamp"]), event["data"])
    except (ValueError, KeyError, TypeError):
        raise WebhookError("the message is signed, and is not an event") from None


def sign(body: bytes | str, secret: str, *, id: str = "msg_test", timestamp: float | None = None) -> dict[str, str]:
    """Returns the headers that Keyward would send with a body, for testing a receiver."""
    sent = str(int(time.time() if timestamp is None else timestamp))
    signature = _signature(_key(secret), id, sent, body.encode() if isinstance(body, str) else body)
    return {"webhook-id": id, "webhook-timestamp": sent, "webhook-signature": signature}


def _key(secret: object) -> bytes:
    try:
        key = base64.b64decode(secret.strip().removeprefix("whsec_"), validate=True) if isinstance(secret, str) else b""
    except ValueError:
        key = b""
    if len(key) < _SHORTEST_SECRET:
        raise ValueError("the webhook's secret is empty or malformed; it is whsec_ and at least 24 bytes in base64")
    return key


def _signature(key: bytes, id: str, sent: str, body: bytes) -> str:
    return "v1," + base64.b64encode(hmac.digest(key, f"{id}.{sent}.".encode() + body, "sha256")).decode()
