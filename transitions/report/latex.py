"""A report as a LaTeX document, for pdflatex and its standard packages."""

from collections.abc import Sequence

from transitions.report.document import Document, Table
from transitions.text.escape import escape_latex

_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[margin=2cm]{geometry}
\usepackage{array,booktabs,graphicx,longtable}
\setlength{\parindent}{0pt}
\setlength{\parskip}{4pt}
\begin{document}
\raggedright"""


def as_latex(document: Document, rules: Sequence[tuple[str, str]], figures: Sequence[str]) -> str:
    """`rules` holds each model's name and table; `figures`, the file name of each image."""
    parts = [
        _PREAMBLE,
        rf"\section*{{{escape_latex(document.title)}}}",
        *map(escape_latex, document.facts),
        *(rf"\textbf{{Warning:}} {escape_latex(warning)}" for warning in document.warnings),
        *(f"\\subsection*{{The rules of {escape_latex(name)}}}\n{table}" for name, table in rules),
        r"\subsection*{Results}",
        *(
            rf"{{\centering\includegraphics[width=\linewidth,height=.6\textheight,keepaspectratio]{{{name}}}\par}}"
            for name in figures
        ),
        *map(_table, document.tables),
        *map(escape_latex, document.footnotes),
        "\\end{document}\n",
    ]
    return "\n\n".join(parts)


def _table(table: Table) -> str:
    columns = "".join("l" if index in table.left else "r" for index in range(len(table.header)))
    header, *rows = (
        " & ".join(map(escape_latex, cells)) + r" \\" for cells in (table.header, *table.rows)
    )
    top = rf"\begin{{longtable}}{{{columns}}}", r"\toprule", header, r"\midrule\endhead"
    return "\n".join([*top, *rows, r"\bottomrule", r"\end{longtable}"])
