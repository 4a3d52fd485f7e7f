"""A model's rules as a table, in each format."""

from typing import Literal

from transitions.errors import InputError, suggest
from transitions.experiment.catalogue import ModelSource, load_model
from transitions.explain.cells import sheet_of
from transitions.explain.table_html import as_html
from transitions.explain.table_latex import as_latex
from transitions.explain.table_markdown import as_markdown
from transitions.explain.table_text import as_text

NARROWEST = 40
_MARKUP = {"markdown": as_markdown, "latex": as_latex, "html": as_html}


def render_table(
    model: ModelSource,
    format: Literal["text", "markdown", "latex", "html"] = "text",
    *,
    full: bool = False,
    fragment: bool = False,
    width: int = 80,
) -> str:
    """Return the table of a model's rules, as a document or as a `fragment` to put into one.

    `full` spells out the bookkeeping. `width` is that of the text format, in characters.
    """
    if format != "text" and format not in _MARKUP:
        hint = suggest(str(format), ["text", *_MARKUP])
        raise InputError(f"There is no format {format!r}. {hint}")
    if not isinstance(width, int) or width < NARROWEST:
        raise InputError(f"width must be a whole number, {NARROWEST} or more, not {width!r}.")
    sheet = sheet_of(load_model(model), full)
    return as_text(sheet, width) if format == "text" else _MARKUP[format](sheet, fragment)
