import asyncio
import io
import json
import os
import pickle
import re
import ssl
from datetime import datetime, timedelta, timezone
from pathlib import Path

import keyward
import pytest
from keyward import AsyncKeyward, Keyward, types
from support import PATIENCE, eventually, refusing_url


def test_every_route_that_takes_a_key_is_a_method_of_both_clients():
    document = json.loads((Path(__file__).parents[3] / "docs" / "openapi.json").read_bytes())
    ids = [
        operation["operationId"] for methods in document["paths"].values() for operation in methods.values()
        if any("bearer" in way for way in operation.get("security", []))
    ]
    assert "createKey" in ids
    for client in Keyward, AsyncKeyward:
        methods = {name.replace("_", "") for name in dir(client)}
        assert [id for id in ids if id.lower() not in methods] == []


def test_every_type_can_be_read():
    models = [each for each in vars(types).values() if isinstance(each, type) and issubclass(each, keyward.Model)]
    assert types.Key in models
    for model in models:
        assert repr(model({"new": 1})) == model.__name__ + "()"


def test_what_is_left_out_stays_and_none_clears(tenant):
    expiry = datetime.now(timezone(timedelta(hours=9))).replace(microsecond=0) + timedelta(days=1)
    key = tenant.create_key(
        name="Café", scopes=["projects:read"], expires_at=expiry, rate_limit={"limit": 5, "window_seconds": 60}
    )
    renamed = tenant.update_key(key.id, name="Tea", rate_limit=key.rate_limit)
    assert (key.name, renamed.name, renamed.expires_at, renamed.rate_limit.limit) == ("Café", "Tea", expiry, 5)
    assert renamed.value is None
    assert tenant.update_key(key.id, expires_at=None).expires_at is None


def test_an_answer_prints_no_secret_and_survives_pickling(key, operator, root_key):
    assert key.id in repr(key) and key.value not in repr(key)
    assert root_key not in repr(operator)
    assert pickle.loads(pickle.dumps(key)) == key
    with pytest.raises(AttributeError, match="nmae"):
        key.nmae


def test_a_list_fetches_its_pages_as_the_loop_goes_on(tenant, relay, root_key):
    made = [tenant.create_key(name=f"Key {i}", scopes=[]) for i in range(5)]
    with Keyward(relay.url, root_key, organization=made[0].organization_id) as client:
        keys = iter(client.list_keys(limit=2))
        first = next(keys)
        assert len(relay.seen) == 1
        assert {key.id for key in [first, *keys]} == {key.id for key in made}
    page = tenant.list_keys(limit=3).page()
    assert [len(each.items) for each in tenant.list_keys(limit=3, cursor=page.next_cursor).pages()] == [2]


def test_the_async_client_does_the_same(key):
    async def main():
        async with AsyncKeyward(organization=key.organization_id, timeout=PATIENCE) as client:
            other = await client.create_key(name="Other", scopes=[])
            assert {each.id async for each in client.list_keys(limit=1)} == {key.id, other.id}
            assert len((await client.list_keys(limit=1).page()).items) == 1
            await client.revoke_key(other.id)
            assert (await client.verify(key=other.value)).code == "REVOKED"
            assert await client.purge_key(other.id) is None
            with pytest.raises(keyward.NotFoundError):
                await client.get_key(other.id)

    asyncio.run(main())


def test_a_client_in_an_organization_takes_only_its_keys(key, operator, tenant):
    assert tenant.verify(key=key.value).valid
    assert operator.for_organization("default").verify(key=key.value).code == "WRONG_ORGANIZATION"


def test_refusals_are_typed(tenant, operator, url, service_key):
    with pytest.raises(keyward.InvalidRequestError) as raised:
        tenant.create_key(name="Typo", scopes=["projects:raed"])
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.status, error.code, error.field) == (422, "unknown_scope", "scopes")
    assert "projects:raed" in str(error)
    with pytest.raises(keyward.ConflictError):
        operator.create_scope(name="projects:read")
    with Keyward(url, "wrong") as client, pytest.raises(keyward.AuthenticationError):
        client.list_scopes().page()
    with Keyward(url, service_key) as client, pytest.raises(keyward.PermissionDeniedError):
        client.create_scope(name="more:read")


@pytest.mark.parametrize("id", ["", "..", None])
def test_an_id_cannot_lead_to_another_route(tenant, key, id):
    with pytest.raises(ValueError, match="id cannot be"):
        tenant.revoke_key(id)
    with pytest.raises(keyward.NotFoundError):
        tenant.revoke_key(key.id + "/purge")


def test_a_time_needs_a_zone(tenant):
    with pytest.raises(ValueError, match="time zone"):
        tenant.create_key(name="Naive", expires_at=datetime(2100, 1, 1))


@pytest.mark.parametrize("options, cause", [
    ({"key": ""}, "KEYWARD_KEY"),
    ({"key": "kw_sec\nret"}, "copy it again"),
    ({"url": "keys.example.com"}, "URL"),
    ({"url": "https://user:kw_secret@keys.example.com"}, "URL"),
    ({"url": []}, "URL"),
    ({"timeout": 0}, "timeout"),
    ({"organization": ""}, "organization"),
])
def test_a_bad_option_is_named_and_no_secret_is(options, cause):
    with pytest.raises(ValueError, match=cause) as raised:
        Keyward(**options)
    assert "kw_" not in str(raised.value)


def test_files_go_in_and_out(tenant, operator):
    value = "an-imported-key-" + "0123456789abcdef" * 2
    tenant.import_keys(io.BytesIO(f"name,key,scopes\nOld,{value},projects:read\n".encode()))
    verdict = operator.verify(key=value, scope="projects:read")
    assert verdict.valid

    def exported():
        file = io.BytesIO()
        tenant.list_requests_to_file(file, format="csv", from_=datetime.now(timezone.utc) - timedelta(days=1))
        return verdict.event_id.encode() in file.getvalue()

    eventually(exported)
    operator.apply_config("scopes:\n  - name: applied:read\n")
    assert "applied:read" in [scope.name for scope in operator.list_scopes()]


def test_a_form_is_sent_without_the_clients_key(key, operator):
    token = operator.oauth_token(grant_type="client_credentials", client_id=key.id, client_secret=key.value)
    assert operator.introspect(token=token.access_token).active


def test_a_read_is_tried_again_and_a_change_is_not(tenant, key, relay, root_key):
    with Keyward(relay.url, root_key, organization=key.organization_id) as client:
        relay.to_lose = 1
        assert client.get_key(key.id).name == "Reader"
        relay.to_lose = 1
        with pytest.raises(keyward.TransportError) as raised:
            client.update_key(key.id, name="Changed")
    assert raised.value.sent and len(relay.seen) == 3


def test_a_lost_answer_makes_no_second_key_and_names_the_first(tenant, key, relay, root_key):
    with Keyward(relay.url, root_key, organization=key.organization_id) as client:
        relay.to_lose = 1
        with pytest.raises(keyward.AlreadyCreatedError) as raised:
            client.create_key(name="Once", scopes=[])
        assert [each.id for each in tenant.list_keys(q="Once")] == [raised.value.created_id]
        assert client.create_key(name="Once", scopes=[]).id != raised.value.created_id


def test_the_next_address_is_tried_and_all_are_named_when_none_answers(url, root_key):
    with refusing_url() as dead:
        with Keyward([dead, url.replace("127.0.0.1", "localhost")], root_key) as client:
            assert client.get_organization("default").slug == "default"
        with pytest.raises(keyward.TransportError, match=re.escape(dead[7:] + " (connection refused)")) as raised:
            Keyward(dead, root_key, retries=0).get_organization("default")
    assert not raised.value.sent


def test_tls_needs_a_certificate_that_is_trusted(key):
    url, trusting = os.environ["TLS_URL"], ssl.create_default_context(cadata=os.environ["TLS_CERTIFICATE"])

    async def twice(client):
        return [(await client.verify(key=key.value)).valid for _ in range(2)]

    with Keyward(url, ssl_context=trusting, timeout=PATIENCE) as client:
        assert [client.verify(key=key.value).valid for _ in range(2)] == [True, True]
    assert asyncio.run(twice(AsyncKeyward(url, ssl_context=trusting, timeout=PATIENCE))) == [True, True]
    with pytest.raises(keyward.TransportError, match="certificate"):
        Keyward(url, timeout=PATIENCE).verify(key=key.value)
    with pytest.raises(keyward.TransportError, match="certificate"):
        asyncio.run(twice(AsyncKeyward(url, timeout=PATIENCE)))
