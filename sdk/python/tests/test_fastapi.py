import asyncio
import json

import pytest
from fastapi import APIRouter, BackgroundTasks, Depends, FastAPI, WebSocket
from fastapi.middleware.cors import CORSMiddleware
from fastapi.responses import JSONResponse, StreamingResponse
from fastapi.testclient import TestClient
from keyward import AsyncKeyward
from keyward.fastapi import Guard, Refused
from starlette.websockets import WebSocketDisconnect
from support import PATIENCE, PREFLIGHT, bearer, eventually, rows


@pytest.fixture
def guard(verifier):
    return Guard(verifier)


@pytest.fixture
def app(guard):
    app, reader = FastAPI(), Depends(guard.require("projects:read"))
    guard.install(app)

    @app.get("/things", dependencies=[reader])
    def things():
        return []

    @app.websocket("/feed")
    async def feed(socket: WebSocket, caller=reader):
        await socket.accept()
        await socket.send_text(caller.key.id)
        caller.set_cost(int(await socket.receive_text()))

    return app


def test_a_websocket_is_guarded_like_any_route(app, tenant, key):
    with pytest.raises(WebSocketDisconnect) as raised, TestClient(app).websocket_connect("/feed"):
        pass
    assert raised.value.code == 1008
    with TestClient(app).websocket_connect("/feed?api_key=" + key.value) as socket:
        assert socket.receive_text() == key.id
        eventually(lambda: rows(tenant, key) == [(101, 1)])
        socket.send_text("12")
        eventually(lambda: rows(tenant, key) == [(101, 12)])


def test_a_websocket_gets_the_whole_refusal_from_a_server_that_can_send_one(app):
    sent = []

    async def send(message):
        sent.append(message)

    async def receive():
        return {"type": "websocket.connect"}

    scope = {"type": "websocket", "path": "/feed", "headers": [], "query_string": b""}
    asyncio.run(app({**scope, "extensions": {"websocket.http.response": {}}}, receive, send))
    start, body = sent
    assert (start["status"], json.loads(body["body"])["code"]) == (401, "unauthenticated")


def test_a_router_and_its_route_count_once_and_keep_the_resources(app, guard, tenant):
    key = tenant.create_key(name="Narrow", scopes=["projects:read"], resources=["projects/p1"])
    router = APIRouter(dependencies=[Depends(guard.require("projects:read", any_resource=True))])

    @router.get("/projects")
    def projects(caller=Depends(guard.require(authenticated=True, cost=3))):
        return [caller.resources, caller.event_id]

    app.include_router(router)
    answer = TestClient(app).get("/projects", headers=bearer(key)).json()
    eventually(lambda: rows(tenant, key) == [(200, 3)])
    assert answer == [["projects/p1"], *(row.id for row in tenant.list_requests(key_id=key.id))]


def test_a_cost_may_come_from_a_stream_or_a_background_task(app, guard, tenant, key):
    reader = Depends(guard.require("projects:read"))

    @app.get("/stream")
    def stream(caller=reader):
        return StreamingResponse(caller.set_cost(count) or "word " for count in range(1, 5))

    @app.get("/later")
    def later(tasks: BackgroundTasks, caller=reader):
        tasks.add_task(caller.set_cost, 9)

    assert TestClient(app).get("/stream", headers=bearer(key)).text == "word " * 4
    TestClient(app).get("/later", headers=bearer(key))
    eventually(lambda: rows(tenant, key) == [(200, 4), (200, 9)])


def test_the_applications_own_cors_and_refusals_stand(app):
    app.add_middleware(CORSMiddleware, allow_origins=["*"])
    app.add_exception_handler(Refused, lambda _, refused: JSONResponse({"why": refused.code}, refused.status_code))
    answer = TestClient(app).get("/things", headers={"Origin": "https://app.example.com"})
    assert (answer.status_code, answer.json()) == (401, {"why": "unauthenticated"})
    assert answer.headers["Access-Control-Allow-Origin"] == "*"


def test_a_preflight_does_not_run_the_handler(app, guard):
    app.options("/", dependencies=[Depends(guard.require("projects:read"))])(lambda: pytest.fail("the handler ran"))
    answer = TestClient(app).options("/", headers=PREFLIGHT)
    assert (answer.status_code, answer.content) == (204, b"")


def test_the_openapi_document_says_that_a_key_is_needed(app):
    assert app.openapi()["paths"]["/things"]["get"]["security"] == [{"Bearer": []}]


def test_a_guard_that_was_not_installed_lets_nobody_in(guard, key):
    app = FastAPI(dependencies=[Depends(guard.require("projects:read"))])
    app.get("/")(lambda: "open")
    with pytest.raises(RuntimeError, match="guard.install"):
        TestClient(app).get("/", headers=bearer(key))


def test_a_serverless_function_asks_alone_and_reports_before_its_answer_ends(relay, service_key, key, monkeypatch):
    monkeypatch.setenv("AWS_LAMBDA_FUNCTION_NAME", "api")
    app, guard = FastAPI(), Guard(AsyncKeyward(relay.url, service_key, timeout=PATIENCE))
    guard.install(app)
    app.post("/", status_code=201, dependencies=[Depends(guard.require("projects:read"))])(lambda: "made")
    reported = []

    async def request():
        async def send(message):
            if message["type"] == "http.response.body":
                reported.append(sum(len(call.items) for call in relay.seen if call.path.endswith("/outcomes")))

        scope = {"type": "http", "method": "POST", "path": "/", "query_string": b"api_key=" + key.value.encode()}
        await app({**scope, "headers": []}, None, send)

    async def main():
        await asyncio.gather(*(request() for _ in range(6)))

    asyncio.run(main())
    assert len(reported) == 6 and all(count > i for i, count in enumerate(reported))
    asked = [call for call in relay.seen if call.path.endswith("/batch")]
    assert [(len(call.items), call.headers["Cache-Control"]) for call in asked] == [(1, "no-store")] * 6
