"""Keyward's JSON as objects with typed attributes."""

from __future__ import annotations

import functools
import re
from datetime import datetime
from typing import TYPE_CHECKING, Any, Callable, Union, get_args, get_origin, get_type_hints

# Fields that hold a secret, or a link that is one.
_UNPRINTED = frozenset({"value", "secret", "token", "access_token", "url"})


class Model:
    """An object from the API. A field that was left out is None, and one that is new to this package is in to_dict().

    A field is converted when it is first read, so a request pays only for the parts of its verdict that it uses.
    """

    def __init__(self, fields: dict[str, Any]) -> None:
        self._fields = fields

    def to_dict(self) -> dict[str, Any]:
        """The JSON as it came."""
        return self._fields

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and type(other) is type(self) and other._fields == self._fields

    def __repr__(self) -> str:
        shown = (
            f"{name}={'<hidden>' if name in _UNPRINTED else repr(getattr(self, name))}"
            for name in _hints(type(self)) if name.rstrip("_") in self._fields
        )
        return f"{type(self).__name__}({', '.join(shown)})"

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *_hints(type(self))]

    if not TYPE_CHECKING:  # a type checker would let any name through

        def __getattr__(self, name):
            hint = _hints(type(self)).get(name)
            if hint is None:
                raise AttributeError(f"{type(self).__name__} has no field {name!r}")
            value = self.__dict__[name] = decode(hint, self._fields.get(name.rstrip("_")))
            return value


_hints: Callable[[type], dict[str, Any]] = functools.cache(get_type_hints)


def decode(hint: Any, value: Any) -> Any:
    """Converts JSON to a type. What does not fit it is returned as it is."""
    if isinstance(hint, type) and issubclass(hint, Model):
        return hint(value) if isinstance(value, dict) else value
    if hint is datetime and isinstance(value, str):
        return parse_time(value)
    if value is None or hint is str:
        return value
    origin, parts = get_origin(hint), get_args(hint)
    if origin is Union:
        return decode(max(parts, key=lambda part: _fit(part, value)), value)
    if origin is list and isinstance(value, list):
        return [decode(parts[0], item) for item in value]
    if origin is dict and isinstance(value, dict):
        return {name: decode(parts[1], item) for name, item in value.items()}
    return value


def _fit(hint: Any, value: Any) -> int:
    if isinstance(hint, type) and issubclass(hint, Model) and isinstance(value, dict):
        return len(_hints(hint).keys() & value.keys())
    return 0


def parse_time(text: str) -> datetime:
    # Before Python 3.11, fromisoformat takes no Z, and only three or six decimals.
    return datetime.fromisoformat(re.sub(r"\.\d+", lambda m: m[0].ljust(7, "0")[:7], text).replace("Z", "+00:00"))
