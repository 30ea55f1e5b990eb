"""Guards for Django's REST framework. Put "keyward.django.KeywardMiddleware" first in MIDDLEWARE.

    guard = Guard()

    class Project(APIView):
        permission_classes = [guard.require("projects:read", resource="projects/{id}")]

        def get(self, request, id):
            return Response({"organization": request.keyward.key.organization_id})
"""

from __future__ import annotations

from typing import Any, Type

from rest_framework.permissions import BasePermission
from rest_framework.request import Request

from ._django import incoming_of, visit_of
from ._guard import BaseGuard
from ._rule import Rule

__all__ = ["Guard"]


class Guard(BaseGuard[Request, Type[BasePermission]]):
    """Gives permission classes, which combine with others by & and |. They set request.keyward to the Admission."""

    def _enforce(self, rule: Rule) -> type[BasePermission]:
        guard = self

        class HasKey(BasePermission):  # type: ignore[misc]  # the framework has no types
            def has_permission(self, request: Request, view: Any) -> bool:
                return guard._permits(rule, request, view)

        return HasKey

    def _permits(self, rule: Rule, request: Request, view: Any) -> bool:
        inner = request._request
        visit = visit_of(inner)
        # The framework asks again for each object, and about other methods to draw its forms. Those are not requests.
        asked: set[Rule] = vars(inner).setdefault("_keyward_asked", set())
        if rule not in asked and request.method == inner.method:
            asked.add(rule)
            admission = self._admit(visit, rule, incoming_of(self._reader, inner), request, getattr(view, "kwargs", {}))
            inner.keyward = admission or getattr(inner, "keyward", None)
        return visit.refusal is None if visit.preflight else rule in visit.admissions
