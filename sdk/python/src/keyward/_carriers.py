"""The places in a request where a key is read."""

from __future__ import annotations

import re
from typing import Sequence
from urllib.parse import unquote_plus

from ._incoming import Incoming

STANDARD = ("bearer", "header:X-API-Key", "query:api_key")

# Keyward finds a key in this parameter by itself, unless its value is redacted.
KEY_PARAMETER = "api_key"
REDACTED = "REDACTED"

_CARRIER = re.compile(r"(?i:(header|scheme|query)):(\w[\w.-]*)", re.ASCII)
_NEXT_CREDENTIAL = re.compile(r", ?(?=[\w.-]+[ \t])")
_WORDING = {"header": "in the header ", "scheme": "as Authorization: ", "query": "in the parameter "}


class Carriers:
    def __init__(self, written: Sequence[str]) -> None:
        if isinstance(written, str) or not written:
            raise ValueError("carriers must be a list, such as ['bearer', 'header:X-API-Key']")
        self.places = [_parse(text) for text in written]
        self.advice = " or ".join(_WORDING[place] + name for place, name in self.places)
        if tuple(written) == STANDARD:
            self.advice = "as Authorization: Bearer or X-API-Key"
        headers = [name.lower() for place, name in self.places if place == "header"]
        self._bare = "authorization" in headers
        self.headers = [name for name in headers if name != "authorization"]
        self._schemes = {name.lower() for place, name in self.places if place == "scheme"}
        self._parameters = {name for place, name in self.places if place == "query"}

    def in_headers(self, request: Incoming) -> list[str]:
        keys = []
        for line in request.headers.get("authorization", ()):
            for credential in _NEXT_CREDENTIAL.split(line) if request.joined and "," in line else (line,):
                words = credential.split(None, 1)
                if len(words) == 2 and words[0].lower() in self._schemes or len(words) == 1 and self._bare:
                    keys.append(words[-1].strip())
        for name in self.headers:
            for line in request.headers.get(name, ()):
                # An imported key may hold a comma, so a joined header is taken apart only if it repeats one key.
                parts = {part.strip() for part in line.split(",")} if request.joined else ()
                if key := next(iter(parts)) if len(parts) == 1 else line.strip():
                    keys.append(key)
        return keys

    def in_query(self, target: str) -> tuple[list[str], str]:
        """Returns the keys in a URL, and the URL with them redacted.

        An api_key that is the API's own is redacted too, or Keyward would take it for a key.
        """
        if "?" not in target:
            return [], target
        path, _, query = target.partition("?")
        keys, pairs = [], query.partition("#")[0].split("&")
        for i, pair in enumerate(pairs):
            written, _, value = pair.partition("=")
            name = unquote_plus(written)
            if value and (name in self._parameters or name == KEY_PARAMETER):
                pairs[i] = f"{written}={REDACTED}"
                if name in self._parameters and (key := unquote_plus(value).strip()) not in ("", REDACTED):
                    keys.append(key)
        return keys, f"{path}?{'&'.join(pairs)}"


def _parse(text: str) -> tuple[str, str]:
    found = _CARRIER.fullmatch("scheme:Bearer" if text.lower() == "bearer" else text)
    if not found:
        raise ValueError(f"{text!r} is not a carrier; write bearer, header:NAME, query:NAME or scheme:NAME")
    return found[1].lower(), found[2]
