import type { Context, MiddlewareHandler } from "hono";
import { Checkpoint } from "./guard/checkpoint.js";
import type { Rule } from "./guard/rule.js";
import type { Pass } from "./guard/visit.js";
import { peerIn, serve } from "./guard/web.js";
import type { Keyward } from "./keyward.js";

declare module "hono" {
  interface ContextVariableMap {
    /** The verdict that let the request in. A route with no guard has none, nor has a preflight that is passed. */
    keyward: Pass;
  }
}

export interface GuardOptions {
  /** Gives the address that a request came from. By default the socket's on Node, Bun, Deno and Workers. */
  address?: (c: Context) => string | null | undefined;
}

/**
 * Middleware that lets in the keys which meet a rule, and sets `c.var.keyward`.
 *
 * @example app.get("/projects/:id", guard(keyward, { scope: "projects:read", resource: "projects/{id}" }), handler);
 */
export function guard(keyward: Keyward, rule: Rule<Context>, { address }: GuardOptions = {}): MiddlewareHandler {
  const checkpoint = new Checkpoint(keyward, rule);
  return async function keywardGuard(c, next) {
    let proceeded = false;
    const response = await serve(checkpoint, {
      request: c.req.raw,
      subject: c,
      lastPass: c.get("keyward"),
      params: c.req.param(),
      peer: address ? (address(c) ?? undefined) : peerIn(c.req.raw, c.env),
      context: keyward.link.serverless ? executionContextOf(c) : undefined,
      appHasCORS: () => c.res.headers.has("Access-Control-Allow-Origin"),
      async proceed(pass) {
        proceeded = true;
        if (pass) c.set("keyward", pass);
        await next();
        return c.res;
      },
    });
    if (!proceeded) return response;
    if (response !== c.res) {
      c.res = undefined; // or Hono would carry the old headers over
      c.res = response;
    }
  };
}

function executionContextOf(c: Context): unknown {
  try {
    return c.executionCtx;
  } catch {
    return undefined; // the platform has none
  }
}
