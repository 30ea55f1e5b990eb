/** A request, whatever the framework. */
export interface Incoming {
  method: string;
  /** The path and the query, as they were sent. */
  target: string;
  /** The address at the other end of the socket, where there is one. */
  peer: string | undefined;
  /** Every line of a header, whose name is in lower case. */
  lines(name: string): readonly string[];
  /** A header's value, or "". */
  header(name: string): string;
}

/** Node and fetch give each byte of a header as a character, and Keyward reads the bytes as UTF-8. */
export function fromBytes(text: string): string {
  if (!/[\x80-\xff]/.test(text) || /[\u0100-\uffff]/.test(text)) return text;
  return new TextDecoder().decode(Uint8Array.from(text, (byte) => byte.charCodeAt(0)));
}

/** Whether a header is one of those in which the gateway names a key. Here only a client can have written it. */
export function isClaim(name: string): boolean {
  return name.startsWith("keyward-") || name.startsWith("keyward_");
}

/** Whether a request is a browser's question about CORS, which never has a key. */
export function isPreflight(request: Incoming): boolean {
  if (request.method !== "OPTIONS") return false;
  const hasBody = Number(request.header("content-length")) !== 0 || request.header("transfer-encoding") !== "";
  return !hasBody && request.header("origin") !== "" && request.header("access-control-request-method") !== "";
}

/** Whether a header may leave in the answer to a preflight, whose handler has been run for nobody. */
export function answersPreflight(name: string): boolean {
  return /^(access-control-.*|vary|allow)$/i.test(name);
}
