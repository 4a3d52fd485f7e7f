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
) -> str:
    """Return the table of a model's rules, as a document or as a `fragment` to put into one.

    `full` spells out the bookkeeping. `width` is that of the text format, in characters.
    """
    return table_as(load_model(model), format, full=full, fragment=fragment, width=width)
