"""A call of the API, and how it is written in HTTP."""

from __future__ import annotations

import enum
import json
import uuid
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import IO, Any, Final, Mapping, TypeVar, Union
from urllib.parse import quote, urlencode

from ._http import Request
from ._model import Model


class Omit(enum.Enum):
    OMIT = enum.auto()

    def __repr__(self) -> str:
        return "OMIT"


OMIT: Final = Omit.OMIT
"""The default of an optional argument. It is not sent, whereas None is sent as null."""

T = TypeVar("T")
Omittable = Union[T, Omit]
Upload = Union[bytes, str, IO[bytes]]

_IDEMPOTENCY_KEY = "Idempotency-Key"


def _plain(value: object) -> Any:
    if isinstance(value, datetime) and value.utcoffset() is None:
        raise ValueError(f"{value} has no time zone; give it one, such as timezone.utc")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Model):
        return value.to_dict()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"a {type(value).__name__} cannot be sent as JSON")


_encoder = json.JSONEncoder(separators=(",", ":"), allow_nan=False, default=_plain)


def to_json(value: object) -> bytes:
    return _encoder.encode(value).encode()


def given(arguments: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if value is not OMIT}


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, (list, tuple)):
        return ",".join(map(_text, value))
    return str(_plain(value) if isinstance(value, date) else value)


def _texts(arguments: Mapping[str, Any]) -> dict[str, str]:
    return {name: _text(value) for name, value in given(arguments).items() if value is not None}


def _segment(name: str, value: object) -> str:
    # These would lead to another route.
    if value in (None, "", ".", ".."):
        raise ValueError(f"{name} cannot be {value!r}")
    return quote(str(value), safe="")


@dataclass(frozen=True)
class Call:
    operation: str
    method: str
    template: str
    path: Mapping[str, Any] = field(default_factory=dict)
    query: Mapping[str, Any] = field(default_factory=dict)
    header: Mapping[str, Any] = field(default_factory=dict)
    json: Mapping[str, Any] | None = None
    form: Mapping[str, Any] | None = None
    content: Any = None
    media: str = ""
    sink: IO[bytes] | None = None
    anonymous: bool = False

    def to_request(self, credentials: Mapping[str, str]) -> Request:
        target = self.template.format_map({name: _segment(name, value) for name, value in self.path.items()})
        if query := urlencode(_texts(self.query)):
            target += "?" + query
        headers = {**({} if self.anonymous else credentials), **_texts(self.header)}
        if _IDEMPOTENCY_KEY in self.header:
            headers.setdefault(_IDEMPOTENCY_KEY, str(uuid.uuid4()))
        media, body = self._body()
        if media:
            headers["Content-Type"] = media
        return Request(self.operation, self.method, target, headers, body, self.sink)

    def _body(self) -> tuple[str, bytes | IO[bytes]]:
        if self.form is not None:
            return "application/x-www-form-urlencoded", urlencode(_texts(self.form)).encode()
        if self.json is not None:
            return "application/json", to_json(given(self.json))
        if self.content is None:
            return "", b""
        if isinstance(self.content, str):
            return self.media, self.content.encode()
        if isinstance(self.content, bytes) or hasattr(self.content, "read"):
            return self.media, self.content
        return "application/json", to_json(self.content)

    @property
    def repeatable(self) -> bool:
        """Whether a second try can do no harm, though the first may have arrived."""
        in_memory = self.sink is None and not hasattr(self.content, "read")
        return in_memory and (self.method == "GET" or _IDEMPOTENCY_KEY in self.header)
