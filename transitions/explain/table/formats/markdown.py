"""The table as Markdown, in the dialect of GitHub and Jupyter."""

import re
from collections.abc import Iterable

from transitions.explain.table.sheet import Cell, Line, Sheet
from transitions.text.escape import escape_markdown, escape_terminal


def as_markdown(sheet: Sheet, fragment: bool) -> str:
    lines = [] if fragment else [f"## {escape_markdown(sheet.title)}", ""]
    lines += [_joined(sheet.headings), _joined("---" for _ in sheet.headings)]
    for row in sheet.rows:
        lines += [_joined(["", f"**{escape_markdown(row.part)}**"])] * bool(row.part)
        lines += map(_band, row.bands(with_test=True))
    if sheet.definitions:
        lines += ["", "where", "", *(f"- {_code(text)}" for text in sheet.definitions)]
    if sheet.notes:
        lines += ["", *map(escape_markdown, sheet.notes)]
    return "\n".join(lines) + "\n"


def _joined(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _band(cells: tuple[Cell, ...]) -> str:
    texts = (
        (_line(line) if n > 2 or line.is_aside else escape_markdown(line.text) for line in cell)
        for n, cell in enumerate(cells)
    )
    return _joined(map("<br>".join, texts))


def _line(line: Line) -> str:
    return "&emsp;" * line.depth + _code(line.text).replace("|", r"\|")


def _code(text: str) -> str:
    text = escape_terminal(text).replace("\n", " ")
    longest = max(map(len, re.findall("`+", text)), default=0)
    fence, space = "`" * (longest + 1), " " * (longest > 0)
    return f"{fence}{space}{text}{space}{fence}"
