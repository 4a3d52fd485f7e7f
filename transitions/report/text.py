"""Results as plain text, for 80 columns."""

from typing import Any

from transitions.report.document import Table, document_of
from transitions.text.escape import escape_terminal
from transitions.text.prose import WIDTH, wrapped


def as_text(shown: Any, with_notes: bool) -> str:
    document = document_of(shown, with_notes)
    parts = [
        "\n".join(wrapped(line, indent="  ") for line in (document.title, *document.facts)),
        *map(table_text, document.tables),
        "\n".join(map(wrapped, document.footnotes)),
        "\n".join(wrapped(f"Warning: {warning}", indent="  ") for warning in document.warnings),
    ]
    return escape_terminal("\n\n".join(part for part in parts if part))


def table_text(table: Table) -> str:
    widths = [max(map(len, column)) for column in zip(table.header, *table.rows, strict=True)]
    gap = next((n for n in (3, 2) if sum(widths) + n * (len(widths) - 1) <= WIDTH), 1)

    def line(cells: Any) -> str:
        padded = (
            cell.ljust(width) if index in table.left else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(cells, widths, strict=True))
        )
        return (" " * gap).join(padded).rstrip()

    rules = ["-" * width if name else "" for name, width in zip(table.header, widths, strict=True)]
    return "\n".join(map(line, (table.header, rules, *table.rows)))
