import type { FastifyReply, FastifyRequest } from "fastify";
import { Checkpoint } from "./guard/checkpoint.js";
import { admit, incomingOf } from "./guard/node.js";
import { headersToSend } from "./guard/refusal.js";
import type { Rule } from "./guard/rule.js";
import type { Pass } from "./guard/visit.js";
import type { Keyward } from "./keyward.js";

declare module "fastify" {
  interface FastifyRequest {
    /** The verdict that let the request in. A route with no guard has none, nor has a preflight that is passed. */
    keyward: Pass;
  }
}

export type Guard = (request: FastifyRequest, reply: FastifyReply, done: (error?: Error) => void) => void;

/**
 * A hook that lets in the keys which meet a rule, and sets `request.keyward`. As `onRequest` it refuses before the
 * body is read; as `preHandler` the rule's functions can use the body.
 *
 * @example app.get("/projects", { onRequest: guard(keyward, { scope: "projects:read" }) }, handler);
 */
export function guard(keyward: Keyward, rule: Rule<FastifyRequest>): Guard {
  const checkpoint = new Checkpoint(keyward, rule);
  return function keywardGuard(request, reply, done) {
    admit(checkpoint, request, request.params, incomingOf(request.raw, request.originalUrl), request.raw, reply.raw)
      .then((refusal) => {
        if (!refusal) return done();
        const headers = headersToSend(refusal, reply.hasHeader("Access-Control-Allow-Origin"));
        // Fastify would add a charset to the type of a string.
        reply.code(refusal.status).headers(headers).send(Buffer.from(refusal.body));
      })
      .catch(done);
  };
}
