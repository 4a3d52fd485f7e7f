"""Plain numbers, with either decimal mark and with or without grouped thousands.

A column is matched as one text, a cell to a line, which is many times faster than cell by cell.
"""

import re
from collections.abc import Iterable

import numpy as np

from transitions.data.read.column import Column
from transitions.sampling.base import Floats

MARKS = {"point": ".", "comma": ","}
_OTHER = {"point": "comma", "comma": "point"}


def _grammar(decimal: str) -> str:
    mark, group = re.escape(MARKS[decimal]), f"[ '{MARKS[_OTHER[decimal]]}]"
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{2,3}})*{group}[0-9]{{3}})"
    return rf"[-+]?(?:{whole}(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[eE][-+]?[0-9]+)?"


_NUMBER = {decimal: _grammar(decimal) for decimal in MARKS}


def is_number(cell: str) -> bool:
    return any(re.fullmatch(pattern, cell) for pattern in _NUMBER.values())


def marks_shown(columns: Iterable[Column]) -> set[str]:
    """Return the decimal marks that some cell shows beyond doubt."""
    texts = [_as_text(column) for column in columns]
    return {decimal for decimal in MARKS for text in texts if _proof(text, decimal) is not None}


def read_numbers(column: Column, decimal: str | None, likely: set[str]) -> Floats:
    """Return the values, with NaN for an empty cell.

    Without `decimal` the column's own cells decide, and failing that a single `likely` mark.
    """
    text = _as_text(column)
    reason = f"--decimal {decimal} was given"
    if decimal is None:
        decimal, reason = _choose_mark(column, text, likely)
    if (wrong := _first(text, rf"(?!(?:{_NUMBER[decimal]})?$)")) is not None:
        if is_number(column.cells[wrong]):
            raise column.error(
                wrong, f"has a decimal {_OTHER[decimal]}, but {reason}. Use one mark throughout."
            )
        raise column.error(
            wrong,
            "is not a number, as the rest of the column should be. Correct it, delete the row, "
            "or name another column with --column ROLE=HEADER.",
        )
    for separator in (" ", "'", MARKS[_OTHER[decimal]]):
        text = text.replace(separator, "")
    values = np.array([float(cell or "nan") for cell in text.replace(",", ".").split("\n")])
    values[list(column.numeric)] = [float(column.cells[index]) for index in column.numeric]
    column.refuse(np.isinf(values), "is too large a number. Correct it or delete the row.")
    return values


def _choose_mark(column: Column, text: str, likely: set[str]) -> tuple[str, str]:
    proofs = [(index, mark) for mark in MARKS if (index := _proof(text, mark)) is not None]
    if proofs:
        index, decimal = min(proofs)
        return decimal, f"{column.cite(index)} has a decimal {decimal}"
    if len(likely) == 1:
        return next(iter(likely)), ""
    doubtful = _first(text, rf"(?=.*[.,])(?={_NUMBER['point']}$){_NUMBER['comma']}$")
    if doubtful is not None:
        cell = column.cells[doubtful]
        raise column.error(
            doubtful,
            f"could be {cell.replace(',', '.')} (a fraction) or {re.sub('[.,]', '', cell)}. "
            "Name the file's decimal mark with --decimal point or --decimal comma.",
        )
    return "point", ""


def _proof(text: str, decimal: str) -> int | None:
    """Return the first cell that is a number under this decimal mark alone."""
    if "." not in text and "," not in text:
        return None
    if MARKS[decimal] not in text and not re.search(r"[.,][0-9]+[.,]", text):
        return None
    return _first(text, rf"(?!{_NUMBER[_OTHER[decimal]]}$){_NUMBER[decimal]}$")


def _first(text: str, pattern: str) -> int | None:
    match = re.search("^" + pattern, text, re.MULTILINE)
    return text.count("\n", 0, match.start()) if match else None


def _as_text(column: Column) -> str:
    cells = list(column.cells)
    for index in column.numeric:
        cells[index] = ""
    return "\n".join(cells)
