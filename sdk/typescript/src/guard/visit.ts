import type { Outcome, Verdict } from "../generated/types.js";
import type { KeywardOptions, Link } from "../keyward.js";
import { headersOf, limitsOf, type Limit } from "./refusal.js";
import { isCost, type Requirement } from "./rule.js";

/** The verdict that let a request in. */
export type Pass = Omit<Verdict, "valid" | "key"> & {
  valid: true;
  key: NonNullable<Verdict["key"]>;
  /**
   * Gives the request its real cost, a whole number, in place of the rule's. It is reported when the answer ends,
   * or at once if that has passed. A cost that has been reported stands.
   */
  setCost(cost: number): void;
};

/** A pass leads a further guard to its visit, from either build of this package. */
const visitKey: unique symbol = Symbol.for("keyward.visit");

export function visitOf(pass: Pass | undefined): Visit | undefined {
  return (pass as { [visitKey]?: Visit } | undefined)?.[visitKey];
}

/** A request that has been let in, from its first guard to its outcome. Later guards add to it. */
export class Visit {
  /** In a serverless function with no `waitUntil`: the reports that the answer must wait for. */
  reporting: Promise<unknown> | undefined;
  waitUntil: KeywardOptions["waitUntil"];

  readonly #link: Link;
  readonly #key: string;
  readonly #first: Verdict;
  readonly #askedCost: number;
  #scopes: string[];
  #limits: Limit[];
  /** What the guards make it cost, and what the handler does. */
  #guardsCost: number;
  #realCost: number | undefined;
  #statusIsSettled = false;
  #costIsSettled = false;
  #hasEnded = false;
  #isAbandoned = false;

  constructor(link: Link, key: string, { scopes, cost = 1 }: Requirement, verdict: Verdict) {
    this.#link = link;
    this.#key = key;
    this.#first = verdict;
    this.#askedCost = this.#guardsCost = cost;
    this.#scopes = scopes;
    this.#limits = limitsOf(verdict);
    this.waitUntil = link.waitUntil;
  }

  /** Whether a further guard is asking the same Keyward about the same key, while the request lasts. */
  isOf(link: Link, key: string): boolean {
    return !this.#hasEnded && link.server === this.#link.server && key === this.#key;
  }

  get isServerless(): boolean {
    return this.#link.serverless;
  }

  get requestID(): string {
    return this.#first.request_id;
  }

  /** Tells Keyward what has been counted already. */
  get earlier(): { event_id: string; scopes: string[]; cost: number } {
    return { event_id: this.#first.event_id, scopes: this.#scopes, cost: this.#guardsCost };
  }

  get headers(): Record<string, string> {
    return headersOf(this.requestID, this.#limits);
  }

  /** Adds the verdict of a further guard. */
  add({ scopes, cost = 1 }: Requirement, verdict: Verdict): void {
    const limits = [...this.#limits, ...limitsOf(verdict)];
    this.#limits = [...new Map(limits.map((limit) => [limit.name, limit])).values()];
    this.#scopes = [...new Set([...this.#scopes, ...scopes])];
    this.#guardsCost = Math.max(this.#guardsCost, cost);
  }

  /** A request that a further guard has turned away costs nothing. */
  refund(): void {
    this.#guardsCost = 0;
  }

  pass(verdict: Verdict): Pass {
    const pass = verdict as Pass & { [visitKey]: Visit };
    pass[visitKey] = this;
    pass.event_id = this.#first.event_id;
    pass.setCost = (cost) => this.#setCost(cost);
    return pass;
  }

  #setCost(cost: number): void {
    if (!isCost(cost)) {
      return this.#link.log.once("cost", "setCost takes a whole number from 0 to 10^12, so the cost asked for stands");
    }
    this.#realCost = cost;
    if (this.#hasEnded || this.#isAbandoned) this.#report(undefined, cost);
  }

  /** The status is reported before the end, since a stream may stay open for hours. */
  began(status: number): void {
    this.#report(status, undefined);
  }

  ended(status: number | undefined): void {
    this.#hasEnded = true;
    this.#report(status, this.#realCost ?? (this.#guardsCost === this.#askedCost ? undefined : this.#guardsCost));
  }

  /** The client has gone before any answer. The handler may yet end, or name a cost. */
  abandoned(): void {
    this.#isAbandoned = true;
    this.#report(undefined, this.#realCost);
  }

  /** Reports only what the audit row does not say already. */
  #report(status: number | undefined, cost: number | undefined): void {
    const outcome: Outcome = { event_id: this.#first.event_id };
    if (status !== undefined && !this.#statusIsSettled && Number.isInteger(status) && status >= 100 && status <= 599) {
      this.#statusIsSettled = true;
      if (status !== this.#first.status) outcome.status = status;
    }
    if (cost !== undefined && !this.#costIsSettled) {
      this.#costIsSettled = true;
      if (cost !== this.#askedCost) outcome.cost = cost;
    }
    if (outcome.status === undefined && outcome.cost === undefined) return;
    if (!this.#link.serverless) return this.#link.outcomes.add(outcome);

    const report = this.#link.outcomes.sendAlone(outcome);
    try {
      if (this.waitUntil) return this.waitUntil(report);
    } catch {
      // A platform's waitUntil throws outside a request of its own.
    }
    this.reporting = Promise.all([this.reporting, report]);
  }
}
