// What the guards on the web's Request and Response share.
import { isObject } from "../errors.js";
import { onCloudflare } from "../runtime.js";
import type { Checkpoint } from "./checkpoint.js";
import { answersPreflight, fromBytes, isClaim, isPreflight, type Incoming } from "./incoming.js";
import { headersToSend } from "./refusal.js";
import type { Params } from "./rule.js";
import type { Pass } from "./visit.js";

/** One request, as a framework hands it over. */
export interface Exchange<R> {
  request: Request;
  /** What the rule's functions are given. */
  subject: R;
  /** From an earlier guard of the request. */
  lastPass: Pass | undefined;
  params: Params;
  peer: string | undefined;
  /** Has `waitUntil`, on a platform that gives one. */
  context: unknown;
  appHasCORS(): boolean;
  /** Runs the handler. A preflight has no pass. */
  proceed(pass: Pass | undefined): Response | Promise<Response>;
}

/** Finds the socket's address in what a server passes beside the request. */
export function peerIn(request: Request, info: unknown): string | undefined {
  // Only on Workers can no client write this header.
  if (onCloudflare()) return request.headers.get("cf-connecting-ip") ?? undefined;
  const known = info as
    | {
        incoming?: { socket?: { remoteAddress?: string } }; // @hono/node-server
        remoteAddr?: { hostname?: string }; // Deno
        requestIP?(request: Request): { address: string } | null; // Bun
      }
    | undefined;
  return known?.incoming?.socket?.remoteAddress ?? known?.remoteAddr?.hostname ?? known?.requestIP?.(request)?.address;
}

export async function serve<R>(checkpoint: Checkpoint<R>, exchange: Exchange<R>): Promise<Response> {
  const incoming = incomingOf(exchange.request, exchange.peer);
  dropClaims(exchange.request.headers);
  if (isPreflight(incoming)) {
    if (!checkpoint.passesPreflights) return new Response(null, { status: 204 });
    return keepOnlyCORS(await exchange.proceed(undefined));
  }

  const decision = await checkpoint.decide(incoming, exchange.subject, exchange.params, exchange.lastPass);
  if (decision.refusal) {
    const { status, body } = decision.refusal;
    return new Response(body, { status, headers: headersToSend(decision.refusal, exchange.appHasCORS()) });
  }
  const { pass, visit, isFirst } = decision;
  if (!isFirst) return exchange.proceed(pass);

  const { context } = exchange;
  if (isObject(context) && typeof context.waitUntil === "function") visit.waitUntil = context.waitUntil.bind(context);
  let status = 500;
  try {
    const response = await exchange.proceed(pass);
    status = response.status;
    return withHeaders(response, visit.headers);
  } catch (thrown) {
    if (thrown instanceof Response) status = thrown.status;
    throw thrown;
  } finally {
    visit.ended(status);
    await visit.reporting;
  }
}

function incomingOf({ method, url, headers }: Request, peer: string | undefined): Incoming {
  const header = (name: string) => fromBytes(headers.get(name) ?? "");
  // Headers joins the lines of a name in this way.
  return {
    method,
    target: url.replace(/^[^/]*\/\/[^/]*/, ""),
    peer,
    header,
    lines: (name) => header(name).split(", "),
  };
}

function dropClaims(headers: Headers): void {
  try {
    for (const name of [...headers.keys()].filter(isClaim)) headers.delete(name);
  } catch {
    // Some platforms let nobody change a request.
  }
}

function withHeaders(response: Response, headers: Record<string, string>): Response {
  const stamp = (target: Response) => {
    for (const name in headers) target.headers.set(name, headers[name]!);
    return target;
  };
  try {
    return stamp(response);
  } catch {
    // The headers of a redirect or of a fetched answer cannot be changed, and an upgrade cannot be copied.
    return response.status < 200 ? response : stamp(new Response(response.body, response));
  }
}

/** A handler that pays no heed to the method would otherwise give its content to anyone who asks with OPTIONS. */
function keepOnlyCORS({ status, headers, body }: Response): Response {
  body?.cancel().catch(() => {});
  return new Response(null, { status, headers: [...headers].filter(([name]) => answersPreflight(name)) });
}
