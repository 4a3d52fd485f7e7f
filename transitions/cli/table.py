"""`transitions table`: a model's rules, a row for each."""

import shutil
import sys
from enum import StrEnum
from typing import Annotated

import typer

from transitions.cli.arguments import ModelArgument
from transitions.cli.output import printing_aside
from transitions.errors import InputError


class Format(StrEnum):
    text = "text"
    markdown = "markdown"
    latex = "latex"
    html = "html"


def command(
    model: ModelArgument,
    format: Annotated[Format, typer.Option(help="How to write it.")] = Format.text,
    full: Annotated[bool, typer.Option("--full", help="Spell out the bookkeeping too.")] = False,
    formulas: Annotated[
        bool, typer.Option("--formulas", help="Spell out guards and actions, however long.")
    ] = False,
    names: Annotated[bool, typer.Option("--names", help="Give their names alone.")] = False,
    fragment: Annotated[
        bool, typer.Option("--fragment", help="Leave out the document around the table.")
    ] = False,
    width: Annotated[
        int | None,
        typer.Option(metavar="N", help="Fit text into N columns. By default, the terminal's."),
    ] = None,
) -> None:
    """Print a model's table of rules."""
    from transitions.experiment.table import render_table
    from transitions.explain.table.formats import NARROWEST

    if names and (formulas or full):
        raise InputError("--names leaves out what --formulas and --full spell out. Choose one.")
    spelt = formulas if formulas or names else None
    if width is None:
        width = max(shutil.get_terminal_size().columns, NARROWEST)
    with printing_aside():
        table = render_table(
            model, format.value, full=full, fragment=fragment, width=width, formulas=spelt
        )
    if format is Format.html:  # right in whichever encoding the shell saves it
        table = table.encode("ascii", "xmlcharrefreplace").decode()
    sys.stdout.write(table)
