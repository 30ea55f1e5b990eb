const minute = 60_000;
const mostPerMinute = 10;

/** Keeps a fault that meets every request to one line: it is told again after a recovery, or after a minute. */
export class Log {
  readonly #write: (line: string) => void;
  readonly #told = new Map<string, { since: number; lines: number; recoveries: number }>();
  #recoveries = 0;

  constructor(write: (line: string) => void) {
    this.#write = write;
  }

  once(kind: string, message: string): void {
    const now = performance.now();
    let told = this.#told.get(kind);
    if (!told || now - told.since >= minute) {
      this.#told.set(kind, (told = { since: now, lines: 0, recoveries: -1 }));
    }
    if (told.recoveries === this.#recoveries || told.lines === mostPerMinute) return;
    told.recoveries = this.#recoveries;
    told.lines++;
    try {
      this.#write(`keyward: ${message.replace(/\s+/g, " ")}`);
    } catch {
      // A broken logger must not keep a request from its answer.
    }
  }

  recovered(): void {
    this.#recoveries++;
  }
}
