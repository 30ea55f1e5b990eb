"""One request on its way through the guards, however many there are, and to its outcome."""

from __future__ import annotations

from typing import Any, Callable, Container

from ._log import log
from ._refusal import Refusal, cors_headers, limit_headers, limits_of
from ._rule import Rule, is_cost
from ._verifier import Verifier
from .types import Verdict, VerdictKey

JSON = dict[str, Any]


class Admission(Verdict):
    """The verdict that let a request in."""

    key: VerdictKey

    def __init__(self, fields: JSON, settle: Callable[[int], None]) -> None:
        self._fields, self._settle = fields, settle

    def set_cost(self, cost: int) -> None:
        """Says what the request really cost, in place of the rule's cost. The last call before the answer ends stands.

        A cost that is not a whole number from 0 to 10**12 is logged and passed over, since the work is done by then.
        """
        if is_cost(cost):
            self._settle(cost)
        else:
            log.warning("A cost for Keyward is not a whole number from 0 to 10**12, so the cost asked for stands")


class _Charge:
    """What one key was let in for. It has one audit row, which is the first verdict's."""

    def __init__(self, verifier: Verifier, verdict: JSON, cost: int) -> None:
        self.verifier, self.verdict = verifier, verdict
        self.scopes: tuple[str, ...] = ()
        self.asked = self.greatest = cost
        self.real: int | None = None
        self.closed = False

    def settle(self, cost: int) -> None:
        self.real = cost
        if self.closed:  # as in a background task
            self.report(cost=cost)

    def report(self, status: int | None = None, cost: int | None = None) -> None:
        outcome: JSON = {}
        if status is not None and status != self.verdict["status"] and 100 <= status <= 599:
            outcome["status"] = status
        if cost is not None and cost != self.asked:
            outcome["cost"] = cost
        if outcome:
            self.verifier.report({"event_id": self.verdict["event_id"], **outcome})


class Visit:
    def __init__(self) -> None:
        self.admissions: dict[Rule, Admission] = {}
        self.refusal: Refusal | None = None
        self.preflight = False
        # The origin that may read the refusal.
        self.origin = ""
        # Whether reporting waits for Keyward, which is so where nothing runs after the answer.
        self.blocks = False
        self._charges: dict[str, _Charge] = {}
        self._limits: list[JSON] = []
        self._resources: JSON = {}
        self._request_id = ""

    def add_earlier(self, question: JSON) -> None:
        """Tells Keyward what the request has passed already, so that it is counted once."""
        if self._request_id:
            question["request"]["id"] = self._request_id
        if charge := self._charges.get(question["key"]):
            question["earlier"] = {
                "event_id": charge.verdict["event_id"], "scopes": charge.scopes, "cost": charge.greatest,
            }

    def note(self, verdict: JSON) -> None:
        self._request_id = verdict.get("request_id") or self._request_id
        if later := limits_of(verdict):
            names = {limit["name"] for limit in later}
            self._limits = [limit for limit in self._limits if limit["name"] not in names] + later

    def admit(self, rule: Rule, verifier: Verifier, question: JSON, verdict: JSON) -> Admission:
        cost, charge = question.get("cost", 1), self._charges.get(question["key"])
        if charge is None:
            charge = self._charges[question["key"]] = _Charge(verifier, verdict, cost)
        charge.scopes += rule.scopes
        charge.greatest = max(charge.greatest, cost)
        # No resources means everywhere, so a later guard that did not ask must not hide an earlier one's.
        if "resources" in verdict:
            self._resources = {"resources": verdict["resources"]}
        verdict.update(self._resources, event_id=charge.verdict["event_id"])
        self.refusal, self.blocks = None, self.blocks or verifier.serverless
        admission = self.admissions[rule] = Admission(verdict, charge.settle)
        return admission

    def headers(self, status: int, present: Container[str]) -> dict[str, str]:
        """Returns what to set on an answer. `present` has the names of its headers, in lower case."""
        headers = limit_headers(self._limits) if self._limits else {}
        if self._request_id:
            headers["X-Request-Id"] = self._request_id
        # Only the refusal itself is opened to any origin. An application may have gone on to answer by a cookie.
        refused = self.refusal is not None and self.refusal.status == status
        if refused and self.origin and "access-control-allow-origin" not in present:
            headers.update(cors_headers(self.origin))
        return headers

    def opened(self, status: int) -> None:
        """Reports the status of what may stay open for long. The first status stands."""
        for charge in self._charges.values():
            charge.report(status)

    def end(self, status: int) -> None:
        for charge in self._charges.values():
            if not charge.closed:
                charge.closed = True
                unsaid = 0 if self.refusal and status >= 400 else charge.greatest
                charge.report(status, unsaid if charge.real is None else charge.real)
