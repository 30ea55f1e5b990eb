"""Guards for Flask.

    guard = Guard()

    @app.get("/projects/<id>")
    @guard.require("projects:read", resource="projects/{id}")
    def read(id):
        return {"organization": g.keyward.key.organization_id}
"""

from __future__ import annotations

import functools
from typing import Any, Callable, TypeVar, cast

from flask import Flask, Request, Response, current_app, g, request, request_finished, request_tearing_down

from ._guard import BaseGuard
from ._refusal import answers_preflight
from ._rule import Rule
from ._visit import Visit

__all__ = ["Guard", "Requirement"]

View = TypeVar("View", bound=Callable[..., Any])

_VISIT = "keyward.visit"


class Requirement:
    """Decorates a view, below its route. It sets g.keyward to the Admission, or None for a passed preflight."""

    def __init__(self, guard: Guard, rule: Rule) -> None:
        self._guard, self._rule = guard, rule

    def __call__(self, view: View) -> View:
        @functools.wraps(view)
        def guarded(*args: Any, **kwargs: Any) -> Any:
            refusal = self.check()
            return current_app.ensure_sync(view)(*args, **kwargs) if refusal is None else refusal

        return cast(View, guarded)

    def check(self) -> Response | None:
        """Returns the refusal, if there is one. Give it to before_request to guard a blueprint or an application."""
        visit: Visit = request.environ.setdefault(_VISIT, Visit())
        incoming = self._guard._reader.from_wsgi(request.environ)
        g.keyward = self._guard._admit(visit, self._rule, incoming, request, request.view_args or {})
        if g.keyward is None and visit.refusal:
            return current_app.response_class(visit.refusal.body(), visit.refusal.status, visit.refusal.all_headers())
        return None


class Guard(BaseGuard[Request, Requirement]):
    """Gives decorators for views. It follows requests by Flask's signals, so it needs no init_app."""

    def _enforce(self, rule: Rule) -> Requirement:
        return Requirement(self, rule)


def _finished(app: Flask, response: Response, **extra: object) -> None:
    visit: Visit | None = request.environ.pop(_VISIT, None)
    if visit is None:
        return
    if visit.preflight:
        response.close()
        for name in [name for name, _ in response.headers if not answers_preflight(name)]:
            del response.headers[name]
        response.direct_passthrough = False
        response.set_data(b"")
        return
    for name, value in visit.headers(response.status_code, response.headers).items():
        (response.headers.add if name == "Vary" else response.headers.set)(name, value)
    # A stream may learn its cost as it goes. Flask hands a file to the server as it is, and never hears of its end.
    if response.is_streamed and not response.direct_passthrough:
        visit.opened(response.status_code)
        response.call_on_close(functools.partial(visit.end, response.status_code))
    else:
        visit.end(response.status_code)


def _torn_down(app: Flask, **extra: object) -> None:
    """A visit is still there when an exception has been passed on to the server."""
    if visit := request.environ.pop(_VISIT, None):
        visit.end(500)


request_finished.connect(_finished)
request_tearing_down.connect(_torn_down)
