"""Collecting the wanted columns from the rows under the header."""

import re
from collections.abc import Collection, Iterable
from itertools import compress
from operator import itemgetter

import numpy as np

from transitions.data.customers import Flags
from transitions.data.read.column import Column, Number, fold, quote, tidy
from transitions.data.read.roles import Header
from transitions.errors import InputError
from transitions.text.prose import some_of

MAX_ROWS = 5_000_000

_COMMENT = re.compile(r"```|;|#(?!#+$|[A-Z/0]+[!?]?$)")  # but not a spreadsheet's #### or #N/A
_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|average|mean)\b:?|\(\d+ rows?\b", re.IGNORECASE)


def collect(
    rows: Iterable[list[str]], header: Header, notes: list[str], *, delimited: bool
) -> dict[str, Column]:
    """Return a column for each role. `rows` are those under the header.

    In a `delimited` file, a separator too many or too few shifts the cells after it.
    """
    positions = [*header.positions.values(), *header.filters]
    pick = itemgetter(*positions)
    width, arrival = len(header.names), header.when
    cells: list[str] = []
    numbers: list[int] = []
    skipped: list[str] = []
    for number, row in enumerate(rows, header.row + 1):
        is_plain = len(row) == width and row[arrival][:1].isdigit()
        if not is_plain or (row[0] >= ":" and _SUMMARY.match(row[0])):
            if not "".join(row).strip():
                continue
            if _is_remark(row, header):
                skipped.append(f"row {number} ({quote(' '.join(row).strip())})")
                continue
            if delimited:
                _check_length(number, row, header)
            row = row + [""] * (width - len(row))
        cells += pick(row)
        numbers.append(number)
    if not numbers:
        raise InputError(f"there is no customer under the header in row {header.row}. Add rows.")
    if skipped:
        others = f" and {len(skipped) - 1:,} more" if len(skipped) > 1 else ""
        notes.append(f"Skipped as a comment, a total or a repeated header: {skipped[0]}{others}.")
    raws = [cells[offset :: len(positions)] for offset in range(len(positions))]
    if header.filters:
        kept, count = np.ones(len(numbers), np.bool_), len(numbers)
        for raw, (at, values) in zip(
            raws[len(header.positions) :], header.filters.items(), strict=True
        ):
            kept &= _matching(Column(header.names[at], tidy(raw), numbers), values)
        if not kept.any():
            raise InputError("no row meets every --where. Leave one out.")
        raws, numbers = [list(compress(raw, kept)) for raw in raws], list(compress(numbers, kept))
        notes.append(f"--where kept {len(numbers):,} of {count:,} rows.")
    notes += header.doubts
    columns = {}
    for raw, (role, position) in zip(raws, header.positions.items(), strict=False):
        numeric = [] if delimited else [i for i, cell in enumerate(raw) if type(cell) is Number]
        columns[role] = Column(header.names[position], tidy(raw), numbers, numeric)
    return columns


def _matching(column: Column, values: Collection[str]) -> Flags:
    def key(text: str) -> str:
        return re.sub(r"^([0-9]+)[.,]0+$", r"\1", fold(text))

    words, kinds = column.kinds()
    keys = [key(word) for word in words]
    for value in values:
        if key(value) not in keys:
            raise InputError(
                f"--where: no row has {quote(value)} under {quote(column.header)}. "
                f"Choose from: {some_of([*map(quote, words)])}."
            )
    return np.isin(keys, [*map(key, values)])[kinds]


def _is_remark(row: list[str], header: Header) -> bool:
    position = header.when
    arrival = row[position].strip() if position < len(row) else ""
    first = next(filter(None, map(str.strip, row)))
    if _SUMMARY.fullmatch(row[0].strip()) and header.positions.get("class") != 0:
        return True
    if _COMMENT.match(first) or _SUMMARY.match(first):
        # A customer may be called #12, so what the arrival column holds decides.
        return arrival in ("", first) or not any(map(str.isdigit, arrival))
    return arrival == header.names[position] or (set("".join(row)) <= set("-+| ") and "--" in first)


def _check_length(number: int, row: list[str], header: Header) -> None:
    width = len(header.names)
    if len(row) < width:
        # Some programs leave out the empty cells at the end of a row.
        if len(row) > max(header.when, header.positions.get("service", 0)):
            return
        fix = "Complete the row or delete it."
    elif "".join(row[width:]).strip():
        fix = (
            "Put quotes around any value that holds the separator, such as a decimal comma, "
            "or give the extra column a header."
        )
    else:
        return
    raise InputError(
        f"row {number} ({quote(' | '.join(row))}) has {len(row)} "
        f"{'cell' if len(row) == 1 else 'cells'}, but the header has {width}. {fix}"
    )
