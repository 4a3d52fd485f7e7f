"""The table as LaTeX. It needs the packages array, booktabs and longtable."""

import re
from itertools import zip_longest

from toolz import partition_all

from transitions.explain.assets import filled
from transitions.explain.table.formats.line_breaks import column_widths
from transitions.explain.table.sheet import Cell, Line, Sheet
from transitions.text.escape import escape_latex

_CHARACTERS_ACROSS = 150
_LINES_TOGETHER = 8
"""A page cannot break inside a row, so a long cell is spread over several."""


def as_latex(sheet: Sheet, fragment: bool) -> str:
    grid = [band for row in sheet.rows for band in row.bands(with_test=True)]
    # The constant stands for a column's padding, which matters to the narrow ones.
    widths = [width + 4 for width in column_widths(sheet.headings, grid, _CHARACTERS_ACROSS - 24)]
    longest = [
        max((len(line.text) for cell in column for line in cell if not line.is_aside), default=0)
        for column in zip(*grid, strict=True)
    ]
    size = "small" if sum(longest) < 0.75 * _CHARACTERS_ACROSS else "footnotesize"
    columns = [
        rf"  >{{\raggedright\arraybackslash}}p{{\dimexpr{width / sum(widths) - 5e-4:.3f}\linewidth"
        r"-2\tabcolsep\relax}"
        for width in widths
    ]
    lines = [
        rf"\begingroup\{size}\setlength{{\tabcolsep}}{{4pt}}\setlength{{\parindent}}{{0pt}}",
        r"\begin{longtable}{",
        *columns,
        r"}\toprule",
        " & ".join(rf"\textbf{{{escape_latex(title)}}}" for title in sheet.headings) + r" \\",
        r"\midrule\endhead",
    ]
    for row in sheet.rows:
        if row.number > 1:
            lines.append(r"\midrule" if sheet.opens_event(row) else r"\addlinespace")
        if row.part:
            heading = rf"\textbf{{{escape_latex(row.part)}}}"
            lines.append(rf"\multicolumn{{{len(widths)}}}{{l}}{{{heading}}} \\*")
        lines += map(_band, row.bands(with_test=True))
    lines += [r"\bottomrule", r"\end{longtable}", r"\raggedright"]
    lines += [_paragraph(Line(text), True) + r"\par" for text in sheet.definitions]
    lines += [r"\smallskip", *map(escape_latex, sheet.notes), r"\par\endgroup", ""]
    table = "\n".join(lines)
    if fragment:
        return table
    return filled("table/formats/table.tex", title=escape_latex(sheet.title), table=table)


def _band(cells: tuple[Cell, ...]) -> str:
    texts = [[_paragraph(line, n > 2) for line in cell] for n, cell in enumerate(cells)]
    parts = zip_longest(*(partition_all(_LINES_TOGETHER, cell) for cell in texts), fillvalue=())
    return "\n".join("\n  & ".join(map(r"\par ".join, part)) + r" \\" for part in parts)


def _paragraph(line: Line, is_code: bool) -> str:
    # TeX hyphenates no code, so a name that is wider than its column must be allowed to break.
    pieces = re.split(r"(?<=[(\[_])(?=\w)|(?<=\D)(?=\.\w)", line.text)
    text = r"\penalty700{}".join(map(escape_latex, pieces))
    if line.is_aside or is_code:
        text = rf"\texttt{{{text}}}"
    if line.is_aside:
        text = rf"{{\scriptsize{text}}}"
    indent = rf"\hspace*{{{line.depth}em}}" if line.depth else ""
    hang = line.depth + 1 + line.text.endswith(":")
    return rf"\hangindent={hang}em{{}}{indent}{text}"
