"""The table for a terminal: in columns where they fit, and else rule by rule."""

import textwrap
from collections.abc import Iterator
from itertools import zip_longest

from transitions.explain.table.line_breaks import column_widths, wrapped
from transitions.explain.table.sheet import THEN, Cell, Line, Row, Sheet
from transitions.text.escape import escape_terminal

_GAP = "  "
_MOST_CRAMPED = 3
"""How many lines a table in columns may have that are the third or later of a statement."""


def as_text(sheet: Sheet, width: int) -> str:
    lines = [*textwrap.wrap(sheet.title, width), ""]
    lines += (
        _in_columns(sheet, width, is_merged=False)
        or _in_columns(sheet, width, is_merged=True)
        or _rule_by_rule(sheet, width)
    )
    if sheet.definitions:
        lines += ["", "where", *wrapped([Line(text, 1) for text in sheet.definitions], width)]
    if sheet.notes:
        lines += ["", *textwrap.wrap(" ".join(sheet.notes), width, break_on_hyphens=False)]
    return escape_terminal("".join(line.rstrip() + "\n" for line in lines))


def _in_columns(sheet: Sheet, width: int, is_merged: bool) -> list[str]:
    """Return no lines if the columns would be too cramped to read.

    They gain a little room if the condition `is_merged` into the column of the event.
    """

    def arranged(band: tuple[Cell, ...]) -> tuple[Cell, ...]:
        return (band[0], band[1] + band[2], *band[3:]) if is_merged else band

    top = arranged(tuple((Line(heading),) for heading in sheet.headings))
    grid = [arranged(band) for row in sheet.rows for band in row.bands()]
    room = width - len(_GAP) * (len(top) - 1)
    widths = column_widths([max((line.text for line in cell), key=len) for cell in top], grid, room)
    heights = (
        len(wrapped([line], column))
        for band in grid
        for cell, column in zip(band, widths, strict=True)
        for line in cell
    )
    if sum(widths) > room or sum(max(height - 2, 0) for height in heights) > _MOST_CRAMPED:
        return []

    def set_out(band: tuple[Cell, ...]) -> Iterator[str]:
        for texts in zip_longest(*map(wrapped, band, widths), fillvalue=""):
            yield _GAP.join(map(str.ljust, texts, widths))

    rule = _GAP.join("-" * column for column in widths)
    lines = list(set_out(top))
    for row in sheet.rows:
        lines += [rule if sheet.opens_event(row) else ""]
        lines += (line for band in row.bands() for line in set_out(arranged(band)))
    tests = dict.fromkeys(f"{row.condition}: {row.test}" for row in sheet.rows if row.test)
    return [*lines, rule, *[""] * bool(tests), *wrapped(list(map(Line, tests)), width)]


def _rule_by_rule(sheet: Sheet, width: int) -> list[str]:
    return [line for row in sheet.rows for line in ["", *_block(sheet, row, width)]][1:]


def _block(sheet: Sheet, row: Row, width: int) -> list[str]:
    margin = 5 + max(map(len, sheet.titles))
    test = (Line(row.test),) if row.test else ()
    lines = textwrap.wrap(f"{row.number:<2} {row.event}, {row.condition}", width)

    def titled(title: str, cell: Cell) -> list[str]:
        texts = enumerate(wrapped(cell, width - margin))
        return [f"   {'' if index else title}".ljust(margin) + text for index, text in texts]

    lines += titled("condition", test)
    for index, cells in enumerate(row.steps):
        lines += [f"   {THEN.text}"] * (index > 0)
        for title, cell in zip(sheet.titles, cells, strict=True):
            lines += titled(title, cell)
    return lines
