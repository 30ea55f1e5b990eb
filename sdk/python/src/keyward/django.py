"""Guards for Django. Put "keyward.django.KeywardMiddleware" first in MIDDLEWARE.

    guard = Guard()

    @guard.require("projects:read", resource="projects/{id}")
    def project(request, id):
        return JsonResponse({"organization": request.keyward.key.organization_id})
"""

from __future__ import annotations

import asyncio
import functools
from typing import Any, Callable, TypeVar, cast

from asgiref.sync import iscoroutinefunction, markcoroutinefunction
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.utils.cache import patch_vary_headers

from ._django import incoming_of, visit_if_any, visit_of
from ._guard import BaseGuard
from ._refusal import Refusal, answers_preflight
from ._rule import Rule
from ._visit import Visit

__all__ = ["Guard", "KeywardMiddleware", "Requirement"]

View = TypeVar("View", bound=Callable[..., Any])


class Requirement:
    """Decorates a view, async or not. It sets request.keyward to the Admission, or None for a passed preflight."""

    def __init__(self, guard: Guard, rule: Rule) -> None:
        self._guard, self._rule = guard, rule

    def __call__(self, view: View) -> View:
        guard, rule, reader = self._guard, self._rule, self._guard._reader

        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
            visit = visit_of(request)
            request.keyward = guard._admit(visit, rule, incoming_of(reader, request), request, kwargs)
            if request.keyward is None and visit.refusal:
                return _response(visit.refusal)
            return view(request, *args, **kwargs)

        async def guarded_async(request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
            visit = visit_of(request)
            request.keyward = await guard._admit_async(visit, rule, incoming_of(reader, request), request, kwargs)
            if request.keyward is None and visit.refusal:
                return _response(visit.refusal)
            return await view(request, *args, **kwargs)

        return cast(View, functools.wraps(view)(guarded_async if iscoroutinefunction(view) else guarded))


class Guard(BaseGuard[HttpRequest, Requirement]):
    """Gives decorators for views."""

    def _enforce(self, rule: Rule) -> Requirement:
        return Requirement(self, rule)


class KeywardMiddleware:
    """Sets the guards' headers on answers, and reports their real statuses. It guards nothing by itself."""

    sync_capable = async_capable = follows_guards = True

    def __init__(self, get_response: Callable[[HttpRequest], Any]) -> None:
        self._get_response = get_response
        self._async = iscoroutinefunction(get_response)
        if self._async:
            markcoroutinefunction(self)

    def __call__(self, request: HttpRequest) -> Any:
        if self._async:
            return self._call_async(request)
        response = self._get_response(request)
        visit = visit_if_any(request)
        return _finish(visit, response) if visit else response

    async def _call_async(self, request: HttpRequest) -> HttpResponseBase:
        response = await self._get_response(request)
        visit = visit_if_any(request)
        if visit and visit.blocks:
            return await asyncio.to_thread(_finish, visit, response)
        return _finish(visit, response) if visit else response


def _response(refusal: Refusal) -> HttpResponse:
    return HttpResponse(refusal.body(), status=refusal.status, headers=refusal.all_headers())


def _finish(visit: Visit, response: HttpResponseBase) -> HttpResponseBase:
    if visit.preflight:
        kept = {name: value for name, value in response.items() if answers_preflight(name)}
        empty = HttpResponse(status=visit.refusal.status if visit.refusal else response.status_code, headers=kept)
        del empty["Content-Type"]
        empty.close = response.close
        return empty
    if visit.refusal and getattr(response, "exception", False) and response.status_code in (401, 403):
        _reword(response, visit.refusal)
    for name, value in visit.headers(response.status_code, response).items():
        if name == "Vary":
            patch_vary_headers(response, [value])
        else:
            response[name] = value
    if response.streaming:
        _end_at_close(visit, response)
    else:
        visit.end(response.status_code)
    return response


def _reword(response: HttpResponse, refusal: Refusal) -> None:
    """The REST framework has only its own 401 and 403 for a permission that says no."""
    response.status_code, response.content = refusal.status, refusal.body()
    for name in "Content-Encoding", "ETag", "WWW-Authenticate":
        del response[name]
    for name, value in {**refusal.all_headers(), "Content-Length": str(len(response.content))}.items():
        response[name] = value
    response.data = {"status": refusal.status, "code": refusal.code, "detail": refusal.detail}


def _end_at_close(visit: Visit, response: HttpResponseBase) -> None:
    """A stream may learn its cost as it goes."""
    close = response.close

    def end() -> None:
        try:
            close()
        finally:
            visit.end(response.status_code)

    visit.opened(response.status_code)
    response.close = end
