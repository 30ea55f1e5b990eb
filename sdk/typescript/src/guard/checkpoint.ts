import { APIError } from "../errors.js";
import type { Question } from "../generated/types.js";
import type { Keyward, Link } from "../keyward.js";
import { keyParameter } from "./carriers.js";
import type { Incoming } from "./incoming.js";
import { corsFor, headersOf, limitsOf, refusalOf, unavailable, type Refusal } from "./refusal.js";
import { compile, type Params, type Requirement, type Rule } from "./rule.js";
import { Visit, visitOf, type Pass } from "./visit.js";

export type Decision =
  | { refusal: Refusal }
  /** The first guard of a visit must tell it how the request ends. */
  | { refusal?: undefined; pass: Pass; visit: Visit; isFirst: boolean };

/** Decides requests by one rule. The frameworks' guards only translate to and from it. */
export class Checkpoint<R> {
  readonly #keyward: Keyward;
  readonly #link: Link;
  readonly #requirementOf: (request: R, params: Params) => Requirement;

  constructor(keyward: Keyward, rule: Rule<R>) {
    if (!keyward?.link || typeof rule !== "object") {
      throw new TypeError('keyward: a guard takes a client and a rule, as in guard(keyward, { scope: "api:read" })');
    }
    this.#keyward = keyward;
    this.#link = keyward.link;
    this.#requirementOf = compile(rule);
  }

  get passesPreflights(): boolean {
    return this.#link.passPreflights;
  }

  /** `lastPass` is from an earlier guard of the request. Whatever goes wrong is a refusal. */
  async decide(incoming: Incoming, request: R, params: Params, lastPass: Pass | undefined): Promise<Decision> {
    const link = this.#link;
    const last = visitOf(lastPass);
    let refusal: Refusal;
    let readable = true;
    try {
      const { key, original } = describe(link, incoming);
      const requirement = this.#requirementOf(request, params);
      const { scopes, resource, any_resource, organization, cost } = requirement;
      const earlier = last?.isOf(link, key) ? last : undefined;
      if (earlier) original.id = earlier.requestID;
      const question = {
        key,
        scopes,
        resource,
        any_resource,
        organization,
        cost,
        earlier: earlier?.earlier,
        request: original,
      };
      const verdict = await this.#keyward.verify(question);
      link.log.recovered();

      earlier?.add(requirement, verdict);
      if (verdict.valid) {
        const visit = earlier ?? new Visit(link, key, requirement, verdict);
        return { pass: visit.pass(verdict), visit, isFirst: !earlier };
      }
      refusal = refusalOf(verdict, scopes, link.carriers.advice);
      Object.assign(refusal.headers, earlier?.headers ?? headersOf(verdict.request_id, limitsOf(verdict)));
      readable = verdict.code !== "ORIGIN_DENIED";
    } catch (error) {
      const [kind, cause] = explain(error);
      link.log.once(kind, `requests get 503, since their keys cannot be checked: ${cause}`);
      refusal = unavailable();
    }
    last?.refund();
    if (readable) refusal.cors = corsFor(incoming);
    return { refusal };
  }
}

/** These keep a question within Keyward's limit, whatever a client sends. No key is that long. */
const long = 64 << 10;
const short = 4 << 10;

function describe(link: Link, incoming: Incoming): { key: string; original: NonNullable<Question["request"]> } {
  const {
    keys: [key = "", other],
    inQuery,
    target,
  } = link.carriers.read(incoming);
  let url = clipURL(target);
  // A question has one key, and another in its URL is how it says that the request had two.
  if (other) url += `${url.includes("?") ? "&" : "?"}${new URLSearchParams({ [keyParameter]: other.slice(0, short) })}`;
  const header = (name: string) => incoming.header(name).slice(0, short) || undefined;
  return {
    key: key.slice(0, long),
    original: {
      method: incoming.method.slice(0, short),
      url,
      ip: link.proxies.clientOf(incoming),
      user_agent: header("user-agent"),
      origin: header("origin"),
      id: header("x-request-id"),
      carrier: inQuery ? "query" : undefined,
    },
  };
}

/** Leaves no parameter cut in two, since the start of a redacted value would be read as a key. */
function clipURL(target: string): string {
  if (target.length <= long) return target;
  const last = Math.max(target.lastIndexOf("?", long), target.lastIndexOf("&", long));
  return target.slice(0, last > 0 ? last : long);
}

function explain(error: unknown): [kind: string, cause: string] {
  if (!(error instanceof Error)) return ["unknown", String(error)];
  if (!(error instanceof APIError)) return [error.name, error.message.replace(/^keyward: /, "")];
  if (error.status === 401 || error.status === 403) {
    return [
      "key",
      `Keyward refuses this client's service key (${error.status}); set KEYWARD_KEY to one of the kind verify`,
    ];
  }
  return [String(error.status), `Keyward answered ${error.status}: ${error.message}`];
}
