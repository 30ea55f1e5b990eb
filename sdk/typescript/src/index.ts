export type { CallOptions, Upload } from "./caller.js";
export {
  AlreadyCreatedError,
  APIError,
  AuthenticationError,
  ConflictError,
  ConnectionError,
  InvalidRequestError,
  KeywardError,
  NotFoundError,
  PermissionError,
  RateLimitError,
  TimeoutError,
  UnavailableError,
  WebhookError,
} from "./errors.js";
export type * from "./generated/types.js";
export type { Rule } from "./guard/rule.js";
export type { Pass } from "./guard/visit.js";
export { Keyward, type KeywardOptions } from "./keyward.js";
export type { Pages } from "./pages.js";
export { verifyWebhook, type WebhookEvent } from "./webhooks.js";
