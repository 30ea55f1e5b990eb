"""A request to the guarded API, the same from WSGI and from ASGI."""

from __future__ import annotations

from typing import Any, Iterable, Mapping, NamedTuple, Sequence
from urllib.parse import quote

_ALWAYS_READ = (
    "authorization", "origin", "user-agent", "x-forwarded-for", "x-request-id",
    "access-control-request-method", "content-length", "transfer-encoding",
)


class Incoming(NamedTuple):
    method: str
    target: str
    """The path and the query, as they were sent."""
    peer: str
    """Empty on a Unix socket."""
    headers: Mapping[str, Sequence[str]]
    """The values of those headers that were asked for and are present, by their names in lower case."""
    joined: bool
    """Whether the server has joined a repeated header with commas."""

    def header(self, name: str) -> str:
        lines = self.headers.get(name)
        return lines[0] if lines else ""

    def is_preflight(self) -> bool:
        return (
            self.method == "OPTIONS" and bool(self.header("origin") and self.header("access-control-request-method"))
            and self.header("content-length") in ("", "0") and not self.header("transfer-encoding")
        )


class Reader:
    """Reads only the headers that a guard looks at, since this is done for every request."""

    def __init__(self, key_headers: Iterable[str]) -> None:
        names = [*_ALWAYS_READ, *key_headers]
        self._in_asgi = {name.encode(): name for name in names}
        self._in_wsgi = {"HTTP_" + name.upper().replace("-", "_"): name for name in names}
        self._in_wsgi["CONTENT_LENGTH"] = "content-length"

    def from_asgi(self, scope: Mapping[str, Any]) -> Incoming:
        headers: dict[str, list[str]] = {}
        for raw, value in scope["headers"]:
            if name := self._in_asgi.get(raw):
                headers.setdefault(name, []).append(value.decode("utf-8", "replace"))
        target = (scope.get("raw_path") or quote(scope["path"]).encode()).partition(b"?")[0].decode("utf-8", "replace")
        if query := scope.get("query_string"):  # it is text from Django's test client
            target += "?" + (query if isinstance(query, str) else query.decode("utf-8", "replace"))
        client = scope.get("client")
        return Incoming(scope.get("method", "GET"), target, client[0] if client else "", headers, False)

    def from_wsgi(self, environ: Mapping[str, Any]) -> Incoming:
        headers = {name: (_text(str(environ[raw])),) for raw, name in self._in_wsgi.items() if environ.get(raw)}
        path = (environ.get("RAW_URI") or environ.get("REQUEST_URI") or "").partition("?")[0]
        if not path.startswith("/"):
            path = environ.get("SCRIPT_NAME", "") + environ.get("PATH_INFO", "")
            path = quote(path, safe="/:@!$&'()*+,;=", errors="replace")
        query = environ.get("QUERY_STRING")
        target = _text(f"{path}?{query}" if query else path)
        return Incoming(environ["REQUEST_METHOD"], target, environ.get("REMOTE_ADDR") or "", headers, True)


def _text(native: str) -> str:
    """WSGI passes bytes off as Latin-1."""
    return native if native.isascii() else native.encode("latin-1", "replace").decode("utf-8", "replace")
