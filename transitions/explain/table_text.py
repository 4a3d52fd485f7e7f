"""The table for a terminal: in columns where they fit, and else rule by rule."""

import textwrap
from collections.abc import Sequence
from itertools import zip_longest

from transitions.explain.escape import escape_terminal
from transitions.explain.sheet import THEN, Cell, Line, Row, Sheet
from transitions.explain.wrapping import column_widths, wrapped

_GAP = "  "
_MOST_LINES_A_STATEMENT = 4


def as_text(sheet: Sheet, width: int) -> str:
    lines = [*textwrap.wrap(sheet.title, width), ""]
    lines += _in_columns(sheet, width) or _rule_by_rule(sheet, width)
    if sheet.definitions:
        lines += ["", "where", *wrapped([Line(text, 1) for text in sheet.definitions], width)]
    if sheet.notes:
        lines += ["", *textwrap.wrap(" ".join(sheet.notes), width, break_on_hyphens=False)]
    return escape_terminal("".join(line.rstrip() + "\n" for line in lines))


def _in_columns(sheet: Sheet, width: int) -> list[str]:
    """Return no lines if the columns would be too cramped to read."""
    grid = [band for row in sheet.rows for band in row.bands()]
    room = width - len(_GAP) * (len(sheet.headings) - 1)
    widths = column_widths(sheet.headings, grid, room)
    heights = [
        len(wrapped([line], column))
        for row in grid
        for cell, column in zip(row, widths, strict=True)
        for line in cell
    ]
    if sum(widths) > room or max(heights) > _MOST_LINES_A_STATEMENT:
        return []

    def joined(texts: Sequence[str]) -> str:
        return _GAP.join(text.ljust(column) for text, column in zip(texts, widths, strict=True))

    rule = joined(["-" * column for column in widths])
    lines = [joined(sheet.headings)]
    for row in sheet.rows:
        lines += [rule if sheet.opens_event(row) else ""]
        for cells in row.bands():
            lines += map(joined, zip_longest(*map(wrapped, cells, widths), fillvalue=""))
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
