"""A model's rules as a table, in each format."""

from transitions.errors import InputError, suggest
from transitions.explain.table.cells import names_of, sheet_of
from transitions.explain.table.formats.html import as_html
from transitions.explain.table.formats.latex import as_latex
from transitions.explain.table.formats.markdown import as_markdown
from transitions.explain.table.formats.text import as_text
from transitions.explain.table.sheet import Sheet
from transitions.table.table import AnyModel

NARROWEST = 40
_MOST_RULES = 20
"""The formulas of more rules than these fit on no screen."""
_TOO_LONG = "The formulas are too long to fit here. --formulas spells them out."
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
    sheet = _sheet(model, full, True if full and formulas is None else formulas)
    return as_text(sheet, width) if format == "text" else _MARKUP[format](sheet, fragment)


def _sheet(model: AnyModel, full: bool, formulas: bool | None) -> Sheet:
    if formulas is False:
        return names_of(model, full)
    if formulas is None and len(model.rules) > _MOST_RULES:
        return names_of(model, full, _TOO_LONG)
    sheet = sheet_of(model, full)
    return sheet if formulas or sheet.is_short else sheet.in_names(_TOO_LONG)
