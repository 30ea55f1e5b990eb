import asyncio
import itertools

import keyward
import pytest
from flask import Flask, g
from keyward.flask import Guard
from keyward.testing import FakeKeyward


def test_it_gives_the_codes_that_keyward_does(tenant, verifier):
    fake, seen = FakeKeyward(), set()
    for resources in None, ["projects/p1"]:
        real = tenant.create_key(name="Real", scopes=["projects:read"], resources=resources)
        stand_in = fake.add_key("projects:read", resources=resources)
        for scopes, where, organization in itertools.product(
            [[], ["projects:read"], ["projects:read", "projects:write"]],
            [{}, {"any_resource": True}, *({"resource": "projects/" + id} for id in ("p1", "p1/x", "p10", "p1/../p2"))],
            [{}, {"organization": "default"}],
        ):
            question = {"scopes": scopes, **where, **organization}
            ours = fake.client().verify(key=stand_in.value, **question)
            theirs = verifier.verify(key=real.value, **question)
            assert (ours.code, ours.status, ours.resources) == (theirs.code, theirs.status, theirs.resources), question
            seen.add(ours.code)
    assert seen == {"VALID", "INSUFFICIENT_SCOPE", "RESOURCE_DENIED", "WRONG_ORGANIZATION"}
    for value in "", "unknown":
        assert fake.client().verify(key=value).code == verifier.verify(key=value).code


def test_it_stands_in_behind_a_real_guard_and_then_steps_back(verifier, key):
    app, guard = Flask(__name__), Guard(verifier)

    @app.post("/")
    @guard.require("projects:read")
    def create():
        g.keyward.set_cost(5)
        return {"plan": g.keyward.organization.plan}, 201

    client = app.test_client()
    with FakeKeyward().replacing(guard.client) as fake:
        metered = fake.add_key("projects:read", quota=5, plan="pro")
        assert client.post("/", headers=metered.headers).json == {"plan": "pro"}
        assert client.post("/", headers=metered.headers).json["code"] == "quota_exceeded"
        metered.refusal = "RATE_LIMITED"
        assert client.post("/", headers=metered.headers).headers["Retry-After"] == "60"
        assert [(row.status, row.cost) for row in fake.requests] == [(201, 5), (429, 0), (429, 0)]
        fake.down = True
        assert client.post("/", headers=metered.headers).status_code == 503
    assert client.post("/", headers={"X-API-Key": key.value}).status_code == 201


def test_other_calls_answer_as_they_were_told_to():
    fake = FakeKeyward()
    client = fake.async_client().for_organization("acme")
    with pytest.raises(NotImplementedError, match="create_key"):
        asyncio.run(client.create_key(name="First"))
    fake.answer("create_key", {"id": "key_1"})
    assert asyncio.run(client.create_key(name="Second")).id == "key_1"
    assert (fake.calls[-1].body, fake.calls[-1].organization) == ({"name": "Second"}, "acme")
    fake.answer("create_key", {"code": "ceiling_reached"}, status=409)
    with pytest.raises(keyward.ConflictError):
        asyncio.run(client.create_key(name="Third"))
