"""The answers and headers that go with a verdict. They are the gateway's."""

from __future__ import annotations

import json
from http import HTTPStatus
from typing import Any, Iterable, Mapping, NamedTuple, Sequence

JSON = dict[str, Any]

# The most that a structured field can hold (RFC 9651).
_LARGEST = 999_999_999_999_999
_TITLES = {status.value: status.phrase for status in HTTPStatus}
_DENIALS = {
    "WRONG_ORGANIZATION": "the key belongs to another organization",
    "HUMAN_ONLY": "only a signed-in person may do this, and no key can",
    "READ_ONLY": "the key is read-only; use one with read and write access",
    "RESOURCE_DENIED": "the key does not reach this resource",
    "IP_DENIED": "the key does not work from this IP address (allowed_ips)",
    "ORIGIN_DENIED": "the key does not work from this origin (allowed_origins)",
}


class Refusal(NamedTuple):
    status: int
    code: str
    detail: str
    headers: Mapping[str, str]

    def body(self) -> bytes:
        title = _TITLES.get(self.status, "Refused")
        return json.dumps({"title": title, "status": self.status, "code": self.code, "detail": self.detail}).encode()

    def all_headers(self) -> dict[str, str]:
        return {**self.headers, "Content-Type": "application/problem+json", "X-Content-Type-Options": "nosniff"}


UNAVAILABLE = Refusal(503, "unavailable", "the key could not be checked; try again shortly", {"Retry-After": "1"})
# Like any answer to a preflight, it leaves with no body, and with only the headers that a CORS layer gives it.
PREFLIGHT = Refusal(204, "preflight", "a CORS preflight has no key", {})


def refusal_of(verdict: JSON, scopes: Sequence[str], advice: str) -> Refusal:
    """Every invalid key gets the same 401: why it is invalid is for the operator to know."""
    status, code = verdict["status"], str(verdict.get("code"))
    if status == 429:
        wait = (verdict.get("rate_limit") or {}).get("reset_seconds") or 0
        return Refusal(status, code.lower(), _over_limit(verdict, wait), {"Retry-After": str(wait)} if wait > 0 else {})
    if status == 403:
        challenge, detail = 'Bearer error="insufficient_scope"', _DENIALS.get(code, "the key may not do this")
        if scopes:
            challenge += ", scope=" + json.dumps(" ".join(scopes))
            detail += "; this needs the scope " + " and ".join(scopes)
        return Refusal(status, code.lower(), detail, {"WWW-Authenticate": challenge})
    if status != 401 and 400 <= status <= 599:
        return Refusal(status, code.lower(), "the key was refused", {})
    challenge = "Bearer" if code == "MISSING" else 'Bearer error="invalid_token"'
    detail = "the credential is missing or not valid; send a working key " + advice
    return Refusal(401, "unauthenticated", detail, {"WWW-Authenticate": challenge})


def _over_limit(verdict: JSON, wait: int) -> str:
    """The verdict's rate_limit is the limit that refused, without its name."""
    if verdict.get("code") != "QUOTA_EXCEEDED":
        return f"the rate limit is used up; try again in {wait} s"
    refusing, fields = verdict.get("rate_limit") or {}, ("limit", "remaining", "window_seconds")
    names = (
        f'"{limit["name"]}" ' for limit in verdict.get("limits") or ()
        if all(limit.get(field, 0) == refusing.get(field) for field in fields)
    )
    cause = f"the quota {next(names, '')}does not cover this request"
    return f"{cause}; it begins afresh in {wait} s" if wait > 0 else f"{cause}, and does not begin afresh"


def limits_of(verdict: JSON) -> list[JSON]:
    only = verdict.get("rate_limit")  # all that an older server tells
    return verdict.get("limits") or ([{**only, "name": "default"}] if only else [])


def limit_headers(limits: Iterable[JSON]) -> dict[str, str]:
    policies, states = [], []
    for limit in limits:
        name, window = json.dumps(limit["name"]), limit.get("window_seconds")
        policies.append(f"{name};q={min(limit['limit'], _LARGEST)}")
        states.append(f"{name};r={min(limit['remaining'], _LARGEST)}")
        if window:
            policies[-1] += f";w={window}"
            states[-1] += f";t={limit['reset_seconds']}"
    return {"RateLimit-Policy": ", ".join(policies), "RateLimit": ", ".join(states)}


def cors_headers(origin: str) -> dict[str, str]:
    """Lets a page read a refusal. Any origin may: no refusal depends on a cookie, so it learns only of its own key."""
    return {
        "Access-Control-Allow-Origin": origin,
        "Access-Control-Allow-Credentials": "true",
        "Access-Control-Expose-Headers": "Retry-After, RateLimit, RateLimit-Policy, WWW-Authenticate, X-Request-Id",
        "Vary": "Origin",
    }


def answers_preflight(header: str) -> bool:
    """Tells the headers that may leave. A handler that ignores the method would otherwise answer anyone."""
    return header.lower().startswith("access-control-") or header.lower() in ("vary", "allow")
