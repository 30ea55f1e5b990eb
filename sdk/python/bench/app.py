"""What `make bench` measures: one FastAPI route that is open, guarded, or behind a plain call to /verify."""

import json
import os
import socket
import sys
from pathlib import Path

import httpx
import uvicorn
from fastapi import Depends, FastAPI, HTTPException, Request

sys.path.insert(0, str(Path(__file__).parents[1] / "src"))
from keyward.fastapi import Guard  # noqa: E402

# Each has an application of its own, so that the open route pays nothing for the guard's layer.
apps = {path: FastAPI() for path in ("/open", "/guarded", "/plain")}
guard = Guard()
guard.install(apps["/guarded"])
keyward = httpx.AsyncClient(
    base_url=os.environ["KEYWARD_URL"],
    headers={"Authorization": "Bearer " + os.environ["KEYWARD_KEY"]},
    trust_env=False,
)


async def verify(request: Request):
    key = request.headers.get("Authorization", "").removeprefix("Bearer ")
    original = {"method": request.method, "url": request.url.path, "ip": request.client.host}
    answer = await keyward.post("/api/v1/verify", json={"key": key, "scope": "api:read", "request": original})
    if not answer.json()["valid"]:
        raise HTTPException(401)


async def route():
    return {"ok": True}


apps["/open"].get("/open")(route)
apps["/guarded"].get("/guarded", dependencies=[Depends(guard.require("api:read"))])(route)
apps["/plain"].get("/plain", dependencies=[Depends(verify)])(route)


async def app(scope, receive, send):
    await apps.get(scope["path"], apps["/open"])(scope, receive, send)


if __name__ == "__main__":
    listener = socket.create_server(("127.0.0.1", 0), backlog=1024)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    print(json.dumps({"fastapi": f"http://127.0.0.1:{listener.getsockname()[1]}"}), flush=True)
    uvicorn.Server(uvicorn.Config(app, lifespan="off", log_level="warning")).run([listener])
