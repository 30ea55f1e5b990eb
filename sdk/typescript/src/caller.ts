import type { Addresses } from "./addresses.js";
import { ConnectionError, errorOf, parseJSON, TimeoutError, UnavailableError, unreadable } from "./errors.js";
import { Pages } from "./pages.js";
import { sleep } from "./runtime.js";

/** What every method takes, in the same object as its query. */
export interface CallOptions {
  signal?: AbortSignal;
  /** Milliseconds for each try. By default 30 seconds, and 10 minutes for a file. */
  timeout?: number;
  /** For a method that creates, in place of a random one. Give it if your own code may repeat the call. */
  idempotencyKey?: string;
}

/** A file, which is sent as it is. */
export type Upload = string | Uint8Array | Blob | ReadableStream<Uint8Array>;

/** One call of a generated method. */
interface Call {
  method: string;
  path: string;
  body?: unknown;
  /** The media type of a body that is an Upload. */
  upload?: string;
  form?: boolean;
  /** The parameters whose lists are written name=a&name=b, and not with commas. */
  repeated?: string[];
  /** The route takes an Idempotency-Key. */
  creates?: boolean;
  anonymous?: boolean;
  options: CallOptions | undefined;
}

/** The milliseconds before each further try. */
const pauses = [250, 1000];

/** Makes the calls of the management API. Those that read or create are tried again when no answer comes. */
export class Caller {
  readonly #addresses: Addresses;
  readonly #key: string;
  readonly #organization: string | undefined;
  readonly #fetch: typeof fetch;

  constructor(addresses: Addresses, key: string, organization: string | undefined, send: typeof fetch) {
    this.#addresses = addresses;
    this.#key = key;
    this.#organization = organization;
    this.#fetch = send;
  }

  async json<T>(call: Call): Promise<T> {
    const { status, text } = await this.#repeat(call, async (response) => ({
      status: response.status,
      text: await response.text(),
    }));
    const value = parseJSON(text);
    if (value === undefined && (text !== "" || status === 200)) throw unreadable();
    return value as T;
  }

  pages<P extends { items: readonly unknown[] | null; next_cursor: string | null }>(call: Call): Pages<P> {
    return new Pages((cursor) => this.json<P>({ ...call, options: { ...call.options, ...(cursor && { cursor }) } }));
  }

  /** The time limit ends with the headers, since a download may take any time. */
  raw(call: Call): Promise<Response> {
    return this.#repeat(call, async (response) => response);
  }

  async #repeat<T>(call: Call, read: (response: Response) => Promise<T>): Promise<T> {
    const { signal, timeout, idempotencyKey, ...query } = call.options ?? {};
    const target = [call.path, encode(query, call.repeated)].filter(Boolean).join("?");
    const { body, type } = contentOf(call);
    const headers = new Headers();
    if (type) headers.set("Content-Type", type);
    if (!call.anonymous) headers.set("Authorization", `Bearer ${this.#key}`);
    if (this.#organization) headers.set("Keyward-Organization", this.#organization);
    if (call.creates) headers.set("Idempotency-Key", idempotencyKey ?? crypto.randomUUID());
    const { method } = call;
    const request = { method, headers, body, redirect: "manual", cache: "no-store", duplex: "half" } as const;
    const limit = timeout ?? (call.upload ? 600_000 : 30_000);
    const isStream = body instanceof ReadableStream;
    const isSafeToRepeat = !isStream && (method === "GET" || call.creates);

    for (let tries = 0; ; tries++) {
      try {
        const answer = await this.#addresses.call(
          (address) => this.#once(address + target, request, limit, signal, read),
          !isStream,
        );
        if ("error" in answer) throw answer.error;
        return answer.value;
      } catch (error) {
        signal?.throwIfAborted();
        const pause = pauses[tries];
        const mayPass = error instanceof ConnectionError || error instanceof UnavailableError;
        if (!isSafeToRepeat || !mayPass || pause === undefined) throw error;
        await sleep(pause * (0.5 + Math.random()));
      }
    }
  }

  async #once<T>(
    url: string,
    request: RequestInit,
    limit: number,
    signal: AbortSignal | undefined,
    read: (response: Response) => Promise<T>,
  ): Promise<{ status: number } & ({ value: T } | { error: Error })> {
    const late = new AbortController();
    const timer = setTimeout(() => late.abort(new TimeoutError(`Keyward did not answer within ${limit} ms`)), limit);
    try {
      const send = this.#fetch;
      const either = signal ? AbortSignal.any([signal, late.signal]) : late.signal;
      const response = await send(url, { ...request, signal: either });
      const { status } = response;
      if (response.ok) return { status, value: await read(response) };
      const retryAfter = Number(response.headers.get("Retry-After")) || undefined;
      return { status, error: errorOf(status, parseJSON(await response.text()), retryAfter) };
    } finally {
      clearTimeout(timer);
    }
  }
}

/** Writes a value into a path. One that would lead to another route is refused. */
export function segment(value: string): string {
  if (typeof value !== "string" || /^\.{0,2}$/.test(value)) {
    throw new TypeError(`keyward: ${JSON.stringify(value)} is not an id or a name`);
  }
  return encodeURIComponent(value);
}

function encode(fields: object, repeated: string[] = []): string {
  const parameters = new URLSearchParams();
  for (const [name, value] of Object.entries(fields)) {
    if (value === undefined || value === null) continue;
    for (const each of repeated.includes(name) ? [value].flat() : [value]) {
      parameters.append(name, each instanceof Date ? each.toISOString() : String(each));
    }
  }
  return parameters.toString();
}

function contentOf({ body, upload, form }: Call): { body?: BodyInit; type?: string } {
  if (body === undefined) return {};
  if (form) return { body: encode(body as object), type: "application/x-www-form-urlencoded" };
  const isFile =
    typeof body === "string" || ArrayBuffer.isView(body) || body instanceof Blob || body instanceof ReadableStream;
  if (upload && isFile) return { body: body as BodyInit, type: upload };
  return { body: JSON.stringify(body), type: "application/json" };
}
