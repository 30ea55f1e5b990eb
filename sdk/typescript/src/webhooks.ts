import { Webhook } from "standardwebhooks";
import { isObject, WebhookError } from "./errors.js";

/** A message to a webhook. */
export interface WebhookEvent<Data = Record<string, unknown>> {
  /** The same on every delivery of the message, so that a repeat can be passed over. */
  id: string;
  /** Such as `api_key.revoke`. */
  type: string;
  timestamp: string;
  data: Data;
}

/**
 * Checks that a message was signed with a webhook's secret in the last five minutes, and returns it.
 *
 * @param body The body as it came, not parsed.
 * @throws WebhookError if it was not, and TypeError if the secret is missing or malformed.
 */
export function verifyWebhook<Data = Record<string, unknown>>(
  body: string | Uint8Array | ArrayBuffer,
  headers: Headers | Record<string, string | string[] | undefined>,
  secret: string | undefined,
): WebhookEvent<Data> {
  const webhook = webhookOf(secret);
  const payload = body instanceof ArrayBuffer ? new Uint8Array(body) : body;
  if (typeof payload !== "string" && !ArrayBuffer.isView(payload)) {
    throw new TypeError("keyward: verifyWebhook needs the raw body, and this one was parsed or not read");
  }
  const entries = Symbol.iterator in headers ? [...(headers as Headers)] : Object.entries(headers);
  const fields = Object.fromEntries(entries.map(([name, value]) => [name.toLowerCase(), [value].flat().join(" ")]));
  let event: unknown;
  try {
    event = webhook.verify(payload, fields);
  } catch (cause) {
    throw new WebhookError(`the message is refused: ${cause instanceof Error ? cause.message : cause}`, { cause });
  }
  if (!isObject(event)) throw new WebhookError("the message is refused: its body is not an event");
  return { ...event, id: fields["webhook-id"] } as WebhookEvent<Data>;
}

/** The specification's secrets have at least 24 bytes. A shorter one was cut off, or is a placeholder. */
const secretShape = /^(whsec_)?[A-Za-z0-9+/]{32,}={0,2}$/;

export function webhookOf(secret: string | undefined): Webhook {
  try {
    if (secret && secretShape.test(secret.trim())) return new Webhook(secret);
  } catch {
    // The library's own error may quote the secret.
  }
  throw new TypeError("keyward: the webhook's secret is missing or malformed; it is whsec_ and then base64");
}
