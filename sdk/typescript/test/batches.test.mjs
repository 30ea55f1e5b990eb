import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { test } from "node:test";
import { promisify } from "node:util";
import { Keyward, TimeoutError } from "@keyward/sdk";
import { audited, eventually, gate, newKey, relay } from "./helpers.mjs";

const timeout = 60_000;

for (const [transport, options] of Object.entries({ "node:http": {}, fetch: { fetch } })) {
  test(`over ${transport}, questions that come together share their calls`, async (t) => {
    const [key, { url, calls }] = await Promise.all([newKey(), relay(t)]);
    const keyward = new Keyward({ url, timeout, ...options });
    const scopes = Array.from({ length: 1051 }, (_, i) => (i % 3 ? "api:read" : "api:write"));
    const verdicts = await Promise.all(scopes.map((scope) => keyward.verify({ key: key.value, scope })));
    assert.deepEqual(
      verdicts.map(({ valid }) => valid),
      scopes.map((scope) => scope === "api:read"),
    );
    assert.deepEqual(
      calls.map((call) => call.json().items.length).sort((a, b) => a - b),
      [51, 1000],
    );
  });
}

test("a question does not wait for the batch before it", async (t) => {
  const { open, opened } = gate();
  const { url, calls } = await relay(t, (_call, count) => count === 1 && opened);
  const keyward = new Keyward({ url, timeout });
  const held = keyward.verify({});
  await eventually(() => assert.equal(calls.length, 1));
  assert.equal((await keyward.verify({ key: "unknown" })).code, "NOT_FOUND");
  open();
  assert.equal((await held).code, "MISSING");
});

test("a question that is too large or malformed fails no other", async () => {
  const keyward = new Keyward({ timeout });
  const questions = [{}, {}, { resource: "x".repeat(5 << 20) }, { cost: -1 }, { key: "\ud800" }, {}];
  const results = await Promise.allSettled(questions.map((question) => keyward.verify(question)));
  assert.deepEqual(
    results.map(({ value }) => value?.code),
    ["MISSING", "MISSING", undefined, undefined, "NOT_FOUND", "MISSING"],
  );
});

test("the queue is bounded, and has room again afterwards", async (t) => {
  const { open, opened } = gate();
  let failing = true;
  const { url } = await relay(t, () => failing && opened);
  const keyward = new Keyward({ url, timeout });
  const waiting = Promise.allSettled(Array.from({ length: 10_000 }, () => keyward.verify({})));
  await assert.rejects(keyward.verify({}), /the queue is full/);
  open({ status: 503 });
  assert.ok((await waiting).every(({ reason }) => reason.status === 503));
  failing = false;
  assert.equal((await keyward.verify({})).code, "MISSING");
});

test("questions behind batches that hang fail in time too", async (t) => {
  const { url } = await relay(t, () => gate().opened);
  const keyward = new Keyward({ url, timeout: 100 });
  const results = await Promise.allSettled(Array.from({ length: 9000 }, () => keyward.verify({})));
  assert.ok(results.every(({ reason }) => reason instanceof TimeoutError));
});

test("a cost is kept where only the batch route is missing", async (t) => {
  const { url } = await relay(t, ({ route }) => route === "verify/batch" && { status: 404 });
  const key = await newKey();
  await new Keyward({ url, timeout }).verify({ key: key.value, cost: 5 });
  await audited(key, { status: 200, cost: 5 });
});

test("a process that ends by itself first reports its outcomes, also after a failure", async (t) => {
  let failures = 0;
  const { url } = await relay(t, ({ route }) => route === "verify/outcomes" && ++failures === 1 && { status: 503 });
  const key = await newKey();
  const program = `
    import { Keyward } from "@keyward/sdk";
    import { guard } from "@keyward/sdk/web";
    const keyward = new Keyward({ url: "${url}", timeout: ${timeout} });
    const handler = guard(keyward, { scope: "api:read" }, () => new Response(null, { status: 202 }));
    await handler(new Request("http://api.test/", { headers: { "X-API-Key": "${key.value}" } }));`;
  await promisify(execFile)(process.execPath, ["--input-type=module", "-e", program]);
  await audited(key, { status: 202, cost: 1 });
});
