import { APIError, isObject, unreadable } from "../errors.js";
import type { Outcome } from "../generated/types.js";
import type { Log } from "../log.js";
import { nodeProcess, sleep } from "../runtime.js";
import type { Line } from "./line.js";

const mostInCall = 1000;
const mostWaiting = 100_000;
const longestPause = 2000;
const triesWhenAwaited = 3;

/** Tells Keyward what requests were really answered, and what they cost. An outcome is safe to repeat. */
export class Outcomes {
  readonly #line: Line;
  readonly #log: Log;
  /** An outcome stays here until Keyward has taken it. */
  readonly #queue: Outcome[] = [];
  #sending: Promise<unknown> | undefined;
  #retry: ReturnType<typeof setTimeout> | undefined;
  #failures = 0;

  constructor(line: Line, log: Log) {
    this.#line = line;
    this.#log = log;
  }

  /** Reports in the background, and goes on trying for as long as the process lives. */
  add(outcome: Outcome): void {
    if (this.#queue.length >= mostWaiting) return this.#lose(`${mostWaiting} are waiting already`);
    this.#queue.push(outcome);
    if (this.#retry === undefined) void this.#drain();
  }

  /** Reports without the queue, for a request that may share nothing with others. It never rejects. */
  async sendAlone(outcome: Outcome): Promise<void> {
    await this.#persist((deadline) => this.#send([outcome], deadline));
  }

  /** Resolves, within about the time limit, when all are reported or have been given up. */
  async flush(): Promise<void> {
    const end = this.#line.deadline();
    await this.#sending;
    if (this.#queue.length > 0 && !(await this.#persist((deadline) => this.#drain(deadline), end))) {
      await this.#sending;
      this.#queue.length = 0;
      this.#stopRetrying();
    }
  }

  async #persist(attempt: (deadline: number) => Promise<unknown>, deadline = this.#line.deadline()): Promise<boolean> {
    for (let tries = 1; ; tries++) {
      const failure = await attempt(deadline);
      if (!failure) return true;
      if (tries === triesWhenAwaited || performance.now() >= deadline) {
        this.#lose(failure);
        return false;
      }
      await sleep(100 * tries);
    }
  }

  /** Sends the queue, one call at a time, and resolves with what stopped it, if anything did. */
  #drain(deadline?: number): Promise<unknown> {
    this.#stopRetrying();
    return (this.#sending ??= (async () => {
      let failure: unknown;
      do {
        const items = this.#queue.slice(0, mostInCall);
        failure = await this.#send(items, deadline ?? this.#line.deadline());
        if (!failure) this.#queue.splice(0, items.length);
      } while (!failure && this.#queue.length > 0);
      this.#sending = undefined;
      this.#failures = failure ? this.#failures + 1 : 0;
      if (failure) this.#retryLater();
      return failure;
    })());
  }

  /** The pause does not keep the process alive. If that ends first, there is one last flush. */
  #retryLater(): void {
    this.#retry = setTimeout(() => void this.#drain(), Math.min(50 * 2 ** this.#failures, longestPause));
    this.#retry.unref?.();
    nodeProcess()?.once?.("beforeExit", this.#flushAtExit);
  }

  #stopRetrying(): void {
    if (this.#retry === undefined) return;
    clearTimeout(this.#retry);
    this.#retry = undefined;
    nodeProcess()?.off?.("beforeExit", this.#flushAtExit);
  }

  readonly #flushAtExit = (): void => void this.flush();

  /** Resolves with the failure, if another try could cure it. */
  async #send(items: Outcome[], deadline: number): Promise<unknown> {
    if (items.length === 0) return undefined;
    try {
      const answer = await this.#line.post("verify/outcomes", JSON.stringify({ items }), deadline);
      return isObject(answer) ? undefined : unreadable();
    } catch (error) {
      const isFinal = error instanceof APIError && (error.status === 400 || error.status === 422);
      if (!isFinal) return error;
      this.#lose(error);
      if (items.every(({ cost }) => cost === undefined)) return undefined;
      // An older Keyward knows no costs, and still takes the statuses.
      const statuses = items.flatMap(({ event_id, status }) => (status ? { event_id, status } : []));
      return this.#send(statuses, deadline);
    }
  }

  #lose(cause: unknown): void {
    const reason = cause instanceof Error ? cause.message : cause;
    this.#log.once("outcomes", `some audit rows will lack their real status or cost: ${reason}`);
  }
}
