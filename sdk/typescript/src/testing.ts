import type { Outcome, Question, Verdict } from "./generated/types.js";
import { Keyward, type KeywardOptions } from "./keyward.js";
import { webhookOf } from "./webhooks.js";

/** What a key of the stand-in holds, and whose it is. */
export interface FakeKeyOptions {
  scopes?: readonly string[];
  /** Where it may act. By default anywhere. */
  resources?: readonly string[];
  /** Both the id and the slug of its organization. By default `default`. */
  organization?: string;
  /** The vendor's own id of that organization. */
  externalId?: string;
  plan?: string;
  entitlements?: Record<string, unknown>;
  ownerId?: string;
  metadata?: Record<string, unknown>;
  /** The cost that it may spend in all, before it gets 429. By default any. */
  quota?: number;
}

export interface FakeKey {
  id: string;
  /** What a client sends. */
  value: string;
}

/** A request as the audit trail would have it, with the real status and cost. */
export interface FakeRequest {
  keyId: string | undefined;
  code: Verdict["code"];
  status: number;
  cost: number;
  method: string | undefined;
  url: string | undefined;
  scopes: string[];
  resource: string | undefined;
}

/**
 * A stand-in for your own tests, which needs no server. It goes wherever a Keyward does, and the guards run the same
 * code. It decides by scopes, resources, organization and one quota; of the rest of the API it has nothing.
 */
export class FakeKeyward extends Keyward {
  readonly #server: FakeServer;

  constructor(options: Omit<KeywardOptions, "url" | "key" | "serverless" | "waitUntil" | "fetch"> = {}) {
    const server = new FakeServer();
    super({
      log: () => {},
      ...options,
      url: `http://${crypto.randomUUID()}.invalid`,
      key: "stand-in",
      // An answer then waits for its outcome, so a test never has to.
      serverless: true,
      fetch: async (url, init) => server.answer(new URL(String(url)).pathname, init),
    });
    this.#server = server;
  }

  /** The requests so far, oldest first. */
  get requests(): readonly FakeRequest[] {
    return this.#server.requests;
  }

  /** While this is true, Keyward cannot be reached, and guards answer 503. */
  get down(): boolean {
    return this.#server.down;
  }

  set down(down: boolean) {
    this.#server.down = down;
  }

  addKey(options: FakeKeyOptions = {}): FakeKey {
    const key = { id: `key_${this.#server.keys.size + 1}`, value: `fake_${crypto.randomUUID()}` };
    this.#server.keys.set(key.value, { ...options, id: key.id, revoked: false });
    return key;
  }

  revoke({ value }: FakeKey): void {
    const key = this.#server.keys.get(value);
    if (!key) throw new TypeError("keyward: this stand-in did not make that key");
    key.revoked = true;
  }
}

/** Makes a message as Keyward would send it to a webhook that has this secret. */
export function signWebhook(
  event: { type: string; data: unknown },
  secret: string,
): { body: string; headers: Record<string, string> } {
  const [id, now] = [`msg_${crypto.randomUUID()}`, new Date()];
  const body = JSON.stringify({ type: event.type, timestamp: now.toISOString(), data: event.data });
  const headers = {
    "content-type": "application/json",
    "webhook-id": id,
    "webhook-timestamp": String(Math.floor(now.getTime() / 1000)),
    "webhook-signature": webhookOf(secret).sign(id, now, body),
  };
  return { body, headers };
}

type StoredKey = FakeKeyOptions & { id: string; revoked: boolean };

class FakeServer {
  readonly keys = new Map<string, StoredKey>();
  readonly requests: FakeRequest[] = [];
  readonly #byEvent = new Map<string, FakeRequest>();
  down = false;

  answer(path: string, init: RequestInit | undefined): Response {
    if (this.down) throw new Error("the stand-in is down");
    if (path === "/api/v1/verify") return Response.json(this.#verify(JSON.parse(String(init?.body))));
    if (path === "/api/v1/verify/outcomes") return Response.json(this.#report(JSON.parse(String(init?.body)).items));
    const detail = `FakeKeyward has no ${init?.method} ${path}; mock the method, or test against a real Keyward`;
    return Response.json({ code: "not_found", detail }, { status: 404 });
  }

  #report(outcomes: Outcome[]): { accepted: number } {
    for (const { event_id, status, cost } of outcomes) {
      const request = this.#byEvent.get(event_id);
      if (request) Object.assign(request, { status: status ?? request.status, cost: cost ?? request.cost });
    }
    return { accepted: outcomes.length };
  }

  #verify(question: Question): Verdict {
    const inURL = new URLSearchParams(question.request?.url?.replace(/^[^?]*/, "")).getAll("api_key");
    const values = [question.key ?? "", ...inURL].map((value) => value.trim());
    const sent = [...new Set(values)].filter((value) => value && value !== "REDACTED");
    const key = this.keys.get(sent[0] ?? "");
    const scopes = [question.scope ?? [], question.scopes ?? []].flat();
    const [code, status] = this.#judge(question, scopes, key, sent.length);
    const valid = code === "VALID";
    const event_id = `evt_${this.requests.length + 1}`;
    if (!valid || !question.earlier) {
      const { resource, cost = 1, request: { method, url } = {} } = question;
      const request = { keyId: key?.id, code, status, cost: valid ? cost : 0, method, url, scopes, resource };
      this.requests.push(request);
      this.#byEvent.set(event_id, request);
    }
    const request_id = question.request?.id ?? `req_${this.requests.length}`;
    const verdict: Verdict = { valid, code, status, request_id, event_id, key: null, rate_limit: null };
    if (!key) return verdict;

    const { id, organization = "default", ownerId = null, metadata = {}, plan, entitlements, externalId } = key;
    verdict.key = { id, organization_id: organization, owner_id: ownerId, name: id, type: "secret", metadata };
    verdict.organization = { slug: organization, external_id: externalId, plan, entitlements };
    if (valid && question.any_resource) verdict.resources = key.resources ? [...key.resources] : null;
    if (key.quota !== undefined && (valid || status === 429)) {
      const remaining = Math.max(this.#remaining(key), 0);
      verdict.limits = [{ name: "quota", limit: key.quota, remaining, reset_seconds: null }];
    }
    return verdict;
  }

  /** In the order of docs/reference/codes.md. */
  #judge(
    question: Question,
    scopes: string[],
    key: StoredKey | undefined,
    keysSent: number,
  ): [Verdict["code"], number] {
    const { organization, resource = "", any_resource, cost = 1, earlier } = question;
    if (keysSent === 0) return ["MISSING", 401];
    if (key?.revoked) return ["REVOKED", 401];
    if (keysSent > 1) return ["AMBIGUOUS", 401];
    if (!key) return ["NOT_FOUND", 401];
    if (organization && organization !== (key.organization ?? "default")) return ["WRONG_ORGANIZATION", 403];
    if (!scopes.every((scope) => key.scopes?.includes(scope))) return ["INSUFFICIENT_SCOPE", 403];
    const isPlaced = resource !== "" || (scopes.length > 0 && !any_resource);
    if (isPlaced && key.resources?.every((held) => !`${resource}/`.startsWith(`${held}/`))) {
      return ["RESOURCE_DENIED", 403];
    }
    const paid = earlier ? (this.#byEvent.get(earlier.event_id)?.cost ?? 0) : 0;
    return this.#remaining(key) + paid < cost ? ["QUOTA_EXCEEDED", 429] : ["VALID", 200];
  }

  #remaining({ id, quota }: StoredKey): number {
    if (quota === undefined) return Infinity;
    return this.requests.reduce((left, { keyId, cost }) => (keyId === id ? left - cost : left), quota);
  }
}
