import { APIError, errorOf, isObject, KeywardError, unreadable } from "../errors.js";
import type { Question, Verdict } from "../generated/types.js";
import { afterThisTurn } from "../runtime.js";
import type { Line } from "./line.js";

const mostInBatch = 1000;
/** In UTF-16 units, of which each is at most three bytes. Keyward takes 4 MiB. */
const longestBatch = 1 << 20;
const mostInFlight = 8;
const mostWaiting = 10_000;
const longestWaiting = 64 << 20;
/** How long a Keyward with no batches is taken to stay so. */
const olderFor = 60_000;

interface Waiting {
  question: Question;
  json: string;
  deadline: number;
  /** Only the first call of these two counts. */
  resolve(verdict: Verdict): void;
  reject(error: unknown): void;
}

/**
 * Asks for verdicts, in batches. A question goes with all that come in the same turn of the event loop, so one that is
 * alone goes at once. No verdict is kept, and none comes from a call that began before its question.
 */
export class Questions {
  readonly #line: Line;
  readonly #inBatches: boolean;
  readonly #queue: Waiting[] = [];
  #inFlight = 0;
  #scheduled = false;
  #unanswered = 0;
  #unansweredLength = 0;
  #olderUntil = 0;

  constructor(line: Line, inBatches: boolean) {
    this.#line = line;
    this.#inBatches = inBatches;
  }

  /** Each caller awaits a promise of its own, and so goes on in its own AsyncLocalStorage context. */
  async ask(question: Question): Promise<Verdict> {
    const deadline = this.#line.deadline();
    // A worker may be stopped in the middle of a request, and would never give its place back.
    if (!this.#inBatches) return this.#askAlone(question, deadline);

    const json = JSON.stringify(question);
    if (this.#unanswered >= mostWaiting || this.#unansweredLength > longestWaiting) {
      throw new KeywardError(`Keyward is too slow: the queue is full, with ${this.#unanswered} questions waiting`);
    }
    this.#unanswered++;
    this.#unansweredLength += json.length;
    try {
      if (performance.now() < this.#olderUntil) return await this.#askAlone(question, deadline);
      return await new Promise<Verdict>((resolve, reject) => {
        this.#queue.push({ question, json, deadline, resolve, reject });
        this.#schedule();
      });
    } finally {
      this.#unanswered--;
      this.#unansweredLength -= json.length;
    }
  }

  #schedule(): void {
    if (this.#scheduled || this.#queue.length === 0) return;
    this.#scheduled = true;
    afterThisTurn(() => {
      this.#scheduled = false;
      this.#sendQueue();
    });
  }

  /** What stays in the queue needs no timer: the batches ahead of it have earlier deadlines. */
  #sendQueue(): void {
    while (this.#queue.length > 0 && this.#inFlight < mostInFlight) {
      const batch = this.#takeBatch();
      if (batch.length > 0) void this.#send(batch);
    }
  }

  #takeBatch(): Waiting[] {
    let count = 0;
    let length = 0;
    for (const { json } of this.#queue) {
      length += json.length;
      if (count === mostInBatch || (count > 0 && length > longestBatch)) break;
      count++;
    }
    return this.#expire(this.#queue.splice(0, count));
  }

  /** Fails the questions whose time is up, and returns the others. */
  #expire(batch: Waiting[]): Waiting[] {
    const now = performance.now();
    for (const waiting of batch) {
      if (waiting.deadline <= now) waiting.reject(this.#line.late());
    }
    return batch.filter((waiting) => waiting.deadline > now);
  }

  async #send(batch: Waiting[]): Promise<void> {
    // The call lasts as long as its youngest question may wait, and each older one fails at its own time.
    let timer: ReturnType<typeof setTimeout> | undefined;
    const watch = (left: Waiting[]) => {
      if (left.length < 2) return;
      timer = setTimeout(() => watch(this.#expire(left)), Math.ceil(left[0]!.deadline - performance.now()));
    };
    watch(batch);
    this.#inFlight++;
    try {
      const body = `{"items":[${batch.map((waiting) => waiting.json).join(",")}]}`;
      const answer = await this.#line.post("verify/batch", body, batch.at(-1)!.deadline);
      const items = isObject(answer) ? answer.items : undefined;
      if (!Array.isArray(items) || items.length !== batch.length) throw unreadable();
      batch.forEach((waiting, i) => this.#deliver(waiting, items[i]));
    } catch (error) {
      const noSuchRoute = error instanceof APIError && (error.status === 404 || error.status === 405);
      if (noSuchRoute) this.#olderUntil = performance.now() + olderFor;
      for (const waiting of batch) {
        if (noSuchRoute) this.#askAgain(waiting);
        else waiting.reject(error);
      }
    } finally {
      clearTimeout(timer);
      this.#inFlight--;
      this.#schedule();
    }
  }

  #deliver(waiting: Waiting, item: unknown): void {
    if (isVerdict(item)) waiting.resolve(item);
    else if (!isObject(item) || !isObject(item.error)) waiting.reject(unreadable());
    else if (item.error.code === "must_wait") this.#askAgain(waiting);
    else waiting.reject(errorOf(Number(item.error.status), item.error));
  }

  /** Only for a question of which Keyward has said that it decided nothing. */
  #askAgain({ question, deadline, resolve, reject }: Waiting): void {
    this.#askAlone(question, deadline).then(resolve, reject);
  }

  async #askAlone(question: Question, deadline: number): Promise<Verdict> {
    try {
      const verdict = await this.#line.post("verify", JSON.stringify(question), deadline);
      if (!isVerdict(verdict)) throw unreadable();
      return verdict;
    } catch (error) {
      // Only Keyward's own word drops these. A proxy that hides the batch route must not make costs vanish.
      const { cost, earlier, ...older } = question;
      const isTooNew = error instanceof APIError && error.code === "unknown_field";
      if (!isTooNew || (cost === undefined && earlier === undefined)) throw error;
      return this.#askAlone(older, deadline);
    }
  }
}

function isVerdict(value: unknown): value is Verdict {
  if (!isObject(value) || typeof value.code !== "string" || typeof value.status !== "number") return false;
  return value.valid === false || (value.valid === true && isObject(value.key));
}
