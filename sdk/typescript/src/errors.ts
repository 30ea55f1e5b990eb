import type { Problem } from "./generated/types.js";

/** The base of the errors below. A mistake in how the package is used is a TypeError. */
export class KeywardError extends Error {
  override name = "KeywardError";
}

/** No answer came. A change may or may not have been made. */
export class ConnectionError extends KeywardError {
  override name = "ConnectionError";
}

/** No answer came in time. */
export class TimeoutError extends ConnectionError {
  override name = "TimeoutError";
}

/** A webhook's message is not one that Keyward signed in the last five minutes. */
export class WebhookError extends KeywardError {
  override name = "WebhookError";
}

/** Keyward refused a call. */
export class APIError extends KeywardError {
  override name = "APIError";
  readonly status: number;
  /** Stable, for programs. A later Keyward may add codes. */
  readonly code: Problem["code"] | (string & {});
  /** The input at fault. */
  readonly field: string | undefined;
  /** The whole answer. Some routes add to it, as an import does its list of errors. */
  readonly problem: Readonly<Record<string, unknown>>;
  /** The seconds to wait before trying again, if Keyward said. */
  readonly retryAfter: number | undefined;

  constructor(status: number, problem: Record<string, unknown>, retryAfter?: number) {
    // The OAuth routes have names of their own for a code and a detail.
    super(text(problem.detail ?? problem.error_description) ?? `the answer is a ${status} that is not Keyward's`);
    this.status = status;
    this.code = text(problem.code ?? problem.error) ?? "unknown";
    this.field = text(problem.field);
    this.problem = problem;
    this.retryAfter = retryAfter;
  }
}

/** 400, 413 or 422: the input is at fault. */
export class InvalidRequestError extends APIError {
  override name = "InvalidRequestError";
}

/** 401: the client's own key is not valid. */
export class AuthenticationError extends APIError {
  override name = "AuthenticationError";
}

/** 403: the client's own key may not do this. */
export class PermissionError extends APIError {
  override name = "PermissionError";
}

/** 404: there is no such thing, or it is another organization's. */
export class NotFoundError extends APIError {
  override name = "NotFoundError";
}

/** 409: the object is in the wrong state. */
export class ConflictError extends APIError {
  override name = "ConflictError";
}

/** An earlier try of this call made the object, and its answer was lost. A key's value cannot be shown again. */
export class AlreadyCreatedError extends ConflictError {
  override name = "AlreadyCreatedError";
  /** The id of what was made. */
  readonly createdId: string = text(this.problem.created_id) ?? "";
}

/** 429: too many calls. */
export class RateLimitError extends APIError {
  override name = "RateLimitError";
}

/** 500 and above: Keyward cannot know. A change may or may not have been made. */
export class UnavailableError extends APIError {
  override name = "UnavailableError";
}

const byStatus: Record<number, typeof APIError> = {
  400: InvalidRequestError,
  401: AuthenticationError,
  403: PermissionError,
  404: NotFoundError,
  409: ConflictError,
  413: InvalidRequestError,
  422: InvalidRequestError,
  429: RateLimitError,
};

/** The one place where an answer becomes an error. The body may be anything, as from a proxy. */
export function errorOf(status: number, body: unknown, retryAfter?: number): APIError {
  const problem = isObject(body) ? body : {};
  if (problem.code === "already_created") return new AlreadyCreatedError(status, problem);
  return new (byStatus[status] ?? (status >= 500 ? UnavailableError : APIError))(status, problem, retryAfter);
}

/** For a success whose body is not what the route gives. */
export function unreadable(): KeywardError {
  return new KeywardError("the answer is not one of Keyward's; check the address in `url` or KEYWARD_URL");
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null;
}

/** Returns undefined for what is not JSON, whose text is kept out of errors since it may hold anything. */
export function parseJSON(body: string): unknown {
  try {
    return JSON.parse(body);
  } catch {
    return undefined;
  }
}

function text(value: unknown): string | undefined {
  return typeof value === "string" ? value : undefined;
}
