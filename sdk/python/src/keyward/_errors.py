"""What the package raises. A key that is refused is a verdict, and not an error."""

from __future__ import annotations

import json
from typing import Any, Mapping


class KeywardError(Exception):
    """The base of this package's errors."""


class TransportError(KeywardError):
    """No usable answer came. If `sent` is true the call may have arrived, and had its effect."""

    def __init__(self, message: str, sent: bool = True) -> None:
        super().__init__(message)
        self.sent = sent


class WebhookError(KeywardError):
    """A message is not signed with the secret, or is too old."""


class APIError(KeywardError):
    """Keyward refused a call. `code` is for programs, `detail` for people, and `body` is the whole problem."""

    def __init__(self, status: int, body: Mapping[str, Any], retry_after: int | None = None) -> None:
        super().__init__(status, body, retry_after)
        self.status, self.body, self.retry_after = status, body, retry_after
        self.code = str(body.get("code") or body.get("error") or "unknown")
        self.detail = str(body.get("detail") or body.get("error_description") or NOT_KEYWARDS)
        self.field: str | None = body.get("field")

    def __str__(self) -> str:
        return f"{self.detail} ({self.status} {self.code})"


class InvalidRequestError(APIError):
    """400, 413 or 422: `field` names the input at fault, if there is one."""


class AuthenticationError(APIError):
    """401: the client's own key does not work."""


class PermissionDeniedError(APIError):
    """403: the client's own key may not do this."""


class NotFoundError(APIError):
    """404 or 410."""


class ConflictError(APIError):
    """409."""


class AlreadyCreatedError(ConflictError):
    """An earlier try of this call made the object, and its answer was lost. A secret in it cannot be shown again."""

    @property
    def created_id(self) -> str:
        return str(self.body.get("created_id", ""))


class RateLimitError(APIError):
    """429: `retry_after` is the seconds to wait, if waiting helps."""


class UnavailableError(APIError):
    """5xx: Keyward, or a proxy before it, could not answer."""


NOT_KEYWARDS = "the answer is not Keyward's; check the URL"

_BY_STATUS = {
    400: InvalidRequestError, 401: AuthenticationError, 403: PermissionDeniedError, 404: NotFoundError,
    409: ConflictError, 410: NotFoundError, 413: InvalidRequestError, 422: InvalidRequestError, 429: RateLimitError,
}


def from_problem(status: int, problem: Any, retry_after: int | None = None) -> APIError:
    body = problem if isinstance(problem, dict) else {}
    if body.get("code") == "already_created":
        return AlreadyCreatedError(status, body)
    return _BY_STATUS.get(status, UnavailableError if status >= 500 else APIError)(status, body, retry_after)


def from_answer(status: int, text: bytes, retry_after: str) -> APIError:
    try:
        problem = json.loads(text)
    except ValueError:
        problem = None
    return from_problem(status, problem, int(retry_after) if retry_after.isdecimal() else None)
