"""Printing a model's table."""

from typing import Literal

from transitions.experiment.loading import ModelSource, load_model
from transitions.explain.table.formats import table_as


def render_table(
    model: ModelSource,
    format: Literal["text", "markdown", "latex", "html"] = "text",
    *,
    full: bool = False,
    fragment: bool = False,
    width: int = 80,
    formulas: bool | None = None,
) -> str:
    """Return the table of a model's rules, as a document or as a `fragment` to put into one.

    `full` spells out the bookkeeping. `width` is that of the text format, in characters.
    `formulas` says whether to give them beside the names of guards and actions; by default, they
    are given if they fit on a screen.
    """
    table = load_model(model)
    return table_as(table, format, full=full, fragment=fragment, width=width, formulas=formulas)
