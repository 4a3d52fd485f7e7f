"""Rows kept in order, persistently, which pyrsistent lacks.

They lie in short pages. A change copies one page and the list of pages, which up to millions of
rows is quicker in Python than the walk down a balanced tree.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from itertools import chain
from operator import itemgetter
from typing import Any

Row = tuple[Any, ...]
"""A unique key, in one place or more, and then an item."""
Pages = tuple[tuple[Row, ...], ...]
"""None of them is empty."""

_LENGTH = 512
_FIRST, _LAST = itemgetter(0), itemgetter(-1)


def paged(rows: Iterable[Row]) -> Pages:
    ordered = tuple(sorted(rows))
    return tuple(ordered[at : at + _LENGTH] for at in range(0, len(ordered), _LENGTH))


def items(pages: Pages) -> Iterator[Any]:
    return map(_LAST, chain.from_iterable(pages))


def inserted(pages: Pages, row: Row) -> Pages:
    if not pages:
        return ((row,),)
    number = bisect_right(pages, row, 1, key=_FIRST) - 1 if len(pages) > 1 else 0
    page = pages[number]
    at = bisect_left(page, row)
    page = page[:at] + (row,) + page[at:]  # noqa: RUF005
    new = (page,) if len(page) < 2 * _LENGTH else (page[:_LENGTH], page[_LENGTH:])
    return pages[:number] + new + pages[number + 1 :]


def found(pages: Pages, key: Row) -> Row | None:
    """Return the row that begins with `key`, if there is one."""
    number = bisect_left(pages, key, key=_LAST)
    if number == len(pages):
        return None
    row = pages[number][bisect_left(pages[number], key)]
    return row if row[:-1] == key else None


def removed(pages: Pages, key: Row = ()) -> Pages:
    """Take out the first row that begins with `key`, which must be there."""
    number = bisect_left(pages, key, key=_LAST) if len(pages) > 1 else 0
    page = pages[number]
    at = bisect_left(page, key)
    page = page[:at] + page[at + 1 :]
    return pages[:number] + ((page,) if page else ()) + pages[number + 1 :]
