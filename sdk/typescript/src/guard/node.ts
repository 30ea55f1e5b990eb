// What the guards on Node's own request and response share.
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Checkpoint } from "./checkpoint.js";
import { answersPreflight, fromBytes, isClaim, isPreflight, type Incoming } from "./incoming.js";
import type { Refusal } from "./refusal.js";
import type { Params } from "./rule.js";
import type { Pass, Visit } from "./visit.js";

/** Reads a request, and takes its claims out. `target` is for a framework that rewrites the request's own. */
export function incomingOf(req: IncomingMessage, target: string | undefined): Incoming {
  const { headers } = req;
  dropClaims(headers);
  const header = (name: string) => fromBytes(String(headers[name] ?? ""));
  return {
    method: req.method ?? "",
    target: fromBytes(target ?? req.url ?? ""),
    peer: req.socket?.remoteAddress,
    header,
    lines(name) {
      if (headers[name] === undefined) return [];
      // Node drops a second Authorization, and joins other headers. A single one may have been set by the app.
      const raw = req.rawHeaders ?? [];
      const sent: string[] = [];
      for (let i = 0; i < raw.length; i += 2) {
        if (raw[i]!.length === name.length && raw[i]!.toLowerCase() === name) sent.push(raw[i + 1]!);
      }
      return sent.length > 1 ? sent.map(fromBytes) : [header(name)];
    },
  };
}

function dropClaims(headers: IncomingMessage["headers"]): void {
  for (const name in headers) {
    if (isClaim(name)) delete headers[name];
  }
}

/** Decides a request. Unless it is refused, the answer gets the verdict's headers, and its status is reported. */
export async function admit<R extends { keyward: Pass }>(
  checkpoint: Checkpoint<R>,
  request: R,
  params: unknown,
  incoming: Incoming,
  req: IncomingMessage,
  res: ServerResponse,
): Promise<Refusal | undefined> {
  if (isPreflight(incoming)) {
    return checkpoint.passesPreflights ? void keepOnlyCORS(res) : { status: 204, headers: {}, body: "" };
  }
  const decision = await checkpoint.decide(incoming, request, (params ?? {}) as Params, request.keyward);
  if (decision.refusal) return decision.refusal;
  request.keyward = decision.pass;
  if (decision.isFirst) watch(req, res, decision.visit);
  const { headers } = decision.visit;
  for (const name in headers) res.setHeader(name, headers[name]!);
  return undefined;
}

type Method = (this: ServerResponse, ...args: unknown[]) => ServerResponse;

/** The milliseconds between looks at an open answer. They double, and past the last its status waits for its end. */
const [firstLook, lastLook] = [250, 64_000];

/** Each property that is added to one of Express's objects slows its request, so `end` is wrapped only if need be. */
function watch(req: IncomingMessage, res: ServerResponse, visit: Visit): void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const lookIn = (wait: number) => {
    timer = setTimeout(() => {
      if (res.headersSent) visit.began(res.statusCode);
      else if (wait < lastLook) lookIn(wait * 2);
    }, wait);
    timer.unref?.();
  };
  const closed = () => {
    clearTimeout(timer);
    if (res.headersSent) return visit.ended(res.statusCode);
    // A WebSocket's library takes the socket over, and answers past the response.
    if ((req as { upgrade?: boolean }).upgrade) return visit.ended(101);
    visit.abandoned();
    watchEnd(res, visit);
  };
  if (visit.isServerless) watchEnd(res, visit);
  else lookIn(firstLook);
  if (res.destroyed) closed();
  else res.on("close", closed);
}

function watchEnd(res: ServerResponse, visit: Visit): void {
  const end = res.end as Method;
  res.end = function (this: ServerResponse, ...args: unknown[]) {
    visit.ended(this.statusCode);
    if (!visit.reporting) return end.apply(this, args);
    // The app must see that it has answered.
    if (!this.headersSent) this.writeHead(this.statusCode);
    visit.reporting.then(() => end.apply(this, args)).catch((error: Error) => this.destroy(error));
    return this;
  };
}

/** A handler that pays no heed to the method would otherwise give its content to anyone who asks with OPTIONS. */
function keepOnlyCORS(res: ServerResponse): void {
  const [writeHead, end] = [res.writeHead as Method, res.end as Method];
  res.writeHead = function (this: ServerResponse, status: number, ...rest: unknown[]) {
    const given = rest.find((argument) => typeof argument === "object") ?? {};
    const flat = (Array.isArray(given) ? given : Object.entries(given)).flatMap((entry) => entry);
    for (let i = 0; i < flat.length; i += 2) this.setHeader(flat[i], flat[i + 1]);
    for (const name of this.getHeaderNames()) {
      if (!answersPreflight(name)) this.removeHeader(name);
    }
    if (status !== 204) this.setHeader("Content-Length", 0);
    return writeHead.call(this, status);
  };
  const callbackIn = (args: unknown[]) =>
    args.find((argument) => typeof argument === "function") as (() => void) | undefined;
  res.write = (...args: unknown[]) => {
    queueMicrotask(() => callbackIn(args)?.());
    return true;
  };
  res.end = function (this: ServerResponse, ...args: unknown[]) {
    return end.call(this, callbackIn(args));
  };
}
