"""One column of a file, as tidy text that remembers its rows."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from transitions.errors import InputError

Integers = NDArray[np.int64]

_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1B)}  # digits and + , - . / :
_PLAIN = _FULL_WIDTH | dict.fromkeys(map(ord, _INVISIBLE)) | {0x2212: ord("-"), 0x2019: ord("'")}
_UNTIDY = ("  ", " \0", "\0 ", "'", '="', *"\t\n\r\v\f\x1c\x1d\x1e\x1f")
# Exports write ="12" or '12 to keep a spreadsheet from converting the text.
_PROTECTED = re.compile(r"""^(?:="(.*)"|'(.*?)'?)$""", re.MULTILINE)


class Question(InputError):
    """The file can be read in two ways, and only its owner knows which is meant."""


class Doubt(str):
    """A note that the reading may mislead. It becomes a warning of each result."""


class Number(str):
    """A workbook's numeric cell, which means the same under any decimal mark."""


def tidy(cells: Sequence[str]) -> list[str]:
    """Drop stray spaces and invisible marks. No cell of the result holds a line break."""
    text = "\0".join(cells)
    if text.isascii() and not any(sign in text for sign in _UNTIDY) and text == text.strip():
        return list(cells)
    text = "\n".join([" ".join(cell.split()) for cell in cells])
    if not text.isascii():
        text = "\n".join([line.strip() for line in text.translate(_PLAIN).split("\n")])
    if "'" in text or '="' in text:
        text = _PROTECTED.sub(r"\1\2", text)
    return text.split("\n") if cells else []


def fold(text: str) -> str:
    """Return a form in which spellings that differ only in case or spacing are equal."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def quote(text: str) -> str:
    """Show a user's text in a message: short, and with control characters escaped."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


@dataclass(frozen=True)
class Column:
    header: str
    cells: list[str]
    rows: Sequence[int]  # as a spreadsheet numbers them
    numeric: Sequence[int] = ()  # the positions of a workbook's numeric cells

    def error(self, index: int | np.integer, problem: str) -> InputError:
        """Return the error for one cell. `problem` continues a sentence about its value."""
        value = quote(self.cells[index]) if self.cells[index] else "the cell"
        return InputError(
            f"row {self.rows[int(index)]}, column {quote(self.header)}: {value} {problem}"
        )

    def refuse(self, wrong: NDArray[np.bool_], problem: str) -> None:
        """Raise the error for the first wrong cell, if there is one."""
        if count := np.count_nonzero(wrong):
            others = f" The same holds for {count - 1:,} more." if count > 1 else ""
            raise self.error(np.argmax(wrong), problem + others)

    def refuse_empty(self, problem: str) -> None:
        if "" in self.cells:
            self.refuse(np.array([not cell for cell in self.cells]), problem)

    def kinds(self) -> tuple[list[str], Integers]:
        """Return the different cells as they first occur, and which of them each cell is."""
        known = {cell: kind for kind, cell in enumerate(dict.fromkeys(self.cells))}
        return list(known), np.fromiter(map(known.__getitem__, self.cells), np.int64)

    def only(self, indices: Integers) -> "Column":
        kept = indices.tolist()
        return Column(self.header, [self.cells[i] for i in kept], [self.rows[i] for i in kept])

    def cite(self, index: int | np.integer) -> str:
        return f"row {self.rows[int(index)]} ({quote(self.cells[index])})"


# A cell's shape is its text in lower case with every digit made a 9. A million timestamps have few
# shapes, so a pattern is matched once for each, and numpy reads the digits at the places it found.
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
    text = text.translate(_NINES) + "\n"
    if len(first := text[: text.index("\n") + 1]) > 1 and text.count(first) * len(first) == len(
        text
    ):
        yield Shape(first[:-1], np.arange(len(starts)), starts, characters)
        return
    known: dict[str, int] = {}
    kinds = np.array([known.setdefault(s, len(known)) for s in text.split("\n")[:-1]])
    groups = np.split(np.argsort(kinds, kind="stable"), np.cumsum(np.bincount(kinds))[:-1])
    for shape, indices in zip(known, groups, strict=True):
        if shape:
            yield Shape(shape, indices, starts[indices], characters)
