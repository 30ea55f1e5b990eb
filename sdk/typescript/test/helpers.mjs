// The tests get a real Keyward in KEYWARD_URL, and its root key in KEYWARD_KEY, from e2e/typescript.
import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { Keyward } from "@keyward/sdk";
import { listen } from "./frameworks.mjs";

export const operator = new Keyward();

/** The operator's client in a new organization. */
export async function tenant() {
  const slug = `t-${randomUUID().slice(0, 8)}`;
  await operator.createOrganization({ slug, name: slug });
  return operator.in(slug);
}

export function newKey(fields) {
  return operator.in("default").createKey({ name: "Test key", scopes: ["api:read"], ...fields });
}

export const bearer = (key) => ({ headers: { authorization: `Bearer ${key.value}` } });

export function rowsOf(key) {
  return operator.in(key.organization_id).listRequests({ key_id: key.id }).toArray();
}

export async function eventually(check) {
  for (const end = Date.now() + 60_000; ; await sleep(10)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > end) throw error;
    }
  }
}

export async function audited(key, ...want) {
  await eventually(async () =>
    assert.deepEqual(
      (await rowsOf(key)).map(({ status, cost }) => ({ status, cost })),
      want,
    ),
  );
}

export async function serve(t, app) {
  const served = await listen(app);
  t.after(served.close);
  return served;
}

/**
 * Stands before the real Keyward, and lists the calls. `meddle` may wait, and may give "lose" to drop the answer
 * or { status, body } to answer in Keyward's place.
 */
export async function relay(t, meddle = () => {}) {
  const calls = [];
  const { url } = await serve(
    t,
    createServer(async (req, res) => {
      const body = await buffer(req);
      const call = { route: req.url.replace("/api/v1/", ""), headers: req.headers, json: () => JSON.parse(body) };
      calls.push(call);
      const verdict = await meddle(call, calls.length);
      if (verdict?.status) return res.writeHead(verdict.status).end(verdict.body);
      const headers = Object.entries(req.headers).filter(([name]) => /^(auth|keyward|idem|content-type)/.test(name));
      const answer = await fetch(process.env.KEYWARD_URL + req.url, {
        method: req.method,
        headers,
        body: body.length > 0 ? body : undefined,
      });
      const text = await answer.text();
      if (verdict === "lose") res.destroy();
      else res.writeHead(answer.status).end(text);
    }),
  );
  return { url, calls };
}

export function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, opened };
}
