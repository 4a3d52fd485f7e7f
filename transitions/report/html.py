"""Results as HTML, for Jupyter and for reports."""

from collections.abc import Sequence
from typing import Any

from transitions.report.document import Document, Table, document_of
from transitions.text.escape import escape_html

_PAGE_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1b1f24; background: #fff;
  max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.6rem; } h2 { font-size: 1.2rem; margin-top: 2rem; }
p { margin: .3rem 0; overflow-wrap: anywhere; } img { max-width: 100%; }
.numbers { border-collapse: collapse; margin: 1rem 0; font-variant-numeric: tabular-nums; }
.numbers th { border-bottom: 1px solid #1b1f24; }
.numbers tr:nth-child(even) { background: #f3f5f7; }
"""


def as_fragment(shown: Any) -> str:
    document = document_of(shown)
    heading = f"<p><strong>{escape_html(document.title)}</strong></p>"
    return f"<div>{heading}{_facts(document)}{_numbers(document)}</div>"


def as_page(document: Document, rules: Sequence[tuple[str, str]], figures: Sequence[str]) -> str:
    """`rules` holds each model's name and table; `figures`, the address of each image."""
    title = escape_html(document.title)
    images = (
        f'<p><img src="{source}" alt="A figure of the results below"></p>' for source in figures
    )
    parts = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title><style>{_PAGE_STYLE}</style></head><body><h1>{title}</h1>",
        _facts(document),
        *(f"<h2>The rules of {escape_html(name)}</h2>{_scrolling(table)}" for name, table in rules),
        "<h2>Results</h2>",
        *images,
        _numbers(document),
        "</body></html>\n",
    ]
    return "\n".join(parts)


def _facts(document: Document) -> str:
    warnings = (
        '<p style="border-left:4px solid #d55e00;padding-left:.6em">'
        f"<strong>Warning:</strong> {escape_html(warning)}</p>"
        for warning in document.warnings
    )
    return _paragraphs(document.facts) + "".join(warnings)


def _numbers(document: Document) -> str:
    return "".join(map(_table, document.tables)) + _paragraphs(document.footnotes)


def _paragraphs(lines: Sequence[str]) -> str:
    return "".join(f"<p>{escape_html(line)}</p>" for line in lines)


def _table(table: Table) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        sides = ("left" if index in table.left else "right" for index in range(len(cells)))
        styles = (f"text-align:{side};padding:.15em .7em;white-space:nowrap" for side in sides)
        parts = (
            f'<{tag} style="{s}">{escape_html(c)}</{tag}>'
            for s, c in zip(styles, cells, strict=True)
        )
        return f"<tr>{''.join(parts)}</tr>\n"

    head, body = row(table.header, "th"), "".join(row(cells, "td") for cells in table.rows)
    return _scrolling(f'<table class="numbers"><thead>{head}</thead><tbody>{body}</tbody></table>')


def _scrolling(content: str) -> str:
    return f'<div style="overflow-x:auto">{content}</div>'
