"""Reading a column of times a shape at a time.

A cell's shape is its text in lower case with every digit made a 9. A million timestamps have few
shapes, so a pattern is matched once for each, and numpy reads the digits at the places it found.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from transitions.experiment.data.column import Column, Integers

Span = tuple[int, int]

_NINES = str.maketrans("012345678", "9" * 9)


@dataclass(frozen=True)
class Shape:
    """The cells of a column that differ only in their digits."""

    text: str
    indices: Integers
    starts: Integers
    characters: NDArray[np.uint8]

    def integers(self, span: Span) -> Integers:
        """Return each cell's whole number at these places, or zeros for an empty span."""
        values = np.zeros(len(self.indices), np.int64)
        for place in range(*span):
            values = 10 * values + (self.characters[self.starts + place] - ord("0"))
        return values

    def fraction(self, span: Span, of: int) -> Integers:
        """Return the share of `of` that the digits at these places, after a decimal mark, mean."""
        start, end = span[0], min(span[1], span[0] + 12)
        last_place: float = of / 10 ** (end - start)
        return (self.integers((start, end)) * last_place).round().astype(np.int64)


def shapes(column: Column) -> Iterator[Shape]:
    """Yield the shapes of the cells that are not empty, in the order in which they first occur."""
    text = "\n".join(column.cells).lower()
    characters = np.frombuffer(text.encode("ascii", "replace"), np.uint8)
    starts = np.concatenate(([0], np.flatnonzero(characters == ord("\n")) + 1))
    known: dict[str, int] = {}
    kinds = np.array([known.setdefault(s, len(known)) for s in text.translate(_NINES).split("\n")])
    order = np.argsort(kinds, kind="stable")
    ends = np.cumsum(np.bincount(kinds))
    for shape, start, end in zip(known, [0, *ends], ends, strict=False):
        if shape:
            yield Shape(shape, order[start:end], starts[order[start:end]], characters)
