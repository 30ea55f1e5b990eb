"""A stand-in for Keyward, for your own tests. It needs no server.

    with FakeKeyward().replacing(guard.client) as keyward:
        key = keyward.add_key("projects:read")
        assert client.get("/projects/p1", headers=key.headers).status_code == 200
"""

from __future__ import annotations

import contextlib
import json
import secrets
import threading
from dataclasses import dataclass, field
from typing import Any, Iterator, Mapping, Sequence

from ._call import to_json
from ._carriers import STANDARD, Carriers
from ._client import AsyncKeyward, Keyward
from ._errors import TransportError
from ._http import Request, Response

__all__ = ["FakeKey", "FakeKeyward", "RecordedCall", "RecordedRequest"]

_JSON = dict[str, Any]

_STATUSES = {
    "VALID": 200, "QUOTA_EXCEEDED": 429, "RATE_LIMITED": 429, "WRONG_ORGANIZATION": 403, "HUMAN_ONLY": 403,
    "READ_ONLY": 403, "INSUFFICIENT_SCOPE": 403, "RESOURCE_DENIED": 403, "IP_DENIED": 403, "ORIGIN_DENIED": 403,
}


@dataclass
class FakeKey:
    """A key that only the stand-in knows. Its fields may be changed at any time."""

    scopes: Sequence[str]
    organization: str
    """The slug. The id is org_ and the slug."""
    resources: Sequence[str] | None
    quota: int | None
    """The cost that its requests may add up to."""
    plan: str | None
    entitlements: Mapping[str, Any] | None
    metadata: Mapping[str, Any]
    owner_id: str | None
    refusal: str | None = None
    """A verdict code that every request is to get, such as EXPIRED or RATE_LIMITED."""
    id: str = field(default_factory=lambda: "key_" + secrets.token_hex(8))
    value: str = field(default_factory=lambda: "fake_" + secrets.token_hex(16))

    @property
    def organization_id(self) -> str:
        return "org_" + self.organization

    @property
    def headers(self) -> dict[str, str]:
        """What a request with this key sends."""
        return {"Authorization": "Bearer " + self.value}

    def revoke(self) -> None:
        self.refusal = "REVOKED"


@dataclass
class RecordedRequest:
    """A row of the stand-in's audit trail. It has its real status and cost as soon as the answer has ended."""

    key: FakeKey | None
    code: str
    scopes: list[str]
    resource: str | None
    status: int
    cost: int


@dataclass
class RecordedCall:
    """A call of the management API, by the name of its method."""

    operation: str
    target: str
    body: Any
    organization: str | None


class FakeKeyward:
    """Judges scopes, resources, organizations and quotas as Keyward does. Any other call answers as you tell it to."""

    def __init__(self) -> None:
        self.requests: list[RecordedRequest] = []
        self.calls: list[RecordedCall] = []
        # Set it to see what your API does when Keyward cannot be reached.
        self.down = False
        self._keys: dict[str, FakeKey] = {}
        self._rows: dict[str, RecordedRequest] = {}
        self._answers: dict[str, Response] = {}
        self._lock = threading.Lock()

    def add_key(
        self,
        *scopes: str,
        organization: str = "acme",
        resources: Sequence[str] | None = None,
        quota: int | None = None,
        plan: str | None = None,
        entitlements: Mapping[str, Any] | None = None,
        metadata: Mapping[str, Any] | None = None,
        owner_id: str | None = None,
    ) -> FakeKey:
        key = FakeKey(scopes, organization, resources, quota, plan, entitlements, metadata or {}, owner_id)
        self._keys[key.value] = key
        return key

    def answer(self, operation: str, body: object = None, *, status: int = 200) -> None:
        """Sets what a method such as create_portal_session gets from now on. With an error's status, it raises."""
        if not hasattr(Keyward, operation):
            raise ValueError(f"the client has no method {operation}")
        self._answers[operation] = Response(status, body if isinstance(body, bytes) else to_json(body))

    def client(self) -> Keyward:
        """Returns a new client that talks to the stand-in."""
        client = Keyward("http://keyward.invalid", "fake", retries=0, serverless=True)
        client._verifier.transport = _FakeTransport(self)
        return client

    def async_client(self) -> AsyncKeyward:
        client = AsyncKeyward("http://keyward.invalid", "fake", retries=0, serverless=True)
        client._verifier.transport = _FakeTransport(self)
        return client

    @contextlib.contextmanager
    def replacing(self, client: Keyward | AsyncKeyward) -> Iterator[FakeKeyward]:
        """Has a client that exists, and the guards that use it, talk to the stand-in for a while."""
        verifier = client._verifier
        before = verifier.transport, verifier.serverless
        verifier.transport, verifier.serverless = _FakeTransport(self), True
        try:
            yield self
        finally:
            verifier.transport, verifier.serverless = before

    def _serve(self, request: Request) -> Response:
        text = request.body if isinstance(request.body, bytes) else request.body.read()
        body: Any = json.loads(text) if request.headers.get("Content-Type") == "application/json" else text or None
        with self._lock:
            if request.operation == "report_outcomes":
                return Response(200, to_json({"accepted": sum(map(self._settle, body["items"]))}))
            if self.down:
                raise TransportError("the stand-in for Keyward is down", sent=False)
            if request.operation == "verify_batch":
                return Response(200, to_json({"items": [self._decide(question) for question in body["items"]]}))
            if request.operation == "verify":
                return Response(200, to_json(self._decide(body)))
            organization = request.headers.get("Keyward-Organization")
            self.calls.append(RecordedCall(request.operation, request.target, body, organization))
        response = self._answers.get(request.operation)
        if response is None:
            raise NotImplementedError(f"tell the stand-in what to say first: answer({request.operation!r}, ...)")
        if request.sink:
            request.sink.write(response.checked())
        return response

    def _settle(self, outcome: _JSON) -> bool:
        if row := self._rows.get(outcome["event_id"]):
            row.status, row.cost = outcome.get("status", row.status), outcome.get("cost", row.cost)
        return row is not None

    def _decide(self, question: _JSON) -> _JSON:
        in_url, _ = Carriers(STANDARD).in_query(question.get("request", {}).get("url", ""))
        values = {question.get("key", ""), *in_url} - {""}
        key = self._keys.get(next(iter(values))) if len(values) == 1 else None
        scopes = [*filter(None, [question.get("scope")]), *question.get("scopes", [])]
        code = self._judge(key, scopes, question) if key else ("MISSING", "NOT_FOUND", "AMBIGUOUS")[min(len(values), 2)]
        status, valid, id = _STATUSES.get(code, 401), code == "VALID", secrets.token_hex(8)
        if not (valid and "earlier" in question):
            cost = question.get("cost", 1) if valid else 0
            self._rows[id] = RecordedRequest(key, code, scopes, question.get("resource"), status, cost)
            self.requests.append(self._rows[id])
        verdict: _JSON = {"valid": valid, "code": code, "status": status, "event_id": id, "request_id": "req_" + id}
        if code == "RATE_LIMITED":
            verdict["rate_limit"] = {"limit": 1, "window_seconds": 60, "remaining": 0, "reset_seconds": 60}
        if key is None:
            return verdict
        verdict["key"] = {
            "id": key.id, "organization_id": key.organization_id, "owner_id": key.owner_id, "name": "Test",
            "type": "secret", "metadata": key.metadata,
        }
        verdict["organization"] = {"slug": key.organization, "plan": key.plan, "entitlements": key.entitlements}
        if valid and question.get("any_resource"):
            verdict["resources"] = key.resources
        if key.quota is not None and code in ("VALID", "QUOTA_EXCEEDED"):
            remaining = max(key.quota - self._used(key), 0)
            verdict["limits"] = [{"name": "quota", "limit": key.quota, "remaining": remaining}]
        return verdict

    def _judge(self, key: FakeKey, scopes: list[str], question: _JSON) -> str:
        resource = question.get("resource", "")
        more = question.get("cost", 1) - question.get("earlier", {}).get("cost", 0)
        if key.refusal:
            return key.refusal
        if question.get("organization", key.organization) not in (key.organization, key.organization_id):
            return "WRONG_ORGANIZATION"
        if not set(scopes) <= set(key.scopes):
            return "INSUFFICIENT_SCOPE"
        if resource and {"", ".", ".."} & set(resource.split("/")):
            return "RESOURCE_DENIED"
        if key.resources is not None and (resource or scopes and not question.get("any_resource")):
            if not any(f"{resource}/".startswith(above + "/") for above in key.resources):
                return "RESOURCE_DENIED"
        if key.quota is not None and self._used(key) + more > key.quota:
            return "QUOTA_EXCEEDED"
        return "VALID"

    def _used(self, key: FakeKey) -> int:
        return sum(row.cost for row in self._rows.values() if row.key is key)


class _FakeTransport:
    def __init__(self, fake: FakeKeyward) -> None:
        self._fake = fake

    def send(self, request: Request, deadline: float) -> Response:
        return self._fake._serve(request)

    async def send_async(self, request: Request, deadline: float) -> Response:
        return self._fake._serve(request)

    def close(self) -> None:
        """It holds no connections."""
