import type { Verdict } from "../generated/types.js";
import type { Incoming } from "./incoming.js";

/** An answer in place of the handler's, in the gateway's words. */
export interface Refusal {
  status: number;
  headers: Record<string, string>;
  body: string;
  /** What lets a page on another origin read it, unless the app's own CORS layer has spoken. */
  cors?: Record<string, string>;
}

export type Limit = NonNullable<Verdict["limits"]>[number];

const titles: Record<number, string> = {
  401: "Unauthorized",
  403: "Forbidden",
  429: "Too Many Requests",
  503: "Service Unavailable",
};

const denials: Record<string, string> = {
  WRONG_ORGANIZATION: "the key belongs to another organization",
  HUMAN_ONLY: "only a signed-in person may do this, and no key can",
  READ_ONLY: "the key is read-only; use one with read and write access",
  RESOURCE_DENIED: "the key does not reach this resource",
  IP_DENIED: "the key does not work from this IP address (allowed_ips)",
  ORIGIN_DENIED: "the key does not work from this origin (allowed_origins)",
};

/** The most that a structured field can hold (RFC 9651). */
const largestInteger = 999_999_999_999_999;

/** An older Keyward gives only `rate_limit`. */
export function limitsOf({ limits, rate_limit }: Verdict): Limit[] {
  return limits ?? (rate_limit ? [{ name: "default", ...rate_limit }] : []);
}

/** The headers that go with any verdict. A total quota has no window. */
export function headersOf(requestID: string, limits: Limit[]): Record<string, string> {
  const headers: Record<string, string> = requestID ? { "X-Request-Id": requestID } : {};
  if (limits.length === 0) return headers;
  headers["RateLimit-Policy"] = limits
    .map((l) => `"${l.name}";q=${Math.min(l.limit, largestInteger)}${l.window_seconds ? `;w=${l.window_seconds}` : ""}`)
    .join(", ");
  headers["RateLimit"] = limits
    .map(
      (l) => `"${l.name}";r=${Math.min(l.remaining, largestInteger)}${l.window_seconds ? `;t=${l.reset_seconds}` : ""}`,
    )
    .join(", ");
  return headers;
}

/** Goes by the status, so that a code from a later Keyward is refused like its kind. */
export function refusalOf(verdict: Verdict, scopes: string[], advice: string): Refusal {
  const { status, code } = verdict;
  if (status === 401) {
    // Every invalid key gets the same answer: why it is invalid is for the operator to know.
    return problem(401, "unauthenticated", `the credential is missing or not valid; send a working key ${advice}`, {
      "WWW-Authenticate": code === "MISSING" ? "Bearer" : 'Bearer error="invalid_token"',
    });
  }
  if (status === 429) {
    const wait = verdict.rate_limit?.reset_seconds ?? 0;
    return problem(429, code, overLimit(verdict, wait), wait > 0 ? { "Retry-After": String(wait) } : {});
  }
  const detail = denials[code] ?? "the key may not do this";
  if (status !== 403 && Number.isInteger(status) && status >= 400 && status <= 599)
    return problem(status, code, detail, {});
  const challenge = 'Bearer error="insufficient_scope"';
  if (scopes.length === 0) return problem(403, code, detail, { "WWW-Authenticate": challenge });
  return problem(403, code, `${detail}; this needs the scope ${scopes.join(" and ")}`, {
    "WWW-Authenticate": `${challenge}, scope=${JSON.stringify(scopes.join(" "))}`,
  });
}

/** The verdict's `rate_limit` is the limit that refused, without its name. */
function overLimit({ code, limits, rate_limit }: Verdict, wait: number): string {
  if (code !== "QUOTA_EXCEEDED") return `the rate limit is used up; try again in ${wait} s`;
  const fields = ["limit", "remaining", "window_seconds"] as const;
  const name = limits?.find((limit) => fields.every((field) => (limit[field] ?? 0) === rate_limit?.[field]))?.name;
  const cause = `the quota ${name ? `"${name}" ` : ""}does not cover this request`;
  return wait > 0 ? `${cause}; it begins afresh in ${wait} s` : `${cause}, and does not begin afresh`;
}

export function unavailable(): Refusal {
  return problem(503, "unavailable", "the key could not be checked; try again shortly", { "Retry-After": "1" });
}

/** Any origin may read a refusal: none depends on a cookie, so a page learns only about the key that it sent. */
export function corsFor(request: Incoming): Refusal["cors"] {
  const origin = request.header("origin");
  if (!/^[!-~]+$/.test(origin) || request.header("access-control-request-method")) return undefined;
  return {
    "Access-Control-Allow-Origin": origin,
    "Access-Control-Allow-Credentials": "true",
    "Access-Control-Expose-Headers": "Retry-After, RateLimit, RateLimit-Policy, WWW-Authenticate, X-Request-Id",
    Vary: "Origin",
  };
}

/** All the headers of a refusal. `appHasCORS` says that Access-Control-Allow-Origin is set already. */
export function headersToSend({ headers, cors }: Refusal, appHasCORS: boolean): Record<string, string> {
  return appHasCORS ? headers : { ...headers, ...cors };
}

function problem(status: number, code: string, detail: string, headers: Record<string, string>): Refusal {
  return {
    status,
    headers: { ...headers, "Content-Type": "application/problem+json", "X-Content-Type-Options": "nosniff" },
    body: `${JSON.stringify({ title: titles[status] ?? "Refused", status, code: code.toLowerCase(), detail })}\n`,
  };
}
