import { Addresses } from "./addresses.js";
import { Caller, type CallOptions } from "./caller.js";
import { Operations } from "./generated/operations.js";
import type { Question, Verdict } from "./generated/types.js";
import { Carriers } from "./guard/carriers.js";
import { Proxies } from "./guard/proxies.js";
import { Log } from "./log.js";
import { environment, isServerless } from "./runtime.js";
import { Line } from "./verdicts/line.js";
import { Outcomes } from "./verdicts/outcomes.js";
import { Questions } from "./verdicts/questions.js";

export interface KeywardOptions {
  /** Keyward's address, or those of several nodes. By default KEYWARD_URL, with commas between. */
  url?: string | URL | readonly (string | URL)[];
  /** By default KEYWARD_KEY. Guards need a service key, and one of the kind `verify` is enough. */
  key?: string;
  /** The id or slug of the organization to act in. Only its keys then pass a guard, unless a rule names another. */
  organization?: string;
  /** The milliseconds that a request waits for its verdict before it gets 503. By default 5000. */
  timeout?: number;
  /** The addresses and CIDR ranges whose X-Forwarded-For is believed. */
  trustedProxies?: readonly string[];
  /** The only places in which a guard reads a key: `bearer`, `header:NAME`, `query:NAME` or `scheme:NAME`. */
  carriers?: readonly string[];
  /**
   * Lets a CORS preflight, which has no key, go past the guards, for a CORS layer or a handler behind them to answer.
   * By default a guard answers it with 204, so that no handler runs without a verdict.
   */
  passPreflights?: boolean;
  /** Hears of what goes wrong in a guard. By default `console.error`. */
  log?: (line: string) => void;
  /** Makes each request ask and report by itself. By default true on workers and the common function platforms. */
  serverless?: boolean;
  /** With `serverless`: keeps the function alive for a report, so that the answer need not wait for it. */
  waitUntil?: (report: Promise<void>) => void;
  /** Makes every call, in place of node:http and the global fetch. */
  fetch?: typeof fetch;
}

/** What a client shares with its guards, and with those that `in` makes from it. */
export interface Link {
  /** Equal for clients of the same Keyward. */
  server: string;
  callerIn(organization: string | undefined): Caller;
  questions: Questions;
  outcomes: Outcomes;
  carriers: Carriers;
  proxies: Proxies;
  passPreflights: boolean;
  log: Log;
  serverless: boolean;
  waitUntil: KeywardOptions["waitUntil"];
}

/** A client of one Keyward. Make one for the process, since requests that share it share batches. */
export class Keyward extends Operations {
  /** @internal */
  readonly link: Link;
  /** The organization that this client acts in, if it names one. */
  readonly organization: string | undefined;

  constructor(options?: KeywardOptions);
  /** @internal */
  constructor(options: KeywardOptions, link: Link);
  constructor(options: KeywardOptions = {}, link: Link = connect(options)) {
    if (options.organization === "") throw new TypeError("keyward: `organization` is empty");
    super(link.callerIn(options.organization));
    this.link = link;
    this.organization = options.organization;
  }

  /** The same client, acting in the organization with this id or slug. */
  in(organization: string): Keyward {
    if (!organization) throw new TypeError("keyward: `in` needs an organization's id or slug");
    return new Keyward({ organization }, this.link);
  }

  /**
   * Decides a request, in a batch with any others that are waiting. An invalid key is a verdict, so check `valid`.
   * An error means that Keyward could not tell: answer 503. A call with options goes by itself.
   */
  override verify(question: Question, options?: CallOptions): Promise<Verdict> {
    const organization = question.organization || this.organization;
    const whole = organization === question.organization ? question : { ...question, organization };
    return options ? super.verify(whole, options) : this.link.questions.ask(whole);
  }

  /** Waits until the guards' statuses and costs have been reported. Call it before `process.exit`. */
  flush(): Promise<void> {
    return this.link.outcomes.flush();
  }
}

function connect(options: KeywardOptions): Link {
  const { url = environment("KEYWARD_URL"), timeout = 5000, serverless = isServerless() } = options;
  const key = (options.key ?? environment("KEYWARD_KEY"))?.trim();
  if (!url) throw new TypeError("keyward: set KEYWARD_URL, or pass `url`");
  if (!key) throw new TypeError("keyward: set KEYWARD_KEY, or pass `key`");
  if (/[^ -~]/.test(key)) throw new TypeError("keyward: `key` or KEYWARD_KEY has a character that no key has");
  if (!(timeout > 0 && timeout < 2 ** 31)) throw new TypeError("keyward: `timeout` must be a number of milliseconds");

  const addresses = new Addresses(url);
  const send: typeof fetch = options.fetch ?? ((input, init) => fetch(input, init));
  const line = new Line(addresses, key, timeout, serverless ? send : options.fetch);
  const log = new Log(options.log ?? ((text) => console.error(text)));
  return {
    server: String(addresses),
    callerIn: (organization) => new Caller(addresses, key, organization, send),
    questions: new Questions(line, !serverless),
    outcomes: new Outcomes(line, log),
    carriers: new Carriers(options.carriers),
    proxies: new Proxies(options.trustedProxies ?? []),
    passPreflights: options.passPreflights === true,
    log,
    serverless,
    waitUntil: options.waitUntil,
  };
}
