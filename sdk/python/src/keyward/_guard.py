"""What the guards of all frameworks share: turning a request and a rule into a question, and acting on the verdict."""

from __future__ import annotations

import abc
from typing import Any, Callable, Generic, Mapping, Sequence, TypeVar
from urllib.parse import quote_plus

from ._carriers import KEY_PARAMETER, STANDARD, Carriers
from ._client import AsyncKeyward, Keyward
from ._errors import KeywardError
from ._incoming import Incoming, Reader
from ._proxies import Proxies
from ._refusal import PREFLIGHT, UNAVAILABLE, refusal_of
from ._rule import Rule
from ._visit import Admission, Visit

JSON = dict[str, Any]
Request = TypeVar("Request")
Result = TypeVar("Result")

# These keep a question within Keyward's bounds, whatever a client sends. No key is that long.
_LONG, _SHORT = 16 << 10, 4 << 10
_TOLD = (("user_agent", "user-agent"), ("origin", "origin"), ("id", "x-request-id"))


class BaseGuard(abc.ABC, Generic[Request, Result]):
    def __init__(
        self,
        client: Keyward | AsyncKeyward | None = None,
        *,
        carriers: Sequence[str] = STANDARD,
        trusted_proxies: Sequence[str] = (),
        pass_preflights: bool = False,
    ) -> None:
        """Makes a guard. It asks Keyward about every request, and answers 503 when Keyward cannot tell.

        Args:
            client: Of either kind, with a service key. By default one is made from KEYWARD_URL and KEYWARD_KEY.
            carriers: The only places where a key is read: bearer, header:NAME, query:NAME or scheme:NAME.
            trusted_proxies: The addresses and ranges whose X-Forwarded-For is believed, and "unix" for a Unix socket.
            pass_preflights: Lets a CORS preflight, which has no key, reach the handler. By default the guard answers
                it with 204, so that no handler runs without a verdict.
        """
        self._pass_preflights = pass_preflights
        self.client = Keyward() if client is None else client
        self._carriers, self._proxies = Carriers(carriers), Proxies(trusted_proxies)
        self._reader, self._verifier = Reader(self._carriers.headers), self.client._verifier

    def require(
        self,
        *scopes: str,
        authenticated: bool = False,
        resource: str | Callable[[Request], str] | None = None,
        any_resource: bool = False,
        organization: str | Callable[[Request], str] | None = None,
        cost: int | Callable[[Request], int] | None = None,
    ) -> Result:
        """Says what a route needs of a key.

        Args:
            scopes: All must be held.
            authenticated: In place of scopes: any valid secret key will do.
            resource: It may name path values, as in projects/{id}; files/{path...} keeps the slashes in one.
            any_resource: For lists: the scopes may be held anywhere, and the admission's resources say where.
            organization: The id or slug that the key must belong to. It may name path values too.
            cost: What quotas count. By default 1.
        """
        return self._enforce(Rule(scopes, authenticated, resource, any_resource, organization, cost))

    @abc.abstractmethod
    def _enforce(self, rule: Rule) -> Result:
        """Returns the rule in the form in which the framework takes it."""

    def _admit(
        self, visit: Visit, rule: Rule, incoming: Incoming, request: Request, path_values: Mapping[str, Any]
    ) -> Admission | None:
        """Returns None for a request that is to get visit.refusal, and for a preflight that is passed."""
        if self._needs_no_verdict(visit, rule, incoming):
            return visit.admissions.get(rule)
        try:
            question = self._question(visit, incoming, rule.question(request, path_values))
            verdict = self._verifier.ask(question)
        except KeywardError as error:
            self._fail(visit, incoming, error)
            return None
        return self._act(visit, rule, incoming, question, verdict)

    async def _admit_async(
        self, visit: Visit, rule: Rule, incoming: Incoming, request: Request, path_values: Mapping[str, Any]
    ) -> Admission | None:
        if self._needs_no_verdict(visit, rule, incoming):
            return visit.admissions.get(rule)
        try:
            question = self._question(visit, incoming, rule.question(request, path_values))
            verdict = await self._verifier.ask_async(question)
        except KeywardError as error:
            self._fail(visit, incoming, error)
            return None
        return self._act(visit, rule, incoming, question, verdict)

    def _question(self, visit: Visit, incoming: Incoming, question: JSON) -> JSON:
        in_query, url = self._carriers.in_query(incoming.target)
        keys = self._carriers.in_headers(incoming) + in_query
        original = {"method": incoming.method[:_SHORT], "url": _clip(url), "ip": self._proxies.client_ip(incoming)}
        for field, header in _TOLD:
            if lines := incoming.headers.get(header):
                original[field] = lines[0][:_SHORT]
        if in_query:
            original["carrier"] = "query"
        # A question has one key, and another in its URL is how it says that the request had two.
        for other in keys[1:]:
            if other != keys[0]:
                separator = "&" if "?" in original["url"] else "?"
                original["url"] += f"{separator}{KEY_PARAMETER}={quote_plus(other[:_SHORT])}"
                break
        question["key"], question["request"] = keys[0][:_LONG] if keys else "", original
        if self.client._organization:
            question.setdefault("organization", self.client._organization)
        visit.add_earlier(question)
        return question

    def _act(self, visit: Visit, rule: Rule, incoming: Incoming, question: JSON, verdict: JSON) -> Admission | None:
        self._verifier.failures.recovered()
        visit.note(verdict)
        if verdict["valid"]:
            return visit.admit(rule, self._verifier, question, verdict)
        visit.refusal = refusal_of(verdict, rule.scopes, self._carriers.advice)
        visit.origin = "" if verdict.get("code") == "ORIGIN_DENIED" else _origin(incoming)
        return None

    def _fail(self, visit: Visit, incoming: Incoming, error: KeywardError) -> None:
        self._verifier.failures.failed(error)
        visit.refusal, visit.origin = UNAVAILABLE, _origin(incoming)

    def _needs_no_verdict(self, visit: Visit, rule: Rule, incoming: Incoming) -> bool:
        visit.preflight = incoming.is_preflight()
        if visit.preflight and not self._pass_preflights:
            visit.refusal = PREFLIGHT
        return visit.preflight or rule in visit.admissions


def _origin(incoming: Incoming) -> str:
    origin = incoming.header("origin")
    plain = origin.isascii() and origin.isprintable()
    return origin if plain and not incoming.header("access-control-request-method") else ""


def _clip(url: str) -> str:
    """Leaves no parameter cut in two, since the start of a redacted value would be read as a key."""
    if len(url) <= _LONG:
        return url
    last = max(url.rfind("?", 0, _LONG), url.rfind("&", 0, _LONG))
    return url[:last if last > 0 else _LONG]
