import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import { Checkpoint } from "./guard/checkpoint.js";
import { incomingOf } from "./guard/node.js";
import { headersToSend } from "./guard/refusal.js";
import type { Rule } from "./guard/rule.js";
import type { Pass } from "./guard/visit.js";
import type { Keyward } from "./keyward.js";

/**
 * Guards the `upgrade` event of Node's server, which Express's middleware never sees. The function that it returns
 * resolves with the pass, or with undefined once it has sent a refusal and closed the socket.
 */
export function guard(
  keyward: Keyward,
  rule: Rule<IncomingMessage>,
): (req: IncomingMessage, socket: Duplex) => Promise<Pass | undefined> {
  const checkpoint = new Checkpoint(keyward, rule);
  return async (req, socket) => {
    // Node has stopped listening for errors, and one that nobody hears would end the process.
    socket.on("error", () => socket.destroy());
    const guarded = req as IncomingMessage & { keyward?: Pass };
    const decision = await checkpoint.decide(incomingOf(req, req.url), req, {}, guarded.keyward);
    if (!decision.refusal) {
      const { pass, visit } = decision;
      guarded.keyward = pass;
      visit.began(101);
      if (socket.destroyed) visit.ended(101);
      else socket.once("close", () => visit.ended(101));
      return pass;
    }
    const { status, body } = decision.refusal;
    const headers = { ...headersToSend(decision.refusal, false), "Content-Length": Buffer.byteLength(body) };
    const lines = Object.entries(headers)
      .map(([name, value]) => `${name}: ${value}\r\n`)
      .join("");
    socket.end(`HTTP/1.1 ${status} \r\n${lines}Connection: close\r\n\r\n${body}`, () => socket.destroy());
    return undefined;
  };
}
