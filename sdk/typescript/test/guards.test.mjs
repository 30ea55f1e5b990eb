// What the conformance suite cannot see from outside.
import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { once } from "node:events";
import { test } from "node:test";
import fastifyWebsocket from "@fastify/websocket";
import { Keyward } from "@keyward/sdk";
import { guard as expressGuard } from "@keyward/sdk/express";
import { guard as fastifyGuard } from "@keyward/sdk/fastify";
import { guard as honoGuard } from "@keyward/sdk/hono";
import { guard as webGuard } from "@keyward/sdk/web";
import { guard as upgradeGuard } from "@keyward/sdk/websocket";
import express from "express";
import Fastify from "fastify";
import { Hono } from "hono";
import { WebSocket, WebSocketServer } from "ws";
import { frameworks } from "./frameworks.mjs";
import { audited, bearer, eventually, gate, newKey, relay, serve } from "./helpers.mjs";

const timeout = 60_000;
const keyward = new Keyward({ timeout });
const read = { scope: "api:read" };
const preflight = {
  method: "OPTIONS",
  headers: { Origin: "https://app.example.com", "Access-Control-Request-Method": "GET" },
};

for (const [name, framework] of Object.entries(frameworks)) {
  const route = (t, fields) =>
    serve(t, framework([{ method: "GET", path: "/{id}", keyward, rules: [read], ...fields }]));

  test(`${name}: a route is guarded, and audited with its real status and cost`, async (t) => {
    const { url } = await route(t, {
      rules: [{ ...read, resource: "projects/{id}" }],
      handle: ({ pass }) => (pass.setCost(7), { status: 201, body: { id: pass.key.id } }),
    });
    const [key, other] = await Promise.all([
      newKey({ resources: ["projects/p1"] }),
      newKey({ resources: ["projects/p2"] }),
    ]);
    assert.deepEqual(await (await fetch(`${url}/p1`, bearer(key))).json(), { id: key.id });
    assert.equal((await fetch(`${url}/p1`, bearer(other))).status, 403);
    assert.equal((await fetch(`${url}/p1`)).status, 401);
    await audited(key, { status: 201, cost: 7 });
  });

  test(`${name}: a CORS preflight does not run a handler that takes every method`, async (t) => {
    const { url } = await route(t, { method: "*", handle: () => assert.fail("the handler ran") });
    assert.equal((await fetch(`${url}/1`, preflight)).status, 204);
  });

  test(`${name}: each request of a batch goes on in its own context`, async (t) => {
    const storage = new AsyncLocalStorage();
    const { open, opened } = gate();
    const held = await relay(t, () => opened);
    const { url, server } = await route(t, {
      keyward: new Keyward({ url: held.url, timeout }),
      handle: () => ({ body: { context: storage.getStore() } }),
    });
    // More than can be in flight, so that the last ones share a batch.
    const paths = Array.from({ length: 16 }, (_, i) => `/${i}`);
    const [listener] = server.listeners("request");
    let arrived = 0;
    server.removeAllListeners("request").on("request", (req, res) => {
      storage.run(req.url, listener, req, res);
      if (++arrived === paths.length) setImmediate(open);
    });
    const key = await newKey();
    const answers = await Promise.all(paths.map(async (path) => (await fetch(url + path, bearer(key))).json()));
    assert.deepEqual(
      answers.map(({ context }) => context),
      paths,
    );
    assert.ok(held.calls.length < paths.length);
  });

  test(`${name}: in a serverless function, a request asks alone and its answer waits for its outcome`, async (t) => {
    const calls = [];
    const spy = async (url, init) => {
      const answer = await fetch(url, init);
      calls.push([url.split("/v1/")[1], init.cache]);
      return answer;
    };
    const { url } = await route(t, {
      keyward: new Keyward({ serverless: true, fetch: spy, timeout }),
      handle: () => ({ status: 202 }),
    });
    assert.equal((await fetch(`${url}/1`, bearer(await newKey()))).status, 202);
    assert.deepEqual(calls, [
      ["verify", "no-store"],
      ["verify/outcomes", "no-store"],
    ]);
  });

  test(`${name}: a rule that cannot be filled in refuses, and says why once`, async (t) => {
    const lines = [];
    const { url } = await route(t, {
      keyward: new Keyward({ log: (line) => lines.push(line) }),
      rules: [{ ...read, organization: "{org}" }],
      handle: () => assert.fail("the handler ran"),
    });
    const key = await newKey();
    for (const path of ["/1", "/2"]) assert.equal((await fetch(url + path, bearer(key))).status, 503);
    assert.equal(lines.length, 1);
    assert.match(lines[0], /\{org\}.*no such parameter/);
  });

  test(`${name}: a cost that is named after the client has hung up is settled`, async (t) => {
    const [entered, gone] = [gate(), gate()];
    const { url, server } = await route(t, {
      async handle({ pass }) {
        entered.open();
        await gone.opened;
        pass.setCost(9);
        return {};
      },
    });
    server.on("request", (_req, res) => res.on("close", gone.open));
    const [key, controller] = [await newKey(), new AbortController()];
    const answer = fetch(`${url}/1`, { ...bearer(key), signal: controller.signal });
    await entered.opened;
    controller.abort();
    await assert.rejects(answer);
    await audited(key, { status: 200, cost: 9 });
  });
}

test("the answer to a preflight keeps the headers of a CORS layer before the guard", async (t) => {
  const cors = (_req, res, next) => (res.set("Access-Control-Allow-Origin", "*"), next());
  const { url } = await serve(t, express().use(cors, expressGuard(keyward, read)));
  const answer = await fetch(url, preflight);
  assert.deepEqual([answer.status, answer.headers.get("access-control-allow-origin")], [204, "*"]);
});

test("a rule that makes no sense is refused when the guard is made", () => {
  for (const rule of [
    {},
    { scope: "" },
    { scopes: [] },
    { scope: undefined },
    { ...read, authenticated: true },
    { ...read, resorce: "a" },
    { ...read, resource: "" },
    { ...read, resource: "a", anyResource: true },
    { ...read, cost: 1.5 },
    "api:read",
  ]) {
    assert.throws(() => expressGuard(keyward, rule), TypeError, JSON.stringify(rule));
  }
});

test("a rule may take its values from the request, or from a wildcard", async (t) => {
  const app = express().use(express.json());
  const rule = { ...read, resource: (req) => req.body.project, cost: (req) => req.body.size };
  app.post("/", expressGuard(keyward, rule), (_req, res) => res.end());
  app.get("/*path", expressGuard(keyward, { ...read, resource: "{path...}" }), (_req, res) => res.end());
  const [{ url }, key] = await Promise.all([serve(t, app), newKey({ resources: ["projects/p1"] })]);
  const headers = { ...bearer(key).headers, "content-type": "application/json" };
  await fetch(url, { method: "POST", headers, body: JSON.stringify({ project: "projects/p1", size: 3 }) });
  await audited(key, { status: 200, cost: 3 });
  assert.equal((await fetch(`${url}/projects/p1/a`, { headers })).status, 200);
  assert.equal((await fetch(`${url}/projects/p1%2Fa`, { headers })).status, 403);
});

test("a stream's status is reported while it is open, and its cost at its end", async (t) => {
  const { open, opened } = gate();
  const app = express().get("/", expressGuard(keyward, read), async (req, res) => {
    req.keyward.setCost(1);
    res.status(206).write("a");
    await opened;
    req.keyward.setCost(40);
    res.end("b");
  });
  const [{ url }, key] = await Promise.all([serve(t, app), newKey()]);
  const answer = await fetch(url, bearer(key));
  await audited(key, { status: 206, cost: 1 });
  open();
  assert.equal(await answer.text(), "ab");
  await audited(key, { status: 206, cost: 40 });
});

test("on a worker, the outcome goes by waitUntil and the answer does not wait", async (t) => {
  const { open, opened } = gate();
  const { url } = await relay(t, ({ route }) => route === "verify/outcomes" && opened);
  const worker = new Keyward({ url, serverless: true, timeout });
  const redirect = () => Response.redirect("http://api.test/elsewhere", 307);
  const handlers = [webGuard(worker, read, redirect), new Hono().get("/", honoGuard(worker, read), redirect).fetch];
  const [key, reports] = [await newKey(), []];
  for (const handler of handlers) {
    const context = { waitUntil: (report) => reports.push(report) };
    const answer = await handler(new Request("http://api.test/", bearer(key)), {}, context);
    assert.equal(answer.status, 307);
    assert.match(answer.headers.get("x-request-id"), /^req_/);
  }
  assert.equal(reports.length, 2);
  open();
  await Promise.all(reports);
  await audited(key, { status: 307, cost: 1 }, { status: 307, cost: 1 });
});

test("a Request that is handled again is counted again", async () => {
  const [key, handler] = [await newKey(), webGuard(keyward, read, () => new Response())];
  const request = new Request("http://api.test/", bearer(key));
  await handler(request);
  await handler(request);
  await audited(key, { status: 200, cost: 1 }, { status: 200, cost: 1 });
});

test("a function platform is told by its environment", async (t) => {
  const { url, calls } = await relay(t);
  process.env.AWS_LAMBDA_FUNCTION_NAME = "api";
  const lambda = new Keyward({ url, timeout });
  delete process.env.AWS_LAMBDA_FUNCTION_NAME;
  await Promise.all([lambda.verify({}), lambda.verify({}), lambda.verify({})]);
  assert.deepEqual(
    calls.map(({ route }) => route),
    ["verify", "verify", "verify"],
  );
});

test("a web handler with no socket refuses a key that has allowed_ips, until it is given the address", async () => {
  const key = await newKey({ allowed_ips: ["203.0.113.7"] });
  const request = () =>
    new Request("http://api.test/", { headers: { ...bearer(key).headers, "x-forwarded-for": "203.0.113.7" } });
  assert.equal((await webGuard(keyward, read, () => new Response())(request())).status, 403);
  const address = ({ headers }) => headers.get("x-forwarded-for");
  assert.equal((await webGuard(keyward, read, () => new Response(), { address })(request())).status, 200);
});

async function greets(url, key) {
  const socket = new WebSocket(url, bearer(key));
  assert.equal(String((await once(socket, "message"))[0]), key.id);
  socket.terminate();
  await assert.rejects(once(new WebSocket(url), "open"), /401/);
  await audited(key, { status: 101, cost: 1 });
}

test("a WebSocket is guarded on Node's own server", async (t) => {
  const [{ url, server }, key] = await Promise.all([serve(t, express()), newKey()]);
  const [sockets, admit] = [new WebSocketServer({ noServer: true }), upgradeGuard(keyward, read)];
  server.on("upgrade", async (req, socket, head) => {
    const pass = await admit(req, socket);
    if (pass) sockets.handleUpgrade(req, socket, head, (client) => client.send(pass.key.id));
  });
  await greets(url, key);
});

test("a WebSocket is guarded in Fastify", async (t) => {
  const app = Fastify({ forceCloseConnections: true });
  await app.register(fastifyWebsocket);
  app.get("/", { websocket: true, onRequest: fastifyGuard(keyward, read) }, (socket, request) => {
    socket.send(request.keyward.key.id);
  });
  t.after(() => app.close());
  await greets(await app.listen({ host: "127.0.0.1", port: 0 }), await newKey());
});

test("a handler does not see the identity headers that a client made up", async (t) => {
  const app = express().get("/", expressGuard(keyward, read), (req, res) => res.json(Object.keys(req.headers)));
  const [{ url }, key] = await Promise.all([serve(t, app), newKey()]);
  const names = await (await fetch(url, { headers: { ...bearer(key).headers, "Keyward-Key-Id": "key_1" } })).json();
  assert.ok(names.includes("authorization") && !names.includes("keyward-key-id"));
});

test("flush gives up on a Keyward that stays down, and says so", async (t) => {
  const lines = [];
  const { url, calls } = await relay(t, ({ route }) => route === "verify/outcomes" && { status: 503 });
  const client = new Keyward({ url, timeout, log: (line) => lines.push(line) });
  const handler = webGuard(client, read, () => new Response(null, { status: 202 }));
  await handler(new Request("http://api.test/", bearer(await newKey())));
  await eventually(() => assert.ok(calls.length > 2));
  await client.flush();
  assert.equal(lines.length, 1);
  assert.match(lines[0], /will lack their real status/);
});
