"""The table for a terminal: in columns where they fit, and else rule by rule."""

import textwrap
from collections.abc import Iterator
from itertools import zip_longest

from transitions.explain.table.formats.line_breaks import column_widths, wrapped
from transitions.explain.table.sheet import THEN, Cell, Line, Row, Sheet
from transitions.text.escape import escape_terminal

_GAP = "  "
_LEAD = 4
"""The columns of names: the number, the event, the condition and the actions."""
_MOST_CRAMPED = 3
"""How many lines a table in columns may have that are the third or later of a statement."""


def as_text(sheet: Sheet, width: int) -> str:
    lines = [*textwrap.wrap(sheet.title, width), ""]
    lines += (
        _in_columns(sheet, width, 0)
        or _in_columns(sheet, width, _LEAD)
        or _rule_by_rule(sheet, width)
    )
    if sheet.definitions:
        lines += ["", "where", *wrapped([Line(text, 1) for text in sheet.definitions], width)]
    if sheet.notes:
        lines += ["", *textwrap.wrap(" ".join(sheet.notes), width, break_on_hyphens=False)]
    return escape_terminal("".join(line.rstrip() + "\n" for line in lines))


def _in_columns(sheet: Sheet, width: int, first: int) -> list[str]:
    """Return no lines if the columns would be too cramped to read.

    The columns before the `first` become a line above the others, which so gain room.
    """
    headings, margin = sheet.headings[first:], "   " * bool(first)
    if not headings:
        return []
    grid = [band[first:] for row in sheet.rows for band in row.bands()]
    room = width - len(margin) - len(_GAP) * (len(headings) - 1)
    widths = column_widths(headings, grid, room)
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
            yield margin + _GAP.join(map(str.ljust, texts, widths))

    rule = margin + _GAP.join("-" * column for column in widths)
    lines = list(set_out(tuple((Line(heading),) for heading in headings)))
    for row in sheet.rows:
        lines += ["", *textwrap.wrap(row.part, width)] if row.part else []
        lines += [rule] if sheet.opens_event(row) else [""] * bool(sheet.titles)
        for index, band in enumerate(row.bands()):
            if first:
                lines += [margin + THEN.text] if index else _heading(row, width)
            lines += set_out(band[first:])
    tests = dict.fromkeys(map(Line, _tests(sheet)))
    return [*lines, rule, *[""] * bool(tests), *wrapped(list(tests), width)]


def _tests(sheet: Sheet) -> Iterator[str]:
    """Say what each condition tests, and where if it has several meanings, as `otherwise` has."""
    for row in filter(lambda row: row.test, sheet.rows):
        is_one = all(r.test == row.test for r in sheet.rows if r.condition == row.condition)
        yield f"{row.condition}{f' (rule {row.number})' * (not is_one)}: {row.test}"


def _rule_by_rule(sheet: Sheet, width: int) -> list[str]:
    gap = [""] * bool(sheet.titles)
    return [line for row in sheet.rows for line in [*gap, *_block(sheet, row, width)]][len(gap) :]


def _heading(row: Row, width: int) -> list[str]:
    actions = f": {row.actions}" * bool(row.actions)
    text = f"{row.number:<2} {row.event}, {row.condition}{actions}"
    return textwrap.wrap(text, width, subsequent_indent="     ", break_long_words=False)


def _block(sheet: Sheet, row: Row, width: int) -> list[str]:
    margin = 5 + max(map(len, ("condition", *sheet.titles)))
    test = (Line(row.test),) if row.test else ()
    lines = [*textwrap.wrap(row.part, width), "-" * width] if row.part else []
    lines += _heading(row, width)

    def titled(title: str, cell: Cell) -> list[str]:
        texts = enumerate(wrapped(cell, width - margin))
        return [f"   {'' if index else title}".ljust(margin) + text for index, text in texts]

    lines += titled("condition", test)
    for index, cells in enumerate(row.steps):
        lines += [f"   {THEN.text}"] * (index > 0)
        for title, cell in zip(sheet.titles, cells, strict=True):
            lines += titled(title, cell)
    return lines
