"""What a route requires of a key."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any, Callable, Mapping

from ._errors import KeywardError

MOST_COST = 10 ** 12

_WILDCARD = re.compile(r"\{([^{}]*?)(\.\.\.)?\}")


def is_cost(cost: object) -> bool:
    return isinstance(cost, int) and not isinstance(cost, bool) and 0 <= cost <= MOST_COST


class RuleError(KeywardError):
    """A rule cannot be applied to a request, which therefore gets 503."""


@dataclass(frozen=True, eq=False)
class Rule:
    scopes: tuple[str, ...]
    authenticated: bool
    resource: str | Callable[[Any], str] | None
    any_resource: bool
    organization: str | Callable[[Any], str] | None
    cost: int | Callable[[Any], int] | None

    def __post_init__(self) -> None:
        if not all(isinstance(scope, str) and scope for scope in self.scopes):
            raise ValueError("each scope is an argument of its own, as in require('projects:read', 'projects:write')")
        if self.authenticated == bool(self.scopes):
            raise ValueError("a rule needs either scopes or authenticated=True")
        if self.any_resource and self.resource is not None:
            raise ValueError("a rule takes resource or any_resource, not both")
        if "" in (self.resource, self.organization):
            raise ValueError("a rule's resource or organization cannot be empty")
        if not (self.cost is None or callable(self.cost) or is_cost(self.cost)):
            raise ValueError("a cost is a whole number from 0 to 10**12")

    def question(self, request: Any, path_values: Mapping[str, Any]) -> dict[str, Any]:
        """Returns the rule's part of the question about one of the framework's requests."""
        question: dict[str, Any] = {"scopes": self.scopes} if self.scopes else {}
        if self.any_resource:
            question["any_resource"] = True
        for name, source in ("resource", self.resource), ("organization", self.organization):
            if source is not None:
                question[name] = source(request) if callable(source) else _fill(source, path_values)
                if not (question[name] and isinstance(question[name], str)):  # left out, it would not be checked
                    raise RuleError(f"a rule's {name} came out empty, or not as text")
        if self.cost is not None:
            question["cost"] = self.cost(request) if callable(self.cost) else self.cost
            if not is_cost(question["cost"]):
                raise RuleError("a rule's cost did not come out as a whole number from 0 to 10**12")
        return question


def _fill(template: str, path_values: Mapping[str, Any]) -> str:
    def value(wildcard: re.Match[str]) -> str:
        found, rest = path_values.get(wildcard[1]), wildcard[2]
        if found is None or found == "" and not rest:
            raise RuleError(f"a rule names {wildcard[0]}, and the route has no such path value")
        # One segment stays one, so that p1%2Fx is not judged as lying within p1.
        return str(found) if rest else str(found).replace("/", "%2F")

    return _WILDCARD.sub(value, template).removesuffix("/")
