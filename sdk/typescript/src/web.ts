import { isObject } from "./errors.js";
import { Checkpoint } from "./guard/checkpoint.js";
import type { Params, Rule } from "./guard/rule.js";
import type { Pass } from "./guard/visit.js";
import { peerIn, serve } from "./guard/web.js";
import type { Keyward } from "./keyward.js";

/** A request with the verdict that let it in. With `passPreflights`, a CORS preflight has none. */
export type Guarded<R extends Request = Request> = R & { keyward: Pass };

export interface GuardOptions<R extends Request = Request> {
  /**
   * Gives the address that a request came from. By default the socket's, where the server passes it on. Next.js does
   * not, and a key with `allowed_ips` is refused while the address is unknown.
   */
  address?: (request: R) => string | null | undefined;
}

/**
 * Wraps a handler of web requests, such as one of Next.js's routes or a worker's `fetch`, so that it runs only for the
 * keys which meet a rule. The route's `params`, and `waitUntil`, are looked for in the handler's other arguments.
 *
 * @example export const GET = guard(keyward, { scope: "projects:read" }, handler);
 */
export function guard<R extends Request = Request, Rest extends unknown[] = []>(
  keyward: Keyward,
  rule: Rule<R>,
  handler: (request: Guarded<R>, ...rest: Rest) => Response | Promise<Response>,
  { address }: GuardOptions<R> = {},
): (request: R, ...rest: Rest) => Promise<Response> {
  const checkpoint = new Checkpoint(keyward, rule);
  return async (request, ...rest) => {
    const objects = rest.filter(isObject);
    // Next.js gives a promise of them, and Bun puts them on the request.
    const params = (await objects[0]?.params) ?? (request as { params?: unknown }).params;
    return serve(checkpoint, {
      request,
      subject: request,
      lastPass: (request as Guarded<R>).keyward,
      params: (params ?? {}) as Params,
      peer: address ? (address(request) ?? undefined) : peerIn(request, objects[0]),
      context: objects.find((object) => typeof object.waitUntil === "function"),
      appHasCORS: () => false,
      proceed: (pass) => handler(Object.assign(request, { keyward: pass as Pass }), ...rest),
    });
  };
}
