import { ConnectionError, isObject, KeywardError } from "./errors.js";

/** The addresses of one Keyward's nodes. Calls go to one of them until it fails. */
export class Addresses {
  readonly #all: string[];
  #current = 0;

  constructor(urls: string | URL | readonly (string | URL)[]) {
    this.#all = [urls]
      .flat()
      .flatMap((url) => String(url).split(","))
      .map(parse);
    if (this.#all.length === 0) throw new TypeError("keyward: `url` is an empty list");
  }

  toString(): string {
    return this.#all.join(", ");
  }

  /** Makes a call, and makes it at the next address only when it cannot have arrived at this one. */
  async call<T extends { status: number }>(at: (address: string) => Promise<T>, mayRepeat = true): Promise<T> {
    const first = this.#current;
    for (let tried = 1; ; tried++) {
      const index = (first + tried - 1) % this.#all.length;
      const address = this.#all[index]!;
      try {
        const answer = await at(address);
        if (answer.status >= 502) this.#leave(index);
        return answer;
      } catch (cause) {
        this.#leave(index);
        if (cause instanceof KeywardError) throw cause;
        if (mayRepeat && tried < this.#all.length && neverArrived(cause)) continue;
        throw new ConnectionError(`Keyward cannot be reached at ${address}: ${describe(cause)}`, { cause });
      }
    }
  }

  #leave(index: number): void {
    if (this.#current === index) this.#current = (index + 1) % this.#all.length;
  }
}

function parse(text: string): string {
  const url = URL.canParse(text.trim()) ? new URL(text.trim()) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search || url.hash) {
    throw new TypeError("keyward: `url` or KEYWARD_URL must be like https://keys.example.com, with no user or query");
  }
  return url.href.replace(/\/+$/, "");
}

/** fetch wraps the system's error, and Node gathers one for each address of a host. */
function innermost(error: unknown): Record<string, unknown> {
  if (!isObject(error)) return { message: error };
  const inner = Array.isArray(error.errors) ? error.errors[0] : error.cause;
  return inner ? innermost(inner) : error;
}

function neverArrived(error: unknown): boolean {
  const { syscall, code, message } = innermost(error);
  return (
    syscall === "connect" ||
    syscall === "getaddrinfo" ||
    code === "UND_ERR_CONNECT_TIMEOUT" ||
    /ECONNREFUSED|connection ?refused/i.test(`${code} ${message}`)
  );
}

function describe(error: unknown): string {
  const { code, message } = innermost(error);
  return code === "ECONNREFUSED" ? "connection refused" : String(message || code);
}
