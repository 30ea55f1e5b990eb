import type { IncomingMessage, ServerResponse } from "node:http";
import type { Request } from "express";
import { Checkpoint } from "./guard/checkpoint.js";
import { admit, incomingOf } from "./guard/node.js";
import { headersToSend } from "./guard/refusal.js";
import type { Rule } from "./guard/rule.js";
import type { Pass } from "./guard/visit.js";
import type { Keyward } from "./keyward.js";

declare global {
  namespace Express {
    interface Request {
      /** The verdict that let the request in. A route with no guard has none, nor has a preflight that is passed. */
      keyward: Pass;
    }
  }
}

/** It is in Node's terms, which leaves Express to infer the route's parameters for the handler. */
export type Guard = (req: IncomingMessage, res: ServerResponse, next: (error?: unknown) => void) => void;

/**
 * Middleware for Express 4 and 5 that lets in the keys which meet a rule, and sets `req.keyward`.
 *
 * @example app.get("/projects/:id", guard(keyward, { scope: "projects:read", resource: "projects/{id}" }), handler);
 */
export function guard(keyward: Keyward, rule: Rule<Request>): Guard {
  const checkpoint = new Checkpoint(keyward, rule);
  return function keywardGuard(message, res, next) {
    const req = message as Request;
    admit(checkpoint, req, req.params, incomingOf(req, req.originalUrl), req, res)
      .then((refusal) => {
        if (!refusal) return next();
        const headers = headersToSend(refusal, res.hasHeader("Access-Control-Allow-Origin"));
        for (const name in headers) res.setHeader(name, headers[name]!);
        res.statusCode = refusal.status;
        res.end(refusal.body);
      })
      .catch(next);
  };
}
