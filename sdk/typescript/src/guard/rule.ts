import type { Question } from "../generated/types.js";

/** What a route needs of a key. `R` is the framework's request. */
export type Rule<R = unknown> = (
  | { /** The scope that the key must hold. */ scope: string; scopes?: never; authenticated?: never }
  | { /** The key must hold all of these. */ scopes: readonly string[]; scope?: never; authenticated?: never }
  | { /** Lets in any valid secret key. */ authenticated: true; scope?: never; scopes?: never }
) & {
  /** Where the scopes are needed. It may name the route's parameters: `projects/{id}`, or `files/{path...}`. */
  resource?: string | ((request: R) => string);
  /** For lists: the scopes may be held anywhere, and `resources` in the pass says where. */
  anyResource?: boolean;
  /** The id or slug that the key must belong to, such as `{org}`. Without it, keep tenants apart in the handler. */
  organization?: string | ((request: R) => string);
  /** What quotas count. By default 1. */
  cost?: number | ((request: R) => number);
};

/** A route's parameters, decoded. Express gives a wildcard as a list of segments. */
export type Params = Readonly<Record<string, unknown>>;

export type Requirement = Pick<Question, "resource" | "any_resource" | "organization" | "cost"> & { scopes: string[] };

const fields = ["scope", "scopes", "authenticated", "resource", "anyResource", "organization", "cost"];

export function isCost(value: unknown): value is number {
  return Number.isInteger(value) && (value as number) >= 0 && (value as number) <= 1e12;
}

/** Throws at a rule that makes no sense. What it returns throws at a request that lacks a value. */
export function compile<R>(rule: Rule<R>): (request: R, params: Params) => Requirement {
  const unknown = Object.keys(rule).find((name) => !fields.includes(name));
  if (unknown) throw new TypeError(`keyward: a rule has no field "${unknown}"; it takes ${fields.join(", ")}`);
  const scopes = [rule.scope ?? [], rule.scopes ?? []].flat();
  if ((rule.authenticated === true) === scopes.length > 0 || scopes.some((scope) => !scope)) {
    throw new TypeError("keyward: a rule needs one of `scope`, `scopes` and `authenticated: true`");
  }
  if (rule.anyResource && rule.resource !== undefined) {
    throw new TypeError("keyward: a rule takes `resource` or `anyResource`, not both");
  }
  const { cost, anyResource } = rule;
  if (cost !== undefined && typeof cost !== "function") checkCost(cost);
  const [resource, organization] = [source("resource", rule.resource), source("organization", rule.organization)];
  return (request, params) => ({
    scopes,
    resource: resource?.(request, params),
    any_resource: anyResource || undefined,
    organization: organization?.(request, params),
    cost: typeof cost === "function" ? checkCost(cost(request)) : cost,
  });
}

function checkCost(cost: number): number {
  if (!isCost(cost)) throw new TypeError("keyward: a rule's cost must be a whole number from 0 to 10^12");
  return cost;
}

/** An empty value is refused: left out, a resource or an organization would not be checked. */
function source<R>(field: string, from: Rule<R>["resource"]): ((request: R, params: Params) => string) | undefined {
  if (from === undefined) return undefined;
  const empty = `keyward: a rule's ${field} must be text that is not empty`;
  if (!from) throw new TypeError(empty);
  return (request, params) => {
    const text = typeof from === "function" ? from(request) : fill(from, params);
    if (typeof text !== "string" || text === "") throw new TypeError(empty);
    return text;
  };
}

function fill(template: string, params: Params): string {
  const filled = template.replace(/\{([^{}]*?)(\.\.\.)?\}/g, (found, name: string, rest?: string) => {
    const value = params[name];
    if (Array.isArray(value) && value.length > 0) return value.map(oneSegment).join("/");
    if (typeof value === "string" && rest) return value;
    // A schema may have made a number of it.
    if ((typeof value === "string" && value) || typeof value === "number") return oneSegment(value);
    throw new TypeError(
      `keyward: a rule names ${found}, and the request has no such parameter; guard the route itself`,
    );
  });
  return filled.replace(/\/$/, "");
}

/** One segment stays one, so that p1%2Fx is not judged as lying within p1. */
function oneSegment(value: unknown): string {
  return String(value).replaceAll("/", "%2F");
}
