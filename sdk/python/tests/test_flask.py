import pytest
from flask import Blueprint, Flask, Response, g
from keyward import Keyward
from keyward.flask import Guard
from support import PREFLIGHT, bearer, eventually, refusing_url, rows


@pytest.fixture
def guard(verifier):
    return Guard(verifier)


def serve(requirement, route="/", view=lambda **values: "ok"):
    app = Flask(__name__)
    app.add_url_rule(route, "view", requirement(view))
    return app.test_client()


def test_a_blueprint_and_its_view_must_both_pass(guard, tenant, key):
    app, api = Flask(__name__), Blueprint("api", __name__)
    api.before_request(guard.require("projects:read").check)
    api.add_url_rule("/read", "read", lambda: g.keyward.key.id)
    api.add_url_rule("/write", "write", guard.require("projects:write")(lambda: "written"))
    app.register_blueprint(api)
    client = app.test_client()
    assert client.get("/read").status_code == 401
    assert client.get("/read", headers=bearer(key)).text == key.id
    assert client.get("/write", headers=bearer(key)).status_code == 403
    eventually(lambda: sorted(rows(tenant, key)) == [(200, 1), (403, 0), (403, 0)])


def test_a_preflight_gets_the_applications_cors_headers_and_does_not_run_the_view(guard):
    app = Flask(__name__)
    app.before_request(guard.require("projects:read").check)
    app.add_url_rule("/", "view", lambda: pytest.fail("the view ran"), methods=["OPTIONS"])

    @app.after_request
    def cors(response):
        response.access_control_allow_origin = "*"
        return response

    answer = app.test_client().options("/", headers=PREFLIGHT)
    assert (answer.status_code, answer.data, answer.access_control_allow_origin) == (204, b"", "*")


def test_a_stream_sets_its_cost_as_it_goes(guard, tenant, key):
    def view():
        caller = g.keyward
        return Response((caller.set_cost(count) or "word " for count in range(1, 5)), 202)

    with serve(guard.require("projects:read"), view=view).get("/", headers=bearer(key)) as answer:
        assert answer.text == "word " * 4
    eventually(lambda: rows(tenant, key) == [(202, 4)])


def test_an_exception_that_reaches_the_server_is_a_500(guard, tenant, key):
    client = serve(guard.require("projects:read"), view=lambda: 1 / 0)
    client.application.config["PROPAGATE_EXCEPTIONS"] = True
    with pytest.raises(ZeroDivisionError):
        client.get("/", headers=bearer(key))
    eventually(lambda: rows(tenant, key) == [(500, 1)])


@pytest.mark.parametrize("cost", [-1, 1.5, 10 ** 12 + 1, True, "3"])
def test_after_a_bad_cost_the_one_asked_for_stands(guard, tenant, key, caplog, cost):
    client = serve(guard.require("projects:read", cost=2), view=lambda: (g.keyward.set_cost(cost) or "", 201))
    assert client.get("/", headers=bearer(key)).status_code == 201
    assert "whole number" in caplog.text
    eventually(lambda: rows(tenant, key) == [(201, 2)])


def test_a_path_value_keeps_its_slashes_only_when_the_rule_says_so(guard, tenant):
    key = tenant.create_key(name="Files", scopes=["projects:read"], resources=["files/a"])

    def status(resource, path):
        client = serve(guard.require("projects:read", resource=resource), "/<path:path>")
        return client.get(path, headers=bearer(key)).status_code

    assert status("files/{path...}", "/a/b") == 200
    assert status("files/{path...}", "/a/%2e%2e/b") == 403
    assert status("files/{path}", "/a/b") == 403
    assert status(lambda request: "files/" + request.args["in"], "/x?in=a") == 200


@pytest.mark.parametrize("rule, cause", [
    ({"resource": "projects/{di}"}, "{di}"),
    ({"organization": lambda request: None}, "organization"),
    ({"cost": lambda request: -1}, "cost"),
])
def test_a_rule_that_cannot_be_filled_in_lets_nobody_in(guard, key, caplog, rule, cause):
    client = serve(guard.require("projects:read", **rule), "/<id>")
    assert [client.get("/p1", headers=bearer(key)).status_code for _ in range(2)] == [503, 503]
    [line] = caplog.messages
    assert cause in line


@pytest.mark.parametrize("scopes, rule", [
    ((), {}),
    (("",), {}),
    ((["projects:read"],), {}),
    (("projects:read",), {"authenticated": True}),
    (("projects:read",), {"resource": "projects", "any_resource": True}),
    (("projects:read",), {"organization": ""}),
    (("projects:read",), {"cost": 0.5}),
])
def test_a_rule_that_makes_no_sense_is_refused_at_once(guard, scopes, rule):
    with pytest.raises(ValueError):
        guard.require(*scopes, **rule)


@pytest.mark.parametrize("trusted, peer, forwarded, client", [
    ([], "10.0.0.1", "203.0.113.7", "10.0.0.1"),
    ([], "", "203.0.113.7", None),
    (["unix"], "", "203.0.113.7", "203.0.113.7"),
    (["10.0.0.0/8"], "::ffff:10.0.0.1", "198.51.100.1, 203.0.113.7:4711, 10.0.0.2", "203.0.113.7"),
    (["10.0.0.0/8"], "10.0.0.1", '"[2001:db8::1]:443"', "2001:db8::1"),
    (["10.0.0.0/8"], "10.0.0.1", "203.0.113.7, unknown", None),
])
def test_only_a_trusted_proxy_names_the_client(verifier, tenant, key, trusted, peer, forwarded, client):
    serve(Guard(verifier, trusted_proxies=trusted).require("projects:read")).get(
        "/", headers={**bearer(key), "X-Forwarded-For": forwarded}, environ_overrides={"REMOTE_ADDR": peer}
    )
    [row] = eventually(lambda: list(tenant.list_requests(key_id=key.id)))
    assert (row.ip or None) == client


def test_an_outage_is_one_line_in_the_log_with_no_key_in_it(service_key, key, caplog):
    with refusing_url() as dead:
        client = serve(Guard(Keyward(dead, service_key)).require("projects:read"))
        assert {client.get("/", headers=bearer(key)).status_code for _ in range(5)} == {503}
    [line] = caplog.messages
    assert "connection refused" in line and "kw_" not in line


def test_a_failure_that_comes_and_goes_does_not_flood_the_log(relay, service_key, key, caplog):
    client = serve(Guard(Keyward(relay.url, service_key)).require("projects:read"))
    for _ in range(12):
        relay.to_lose = 1
        assert [client.get("/", headers=bearer(key)).status_code for _ in range(2)] == [503, 200]
    assert len(caplog.messages) == 10
