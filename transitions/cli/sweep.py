"""The command `sweep`."""

from typing import Annotated, Any

import typer

from transitions.cli import experiments
from transitions.cli.common import JsonOption, ModelArgument, parse_settings
from transitions.cli.experiments import ReportOption, option

GridArgument = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="NAME=VALUES",
        help="Parameters. Those like load=0.1:0.9:0.1 or servers=1,2,4 vary.",
    ),
]


@experiments.with_options(
    options=experiments.experiment_options, reading=experiments.reading_options
)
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
    from transitions.experiment.catalogue import load_model
    from transitions.experiment.grid import parse_axis
    from transitions.experiment.sweeping import sweep

    outputs = {"csv": csv, "plot": plot, "report": report, "journal": journal}
    experiments.check_files(outputs, [model, options["data"]])
    with experiments.working():
        table = load_model(model)
        options = experiments.with_data(options, reading, table)
        result = sweep(table, parse_settings(settings, parse_axis), journal=journal, **options)
    experiments.deliver(result, as_json, to_csv=csv, plot=plot, report=report)
