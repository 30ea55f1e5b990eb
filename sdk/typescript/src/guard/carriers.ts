import type { Incoming } from "./incoming.js";

/** Keyward finds a key in this parameter by itself, unless its value is redacted. */
export const keyParameter = "api_key";
const redacted = "REDACTED";

/** The places in which clients send their key. */
export class Carriers {
  /** Tells a client of these places. */
  readonly advice: string;
  readonly #headers: string[] = [];
  /** The empty scheme is an Authorization of one word. */
  readonly #schemes: string[] = [];
  readonly #parameters: string[] = [];

  constructor(carriers: readonly string[] | undefined) {
    if (carriers?.length === 0) throw new TypeError("keyward: `carriers` is empty, so no key could be sent");
    const ways = (carriers ?? ["bearer", "header:X-API-Key", `query:${keyParameter}`]).map((text) => this.#add(text));
    this.advice = carriers ? ways.join(" or ") : "as Authorization: Bearer or X-API-Key";
  }

  #add(carrier: string): string {
    const text = carrier.toLowerCase() === "bearer" ? "scheme:Bearer" : carrier;
    const [, place, name] = /^(header|scheme|query):(\w[\w.-]*)$/i.exec(text) ?? [];
    if (!place || !name) {
      throw new TypeError(
        `keyward: "${carrier}" is not a carrier; write bearer, header:NAME, query:NAME or scheme:NAME`,
      );
    }
    switch (place.toLowerCase()) {
      case "query":
        this.#parameters.push(name);
        return `in the parameter ${name}`;
      case "scheme":
        this.#schemes.push(name.toLowerCase());
        return `as Authorization: ${name}`;
    }
    if (name.toLowerCase() === "authorization") this.#schemes.push("");
    else this.#headers.push(name.toLowerCase());
    return `in the header ${name}`;
  }

  /** Returns the different keys that a request carries, and its target with none in it. */
  read(request: Incoming): { keys: string[]; inQuery: boolean; target: string } {
    const keys: string[] = [];
    const add = (text: string) => {
      const key = text.trim();
      // A second is refused anyway.
      if (key && keys.length < 2 && key !== keys[0]) keys.push(key);
    };
    for (const line of request.lines("authorization")) {
      const value = line.trim();
      const end = Math.max(value.search(/[ \t]/), 0);
      if (this.#schemes.includes(value.slice(0, end).toLowerCase())) add(value.slice(end));
    }
    for (const name of this.#headers) request.lines(name).forEach(add);

    const [target] = cut(request.target, "#");
    if (!target.includes("?")) return { keys, inQuery: false, target };
    const [path, query] = cut(target, "?");
    let inQuery = false;
    const pairs = query.split("&").map((pair) => {
      const [name, value] = cut(pair, "=");
      const carries = this.#parameters.includes(unescape(name));
      const key = carries ? unescape(value).trim() : "";
      if (key && key !== redacted) {
        inQuery = true;
        add(key);
      }
      // An api_key that is the API's own is redacted too, or Keyward would take it for a key.
      return value && (carries || unescape(name) === keyParameter) ? `${name}=${redacted}` : pair;
    });
    return { keys, inQuery, target: `${path}?${pairs.join("&")}` };
  }
}

function cut(text: string, separator: string): [string, string] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, ""] : [text.slice(0, at), text.slice(at + 1)];
}

function unescape(text: string): string {
  try {
    return decodeURIComponent(text.replaceAll("+", " "));
  } catch {
    return text;
  }
}
