"""The command `fit`."""

import sys
from typing import Annotated, Any

import typer

from transitions.cli.arguments import JsonOption, option
from transitions.cli.data_options import reading_options
from transitions.cli.options import with_options
from transitions.cli.output import print_json


@with_options(reading=reading_options)
def command(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="Recorded customers: CSV, TSV or a workbook.")
    ],
    *,
    out: Annotated[str | None, option("FILE.py", "Write the system as a model to edit.")] = None,
    reading: dict[str, Any],
    as_json: JsonOption = False,
) -> None:
    """Describe the system behind a log, and print the command that runs it."""
    from transitions.data.fit.source import check_new_model
    from transitions.data.read.reader import read_customers
    from transitions.experiment.fit import fit
    from transitions.text.escape import escape_terminal
    from transitions.text.prose import wrapped

    if out is not None:
        check_new_model(out)
    customers = read_customers(file, optional=(), **reading)
    for note in customers.notes:
        print(escape_terminal(wrapped(f"Note: {note}")), file=sys.stderr)
    found = fit(customers)
    if out is not None:
        found.write(out)
        advice = "Set it beside the log with run --data, and staff it with size."
        print(escape_terminal(wrapped(f"Wrote {out}. {advice}")), file=sys.stderr)
    if as_json:
        print_json(found.as_dict())
    else:
        print(escape_terminal(found.text()))
