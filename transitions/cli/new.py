"""The command `new`."""

import shlex
from typing import Annotated

import typer

from transitions.cli.output import printing_aside


def command(
    file: Annotated[str, typer.Argument(metavar="FILE.py", help="The file to create.")],
    source: Annotated[
        str | None, typer.Option("--from", metavar="MODEL", help="Copy this model.")
    ] = None,
) -> None:
    """Write a working model to edit."""
    from transitions.experiment.new import new_model

    with printing_aside():
        new_model(file, source)
    verbs = "run", "table", "trace", "check"
    steps = (f"  transitions {verb} {shlex.quote(file)}" for verb in verbs)
    print(f"Wrote {file}. Edit it, and try:", *steps, sep="\n")
