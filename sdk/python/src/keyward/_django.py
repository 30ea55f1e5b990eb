"""What the guards for Django and for its REST framework share."""

from __future__ import annotations

import functools

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.http import HttpRequest
from django.utils.module_loading import import_string

from ._incoming import Incoming, Reader
from ._visit import Visit

# META is the one place that the REST framework's wrapper shares with the request inside it.
_VISIT = "keyward.visit"


def visit_of(request: HttpRequest) -> Visit:
    if not _has_middleware(tuple(settings.MIDDLEWARE)):
        raise ImproperlyConfigured('put "keyward.django.KeywardMiddleware" first in MIDDLEWARE')
    visit: Visit = request.META.setdefault(_VISIT, Visit())
    return visit


def visit_if_any(request: HttpRequest) -> Visit | None:
    visit: Visit | None = request.META.get(_VISIT)
    return visit


def incoming_of(reader: Reader, request: HttpRequest) -> Incoming:
    return reader.from_asgi(request.scope) if hasattr(request, "scope") else reader.from_wsgi(request.META)


@functools.cache
def _has_middleware(paths: tuple[str, ...]) -> bool:
    return any(getattr(import_string(path), "follows_guards", False) for path in paths)
