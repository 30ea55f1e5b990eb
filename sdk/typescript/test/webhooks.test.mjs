import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { test } from "node:test";
import { verifyWebhook, WebhookError } from "@keyward/sdk";
import { signWebhook } from "@keyward/sdk/testing";
import { operator, serve } from "./helpers.mjs";

const newSecret = () => `whsec_${randomBytes(32).toString("base64")}`;
const secret = newSecret();
const event = { type: "api_key.revoke", data: { name: "Zoë" } };

test("Keyward's own message passes, and under both secrets while one is rotated", async (t) => {
  let message;
  const receiver = createServer(async (req, res) => {
    message = [await buffer(req), req.headers];
    res.end();
  });
  const webhook = await operator.createWebhook({ url: (await serve(t, receiver)).url, events: ["quota.exceeded"] });
  const rotated = await operator.rotateWebhookSecret(webhook.id);
  await operator.testWebhook(webhook.id);
  await operator.deleteWebhook(webhook.id);
  for (const { secret } of [webhook, rotated]) assert.equal(verifyWebhook(...message, secret).type, "webhook.test");
  assert.throws(() => verifyWebhook(...message, secret), WebhookError);
});

test("a signed message is returned, from text or bytes and either kind of headers", () => {
  const { body, headers } = signWebhook(event, secret);
  const want = { ...JSON.parse(body), id: headers["webhook-id"] };
  assert.deepEqual(verifyWebhook(body, headers, secret), want);
  assert.deepEqual(verifyWebhook(Buffer.from(body), new Headers(headers), secret), want);
  assert.deepEqual(verifyWebhook(new TextEncoder().encode(body).buffer, headers, secret), want);
});

test("a message that is changed, unsigned, another's or old is refused", (t) => {
  const { body, headers } = signWebhook(event, secret);
  assert.throws(() => verifyWebhook(`${body} `, headers, secret), WebhookError);
  assert.throws(() => verifyWebhook(body, { ...headers, "webhook-id": "msg_other" }, secret), WebhookError);
  assert.throws(() => verifyWebhook(body, { ...headers, "webhook-signature": undefined }, secret), WebhookError);
  assert.throws(() => verifyWebhook(body, headers, newSecret()), WebhookError);
  const later = Date.now() + 6 * 60_000;
  t.mock.method(Date, "now", () => later);
  assert.throws(() => verifyWebhook(body, headers, secret), /too old/);
});

test("a secret that is empty or malformed is an error, and so is a parsed body", () => {
  const { body, headers } = signWebhook(event, secret);
  for (const bad of [
    undefined,
    "",
    " ",
    "whsec_",
    "whsec_====",
    "whsec_AAAA",
    `${secret}!`,
    `whsec_${"A".repeat(33)}`,
  ]) {
    assert.throws(() => verifyWebhook(body, headers, bad), {
      name: "TypeError",
      message: /secret is missing or malformed/,
    });
  }
  assert.throws(() => verifyWebhook(JSON.parse(body), headers, secret), /raw body/);
});
