"""The command `list`."""

from typing import Annotated

import typer

from transitions.cli.arguments import JsonOption
from transitions.cli.output import print_json, printing_aside


def command(
    model: Annotated[
        str | None, typer.Argument(metavar="[MODEL]", help="Show its parameters and metrics.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Show the catalogue, or one model's parameters and metrics."""
    from transitions.experiment.loading import catalogue_names, load_model
    from transitions.report import listing

    with printing_aside():
        models = [load_model(name) for name in ([model] if model else catalogue_names())]
    if as_json:
        print_json({"format": 1, "models": [listing.description(each) for each in models]})
    else:
        print(listing.model_text(models[0]) if model else listing.catalogue_text(models))
