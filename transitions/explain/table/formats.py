"""A model's rules as a table, in each format."""

from transitions.errors import InputError, suggest
from transitions.explain.table.cells import sheet_of
from transitions.explain.table.html import as_html
from transitions.explain.table.latex import as_latex
from transitions.explain.table.markdown import as_markdown
from transitions.explain.table.text import as_text
from transitions.table.table import AnyModel

NARROWEST = 40
_MARKUP = {"markdown": as_markdown, "latex": as_latex, "html": as_html}


def table_as(
    model: AnyModel,
    format: str = "text",
    *,
    full: bool = False,
    fragment: bool = False,
    width: int = 80,
    formulas: bool | None = None,
) -> str:
    if format != "text" and format not in _MARKUP:
        hint = suggest(str(format), ["text", *_MARKUP])
        raise InputError(f"There is no format {format!r}. {hint}")
    if not isinstance(width, int) or width < NARROWEST:
        raise InputError(f"width must be a whole number, {NARROWEST} or more, not {width!r}.")
    sheet = sheet_of(model, full)
    if formulas is False:
        sheet = sheet.in_names()
    elif not (formulas or full or sheet.is_short):
        sheet = sheet.in_names("The formulas are too long to fit here. --formulas spells them out.")
    return as_text(sheet, width) if format == "text" else _MARKUP[format](sheet, fragment)
