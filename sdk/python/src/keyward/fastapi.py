"""Guards for FastAPI.

    guard = Guard()
    guard.install(app)

    @app.get("/projects/{id}")
    async def read(id: str, caller: Admission = Depends(guard.require("projects:read", resource="projects/{id}"))):
        return {"organization": caller.key.organization_id}
"""

# FastAPI reads the annotations of a dependency, so this module's are not postponed.
from typing import Optional

from fastapi import FastAPI, HTTPException
from fastapi.security import APIKeyHeader, APIKeyQuery, HTTPBearer
from fastapi.security.base import SecurityBase
from starlette.requests import HTTPConnection
from starlette.responses import Response
from starlette.status import WS_1008_POLICY_VIOLATION
from starlette.websockets import WebSocket

from ._asgi import VISIT, Layer
from ._guard import BaseGuard
from ._refusal import Refusal
from ._rule import Rule
from ._visit import Admission

__all__ = ["Guard", "Refused", "Requirement"]


class Refused(HTTPException):
    """Raised for a request that may not pass. Add an exception handler for it to word refusals in your own way."""

    def __init__(self, refusal: Refusal) -> None:
        super().__init__(refusal.status, refusal.detail, dict(refusal.headers))
        self.code, self._refusal = refusal.code, refusal


class Requirement(SecurityBase):
    """A dependency that gives the Admission, or None for a passed preflight. It shows in the OpenAPI document."""

    def __init__(self, guard: "Guard", rule: Rule) -> None:
        self._guard, self._rule = guard, rule
        scheme = _scheme(*guard._carriers.places[0])
        self.model, self.scheme_name = scheme.model, scheme.scheme_name

    async def __call__(self, connection: HTTPConnection) -> Optional[Admission]:
        scope = connection.scope
        visit = scope.get(VISIT)
        if visit is None:
            raise RuntimeError("the guard is not installed; call guard.install(app) before the application starts")
        incoming, values = self._guard._reader.from_asgi(scope), scope.get("path_params", {})
        admission = await self._guard._admit_async(visit, self._rule, incoming, connection, values)
        if admission is None and visit.refusal:
            raise Refused(visit.refusal)
        return admission


class Guard(BaseGuard[HTTPConnection, Requirement]):
    """Gives dependencies for routes, routers and WebSockets."""

    def install(self, app: FastAPI) -> None:
        """Has the application send the guard's refusals and headers, and report its real statuses."""
        if app.middleware_stack is not None:
            raise RuntimeError("the application has started; install the guard before that")
        if Refused not in app.exception_handlers:
            app.exception_handler(Refused)(_refuse)
        # Middleware that is added in the usual way does not see the answer to an unhandled exception.
        build = app.build_middleware_stack
        setattr(app, "build_middleware_stack", lambda: Layer(build(), self._verifier))

    def _enforce(self, rule: Rule) -> Requirement:
        return Requirement(self, rule)


async def _refuse(connection: HTTPConnection, refused: Refused) -> Optional[Response]:
    if isinstance(connection, WebSocket):
        await connection.close(WS_1008_POLICY_VIOLATION)
        return None
    return Response(refused._refusal.body(), refused.status_code, refused._refusal.all_headers())


def _scheme(place: str, name: str) -> SecurityBase:
    if place == "query":
        return APIKeyQuery(name=name, scheme_name=name)
    if place == "header":
        return APIKeyHeader(name=name, scheme_name=name)
    if name.lower() == "bearer":
        return HTTPBearer(scheme_name="Bearer")
    return APIKeyHeader(name="Authorization", scheme_name=name, description=f"{name}, a space and the key")
