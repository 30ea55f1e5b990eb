"""Lists, whose pages are fetched as a loop goes on."""

from __future__ import annotations

import dataclasses
from typing import Any, AsyncIterator, Awaitable, Callable, Generic, Iterator, TypeVar

from ._call import Call
from ._model import Model

Page = TypeVar("Page", bound=Model)
Item = TypeVar("Item")


def _after(call: Call, page: Model) -> Call | None:
    cursor = page.to_dict().get("next_cursor")
    return dataclasses.replace(call, query={**call.query, "cursor": cursor}) if cursor else None


def _items(page: Any) -> Any:
    return page.items or ()


class Pager(Generic[Page, Item]):
    """Iterating gives every item of every page. Nothing is fetched before that, and `limit` is the size of a page."""

    def __init__(self, fetch: Callable[[Any, Call], Any], kind: type[Page], call: Call) -> None:
        self._fetch, self._kind, self._call = fetch, kind, call

    def page(self) -> Page:
        """Fetches the first page only. Its next_cursor is the `cursor` of the next."""
        return next(self.pages())

    def pages(self) -> Iterator[Page]:
        call: Call | None = self._call
        while call:
            page = self._fetch(self._kind, call)
            yield page
            call = _after(call, page)

    def __iter__(self) -> Iterator[Item]:
        for page in self.pages():
            yield from _items(page)


class AsyncPager(Generic[Page, Item]):
    """A Pager for `async for`."""

    def __init__(self, fetch: Callable[[Any, Call], Awaitable[Any]], kind: type[Page], call: Call) -> None:
        self._fetch, self._kind, self._call = fetch, kind, call

    async def page(self) -> Page:
        """Fetches the first page only. Its next_cursor is the `cursor` of the next."""
        page: Page = await self._fetch(self._kind, self._call)
        return page

    async def pages(self) -> AsyncIterator[Page]:
        call: Call | None = self._call
        while call:
            page = await self._fetch(self._kind, call)
            yield page
            call = _after(call, page)

    async def __aiter__(self) -> AsyncIterator[Item]:
        async for page in self.pages():
            for item in _items(page):
                yield item
