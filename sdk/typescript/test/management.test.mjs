import assert from "node:assert/strict";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { test } from "node:test";
import { inspect } from "node:util";
import * as sdk from "@keyward/sdk";
import { listen } from "./frameworks.mjs";
import { gate, newKey, operator, relay, tenant } from "./helpers.mjs";

const { Keyward } = sdk;

test("a key is created, changed, rotated, revoked and purged", async () => {
  const acme = await tenant();
  const key = await acme.createKey({ name: "Reports ✓", scopes: ["api:read"], ttl_seconds: 3600 });
  assert.equal((await acme.verify({ key: key.value, scope: "api:read" })).code, "VALID");
  const changed = await acme.updateKey(key.id, { metadata: { team: "a" } });
  assert.deepEqual([changed.name, changed.metadata], ["Reports ✓", { team: "a" }]);
  const rotated = await acme.rotateKey(key.id);
  assert.equal((await acme.revokeKey(key.id, { cascade: true })).status, "revoked");
  assert.equal((await acme.verify({ key: rotated.value })).code, "REVOKED");
  assert.equal(await acme.purgeKey(key.id), undefined);
});

test("a client in an organization verifies that one's keys only", async () => {
  const [acme, { value }] = await Promise.all([tenant(), newKey()]);
  assert.equal((await acme.verify({ key: value })).code, "WRONG_ORGANIZATION");
  assert.equal((await acme.verify({ key: value }, { timeout: 60_000 })).code, "WRONG_ORGANIZATION");
  assert.throws(() => operator.in(undefined), TypeError);
});

test("a list is iterated across its pages, and awaited for one", async () => {
  const acme = await tenant();
  for (const name of "abcde") await acme.createKey({ name, scopes: [] });
  const names = [];
  for await (const key of acme.listKeys({ limit: 2 })) names.push(key.name);
  assert.deepEqual(names.sort(), [..."abcde"]);
  const first = await acme.listKeys({ limit: 2 });
  assert.equal(first.items.length, 2);
  assert.equal((await acme.listKeys({ limit: 2, cursor: first.next_cursor }).toArray()).length, 3);
});

test("refusals are errors of their own kinds", async () => {
  const acme = await tenant();
  const kind = (type, fields) => (error) => {
    assert.ok(error instanceof type && error instanceof sdk.APIError && error instanceof sdk.KeywardError, error);
    for (const name in fields) assert.equal(error[name], fields[name]);
    return true;
  };
  await assert.rejects(acme.getKey("key_none/../x?"), kind(sdk.NotFoundError, { status: 404 }));
  await assert.rejects(acme.createKey({ name: "a", nmae: 1 }), kind(sdk.InvalidRequestError, { field: "nmae" }));
  const again = operator.createOrganization({ slug: acme.organization, name: "Again" });
  await assert.rejects(again, kind(sdk.ConflictError, { code: "already_exists" }));
  await assert.rejects(new Keyward({ key: "wrong" }).listKeys().toArray(), kind(sdk.AuthenticationError));
  const { value } = await newKey();
  await assert.rejects(new Keyward({ key: value }).createScope({ name: "a:read" }), kind(sdk.PermissionError));
  for (const id of ["", "..", undefined]) assert.throws(() => acme.revokeKey(id), TypeError);
});

test("files go up and come down as they are", async () => {
  const acme = await tenant();
  const csv = (n) => `name,key,scopes\nOld,legacy-${acme.organization}-${n}-0123456789abcdef,api:read\n`;
  await acme.importKeys(csv(1));
  await acme.importKeys(new Blob([csv(2)]).stream());
  assert.equal((await acme.listKeys().toArray()).length, 2);
  const changes = await acme.listChangesRaw({ format: "csv" });
  assert.match(changes.headers.get("content-type"), /^text\/csv/);
  assert.match(await changes.text(), /import/);
});

test("a form goes to the OAuth routes", async () => {
  const { value } = await newKey();
  assert.equal((await operator.introspect({ token: value })).active, true);
});

test("a read is tried again after a lost answer, and a change is not", async (t) => {
  const key = await newKey();
  const { url, calls } = await relay(t, (_call, count) => (count === 2 ? undefined : "lose"));
  const keyward = new Keyward({ url, organization: "default" });
  assert.equal((await keyward.getKey(key.id)).id, key.id);
  await assert.rejects(keyward.rotateKey(key.id), sdk.ConnectionError);
  assert.equal(calls.length, 3);
});

test("a key whose answer was lost is made once, and the error names it", async (t) => {
  const acme = await tenant();
  const { url, calls } = await relay(t, (_call, count) => count === 1 && "lose");
  const keyward = new Keyward({ url, organization: acme.organization });
  const error = await keyward.createKey({ name: "Once", scopes: [] }).catch((error) => error);
  assert.ok(error instanceof sdk.AlreadyCreatedError, error);
  assert.deepEqual(
    (await acme.listKeys()).items.map(({ id }) => id),
    [error.createdId],
  );
  assert.equal(calls.length, 2);

  assert.ok((await keyward.createKey({ name: "Once", scopes: [] })).value);
  const again = () => keyward.createKey({ name: "Mine", scopes: [] }, { idempotencyKey: acme.organization });
  const { id } = await again();
  await assert.rejects(again(), { createdId: id });
});

test("the next address is tried when one refuses the connection", async () => {
  const closed = await listen(createServer());
  await closed.close();
  const url = [closed.url, process.env.KEYWARD_URL];
  assert.ok((await new Keyward({ url }).in("default").createKey({ name: "a", scopes: [] })).value);
  assert.equal((await new Keyward({ url, serverless: true }).verify({})).code, "MISSING");
  await assert.rejects(new Keyward({ url: closed.url }).verify({}), /connection refused/);
});

test("a call ends at its time limit or its signal", async (t) => {
  const { url } = await relay(t, () => gate().opened);
  const keyward = new Keyward({ url });
  await assert.rejects(keyward.rotateKey("key_1", {}, { timeout: 20 }), sdk.TimeoutError);
  const controller = new AbortController();
  const call = keyward.getKey("key_1", { signal: controller.signal });
  controller.abort();
  await assert.rejects(call, { name: "AbortError" });
});

test("an answer that is not Keyward's is an error", async (t) => {
  const { url } = await relay(t, () => ({ status: 200, body: "<html>" }));
  await assert.rejects(new Keyward({ url }).getKey("key_1"), /not one of Keyward's/);
});

test("bad options are named at once, and the key is never shown", () => {
  for (const [options, cause] of [
    [{ url: "keys.example.com" }, /KEYWARD_URL/],
    [{ url: "https://me:hunter2@example.com" }, /no user/],
    [{ key: "" }, /KEYWARD_KEY/],
    [{ key: "hunter2\nx" }, /character/],
    [{ timeout: NaN }, /timeout/],
    [{ carriers: ["cookie:a"] }, /not a carrier/],
    [{ trustedProxies: ["10.0.0.0/40"] }, /trustedProxies/],
  ]) {
    assert.throws(
      () => new Keyward(options),
      (error) => cause.test(error.message) && !/hunter2/.test(inspect(error)),
    );
  }
  assert.doesNotMatch(inspect(new Keyward({ key: "hunter2" }), { depth: null, showHidden: true }), /hunter2/);
});

test("the package can be required too", async () => {
  const require = createRequire(import.meta.url);
  const { Keyward } = require("@keyward/sdk");
  const { guard } = require("@keyward/sdk/web");
  const handler = guard(new Keyward({ trustedProxies: ["::1"] }), { authenticated: true }, () => new Response());
  assert.equal((await handler(new Request("http://api.test/"))).status, 401);
});
