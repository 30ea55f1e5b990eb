import type { RequestOptions } from "node:http";
import type { Addresses } from "../addresses.js";
import { errorOf, parseJSON, TimeoutError } from "../errors.js";
import { nodeProcess } from "../runtime.js";

interface Answer {
  status: number;
  text: string;
}

type Post = (url: string, body: string, milliseconds: number) => Promise<Answer>;

/** Idle connections are closed well before Keyward's two minutes, or a balancer's usual one. */
const idleMilliseconds = 30_000;

/** Posts JSON to Keyward: over node:http on Node, where fetch costs several times as much, and else over fetch. */
export class Line {
  readonly #addresses: Addresses;
  readonly #timeout: number;
  readonly #post: Post;

  constructor(addresses: Addresses, key: string, timeout: number, send: typeof fetch | undefined) {
    const headers = { Authorization: `Bearer ${key}`, "Content-Type": "application/json" };
    const late = () => this.late();
    this.#addresses = addresses;
    this.#timeout = timeout;
    this.#post = (!send && overNode(headers, late)) || overFetch(headers, late, send);
  }

  /** The time, on the clock of `performance.now`, by which something begun now must end. */
  deadline(): number {
    return performance.now() + this.#timeout;
  }

  late(): TimeoutError {
    return new TimeoutError(`Keyward did not answer within ${this.#timeout} ms (timeout)`);
  }

  /** Returns the body of a 200, or undefined if that is not JSON. What may have arrived is not sent again. */
  async post(route: string, body: string, deadline: number): Promise<unknown> {
    if (deadline <= performance.now()) throw this.late();
    const { status, text } = await this.#addresses.call((address) =>
      this.#post(`${address}/api/v1/${route}`, body, Math.max(1, Math.ceil(deadline - performance.now()))),
    );
    if (status !== 200) throw errorOf(status, parseJSON(text));
    return parseJSON(text);
  }
}

function overFetch(headers: Record<string, string>, late: () => Error, send: typeof fetch | undefined): Post {
  return async (url, body, milliseconds) => {
    const controller = new AbortController();
    const timer = setTimeout(() => controller.abort(late()), milliseconds);
    try {
      const response = await (send ?? fetch)(url, {
        method: "POST",
        headers,
        body,
        signal: controller.signal,
        cache: "no-store",
        redirect: "manual",
      });
      return { status: response.status, text: await response.text() };
    } finally {
      clearTimeout(timer);
    }
  };
}

function overNode(headers: Record<string, string>, late: () => Error): Post | undefined {
  const load = nodeProcess()?.getBuiltinModule;
  if (!load) return undefined;
  const targets = new Map<string, { http: Pick<typeof import("node:http"), "request">; options: RequestOptions }>();

  // Each route has connections of its own, so that questions which wait at /verify hold up no batch.
  function targetOf(href: string, load: NodeJS.Process["getBuiltinModule"]) {
    const url = new URL(href);
    const http = url.protocol === "https:" ? load("node:https") : load("node:http");
    const { hostname, port, path } = load("node:url").urlToHttpOptions(url);
    const agent = new http.Agent({ keepAlive: true, timeout: idleMilliseconds, maxSockets: 128 });
    const target = { http, options: { method: "POST", hostname, port, path, headers, agent } };
    targets.set(href, target);
    return target;
  }

  return (url, body, milliseconds) =>
    new Promise((resolve, reject) => {
      const { http, options } = targets.get(url) ?? targetOf(url, load);
      const fail = (error: Error) => {
        clearTimeout(timer);
        request.destroy();
        reject(error);
      };
      const request = http.request(options, (response) => {
        const chunks: Buffer[] = [];
        response
          .on("error", fail)
          .on("data", (chunk: Buffer) => chunks.push(chunk))
          .on("end", () => {
            clearTimeout(timer);
            resolve({ status: response.statusCode ?? 0, text: Buffer.concat(chunks).toString() });
          });
      });
      const timer = setTimeout(() => fail(late()), milliseconds);
      request.on("error", fail).end(body);
    });
}
