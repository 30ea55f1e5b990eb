// The Express app that `make bench` measures: one route open, one guarded, and one that calls /verify by itself.
import { Keyward } from "@keyward/sdk";
import { guard } from "@keyward/sdk/express";
import express from "express";

const { KEYWARD_URL, KEYWARD_KEY } = process.env;

// What one would write without the package.
async function plain(req, res, next) {
  const key = req.get("authorization")?.replace(/^bearer /i, "");
  const request = { method: req.method, url: req.url, ip: req.socket.remoteAddress, user_agent: req.get("user-agent") };
  const answer = await fetch(`${KEYWARD_URL}/api/v1/verify`, {
    method: "POST",
    headers: { authorization: `Bearer ${KEYWARD_KEY}` },
    body: JSON.stringify({ key, scope: "api:read", request }),
  });
  const verdict = await answer.json();
  if (verdict.valid) next();
  else res.sendStatus(verdict.status);
}

const ok = (_req, res) => res.json({ ok: true });
const server = express()
  .get("/open", ok)
  .get("/guarded", guard(new Keyward(), { scope: "api:read" }), ok)
  .get("/plain", plain, ok)
  .listen(0, "127.0.0.1", () => console.log(JSON.stringify({ express: `http://127.0.0.1:${server.address().port}` })));
