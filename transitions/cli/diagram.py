"""`transitions diagram`: a picture derived from a model's table."""

import sys
from enum import StrEnum
from typing import Annotated

import typer

from transitions.cli.arguments import (
    ModelArgument,
    SettingsArgument,
    UnitOption,
    option,
    parse_settings,
)
from transitions.cli.output import printing_aside


class Kind(StrEnum):
    flow = "flow"
    events = "events"
    states = "states"


def command(
    model: ModelArgument,
    settings: SettingsArgument = None,
    kind: Annotated[Kind, typer.Option(help="What to draw.")] = Kind.flow,
    out: Annotated[
        str | None, option("FILE", "Write it as .svg, .pdf or .png. By default, print SVG.")
    ] = None,
    unit: UnitOption = None,
) -> None:
    """Draw a model's flow of customers, its events or its states."""
    from transitions.experiment.diagram import checked_format, diagram
    from transitions.text.prose import wrapped

    if out is not None:
        checked_format(out)
    with printing_aside():
        picture = diagram(model, parse_settings(settings), kind=kind.value, unit=unit)
    if out is None:  # right in whichever encoding the shell saves it
        sys.stdout.write(picture.svg.encode("ascii", "xmlcharrefreplace").decode())
    else:
        picture.save(out)
        print(wrapped(" ".join([f"Wrote {out}.", *picture.notes])), file=sys.stderr)
