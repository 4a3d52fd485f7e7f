"""The command `sweep`."""

from typing import Annotated, Any

import typer

from transitions.cli.arguments import JsonOption, ModelArgument, option, parse_settings
from transitions.cli.data_options import reading_options, with_data
from transitions.cli.options import ReportOption, experiment_options, with_options
from transitions.cli.output import check_files, deliver, working

GridArgument = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="NAME=VALUES",
        help="Parameters. Those like load=0.1:0.9:0.1 or servers=1,2,4 vary.",
    ),
]


@with_options(options=experiment_options, reading=reading_options)
def command(
    model: ModelArgument,
    settings: GridArgument = None,
    *,
    plot: Annotated[str | None, option("FILE", "Draw the metrics, as .png, .svg or .pdf.")] = None,
    csv: Annotated[str | None, option("FILE", "Write a row for each point and metric.")] = None,
    report: ReportOption = None,
    journal: Annotated[
        str | None, option("FILE", "Keep finished points here, and reuse them.")
    ] = None,
    options: dict[str, Any],
    reading: dict[str, Any],
    as_json: JsonOption = False,
) -> None:
    """Run a model over a grid of parameters. If interrupted, it resumes."""
    from transitions.experiment.grid import parse_axis
    from transitions.experiment.loading import load_model
    from transitions.experiment.sweep import sweep

    outputs = {"csv": csv, "plot": plot, "report": report, "journal": journal}
    check_files(outputs, [model, options["data"]])
    with working():
        table = load_model(model)
        options = with_data(options, reading, table)
        result = sweep(table, parse_settings(settings, parse_axis), journal=journal, **options)
    deliver(result, as_json, to_csv=csv, plot=plot, report=report)
