// Runs each sample of the README and of the manual, as it stands but for its port.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { signWebhook } from "@keyward/sdk/testing";
import { WebSocket } from "ws";
import { listen } from "./frameworks.mjs";
import { bearer, eventually, newKey, operator } from "./helpers.mjs";

const pages = ["node_modules/@keyward/sdk/README.md", "client.md"].map((page) => readFileSync(page, "utf8"));
const samples = pages.flatMap((page) => page.match(/(?<=```js\n).*?(?=```)/gs));
const secret = `whsec_${randomBytes(32).toString("base64")}`;

await operator.createScope({ name: "projects:read" });
const service = await operator.createServiceKey({ name: "api", kind: "verify" });
const portal = await operator.createServiceKey({ name: "app", kind: "portal" });
const [key, other] = [await newKey({ scopes: ["projects:read"] }), await newKey()];

async function guardsProjects(get) {
  assert.deepEqual(await (await get(bearer(key))).json(), { organization: key.organization_id });
  assert.equal((await get(bearer(other))).status, 403);
  assert.equal((await get({})).status, 401);
}

async function answers(source, url) {
  if (source.includes("WebSocketServer")) {
    const socket = new WebSocket(url, bearer(key));
    assert.equal(String((await once(socket, "message"))[0]), key.organization_id);
    socket.terminate();
  } else if (source.includes("verifyWebhook")) {
    const { body, headers } = signWebhook({ type: "webhook.test", data: {} }, secret);
    assert.equal((await fetch(`${url}/webhooks/keyward`, { method: "POST", headers, body })).status, 204);
    assert.equal((await fetch(`${url}/webhooks/keyward`, { method: "POST", headers, body: "{}" })).status, 400);
  } else {
    await guardsProjects((init) => fetch(`${url}/projects/p1`, init));
  }
}

for (const [i, source] of samples.entries()) {
  test(`sample ${i + 1}: ${source.split("\n")[0]}`, async (t) => {
    const free = await listen(createServer());
    await free.close();
    const file = `sample-${i + 1}.mjs`;
    writeFileSync(file, source.replace("3000", new URL(free.url).port));
    if (source.includes("export const GET")) {
      const { GET } = await import(pathToFileURL(file));
      const context = { params: Promise.resolve({ id: "p1" }) };
      return guardsProjects((init) => GET(new Request("http://api.test/projects/p1", init), context));
    }

    const env = { ...process.env, KEYWARD_WEBHOOK_SECRET: secret };
    if (source.includes("guard(")) env.KEYWARD_KEY = service.value;
    if (source.includes("createPortalSession")) env.KEYWARD_PORTAL_KEY = portal.value;
    const program = spawn(process.execPath, [file], { env, stdio: ["ignore", "ignore", "inherit"] });
    t.after(() => program.kill("SIGKILL"));
    if (!source.includes("3000")) return assert.deepEqual(await once(program, "exit"), [0, null]);
    await eventually(async () => {
      const socket = connect(new URL(free.url).port, "127.0.0.1");
      await once(socket, "connect");
      socket.destroy();
    });
    await answers(source, free.url);
  });
}
