interface Page {
  items: readonly unknown[] | null;
  next_cursor: string | null;
}

type Item<P extends Page> = NonNullable<P["items"]>[number];

/** A list. `for await` yields every item, fetching pages as it goes; `await` gives the first page alone. */
export class Pages<P extends Page> implements AsyncIterable<Item<P>>, PromiseLike<P> {
  readonly #fetch: (cursor?: string) => Promise<P>;
  #first: Promise<P> | undefined;

  /** @internal */
  constructor(fetch: (cursor?: string) => Promise<P>) {
    this.#fetch = fetch;
  }

  /** Yields every page. One may be short or empty without being the last. */
  async *pages(): AsyncGenerator<P, void> {
    let page = await this.#fetch();
    yield page;
    while (page.next_cursor) yield (page = await this.#fetch(page.next_cursor));
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Item<P>, void> {
    for await (const page of this.pages()) yield* (page.items ?? []) as Item<P>[];
  }

  /** Gathers every item of every page. */
  async toArray(): Promise<Item<P>[]> {
    const items: Item<P>[] = [];
    for await (const item of this) items.push(item);
    return items;
  }

  then<A = P, B = never>(
    fulfilled?: ((page: P) => A | PromiseLike<A>) | null,
    rejected?: ((reason: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    return (this.#first ??= this.#fetch()).then(fulfilled, rejected);
  }

  catch<B>(rejected: (reason: unknown) => B | PromiseLike<B>): Promise<P | B> {
    return this.then(undefined, rejected);
  }
}
