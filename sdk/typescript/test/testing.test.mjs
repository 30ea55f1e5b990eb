import assert from "node:assert/strict";
import { test } from "node:test";
import { guard } from "@keyward/sdk/fastify";
import { FakeKeyward } from "@keyward/sdk/testing";
import Fastify from "fastify";
import { frameworks } from "./frameworks.mjs";
import { bearer, newKey, operator, serve } from "./helpers.mjs";

test("the stand-in gives the verdicts that Keyward does", async () => {
  const fake = new FakeKeyward();
  const held = [{ scopes: ["api:read"] }, { scopes: ["api:read", "api:write"], resources: ["projects/p1"] }];
  const pairs = await Promise.all(held.map(async (terms) => [await newKey(terms), fake.addKey(terms)]));
  const revoked = [await newKey(), fake.addKey(held[0])];
  await operator.in("default").revokeKey(revoked[0].id);
  fake.revoke(revoked[1]);
  pairs.push(revoked, [{ value: "" }, { value: "" }], [{ value: "unknown" }, { value: "unknown" }]);

  const gist = ({ valid, code, status, resources }) => ({ valid, code, status, resources });
  for (const [real, standIn] of pairs) {
    for (const question of [
      {},
      { scope: "api:read" },
      { scopes: ["api:read", "api:write"] },
      { scope: "api:read", any_resource: true },
      { organization: "default" },
      { organization: "other" },
      { request: { url: "/?api_key=another" } },
      ...["projects", "projects/p1", "projects/p1/a", "projects/p10"].map((resource) => ({
        scope: "api:read",
        resource,
      })),
    ]) {
      assert.deepEqual(
        gist(await fake.verify({ key: standIn.value, ...question })),
        gist(await operator.verify({ key: real.value, ...question })),
        JSON.stringify([real.value.slice(0, 7), question]),
      );
    }
  }
});

for (const [name, framework] of Object.entries(frameworks)) {
  test(`${name}: the stand-in records requests, spends a quota and can be down`, async (t) => {
    const keyward = new FakeKeyward();
    const key = keyward.addKey({ scopes: ["a:read", "a:write"], plan: "pro", quota: 5 });
    const handle = ({ pass }) => (pass.setCost(5), { status: 201, body: { plan: pass.organization.plan } });
    const rules = [{ scope: "a:read" }, { scope: "a:write" }];
    const { url } = await serve(t, framework([{ method: "GET", path: "/", keyward, rules, handle }]));
    assert.deepEqual(await (await fetch(url, bearer(key))).json(), { plan: "pro" });
    assert.equal((await fetch(url, bearer(key))).status, 429);
    assert.deepEqual(
      keyward.requests.map(({ status, cost }) => [status, cost]),
      [
        [201, 5],
        [429, 0],
      ],
    );
    keyward.down = true;
    assert.equal((await fetch(url, bearer(key))).status, 503);
  });
}

test("the stand-in works with Fastify's inject, which has no socket", async () => {
  const keyward = new FakeKeyward();
  const onRequest = guard(keyward, { scope: "a:write" });
  const app = Fastify().post("/", { onRequest }, async (_request, reply) => void reply.code(201).send("made"));
  const post = (key) => app.inject({ method: "POST", url: "/", ...bearer(key) });
  assert.equal((await post(keyward.addKey({ scopes: ["a:write"] }))).body, "made");
  assert.equal((await post(keyward.addKey())).json().code, "insufficient_scope");
  assert.deepEqual(
    keyward.requests.map(({ status }) => status),
    [201, 403],
  );
});

test("the stand-in says that it has no management API", async () => {
  await assert.rejects(new FakeKeyward().createKey({ name: "a" }), /mock the method/);
});
