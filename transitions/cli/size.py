"""The command `size`."""

from typing import Annotated, Any

import typer

from transitions.cli.arguments import JsonOption, ModelArgument, option, parse_settings
from transitions.cli.data_options import reading_options, with_data
from transitions.cli.options import ReportOption, experiment_options, number, with_options, without
from transitions.cli.output import check_files, deliver, working

ChoiceArgument = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="NAME=VALUES", help="Parameters. One is to be sized: servers=1:50, or staff=auto."
    ),
]


@with_options(options=without(experiment_options, "precision"), reading=reading_options)
def command(
    model: ModelArgument,
    settings: ChoiceArgument = None,
    *,
    goal: Annotated[
        list[str] | None, option("CONDITION", "What must hold, as 'wait_p95<=20'. May be repeated.")
    ] = None,
    confidence: Annotated[
        str | None, option("P", "How sure a simulated choice must be. Default: 0.95.")
    ] = None,
    interval: Annotated[
        str | None, option("T", "For staff=auto, the length of an interval, such as 30min.")
    ] = None,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Simulate even where exact values are known.")
    ] = False,
    plot: Annotated[str | None, option("FILE", "Draw the answer, as .png, .svg or .pdf.")] = None,
    report: ReportOption = None,
    options: dict[str, Any],
    reading: dict[str, Any],
    as_json: JsonOption = False,
) -> None:
    """Find the least value, or the least staff, that meets your goals."""
    from transitions.experiment.grid import parse_axis, parse_single
    from transitions.experiment.loading import load_model
    from transitions.experiment.size import size

    check_files({"plot": plot, "report": report}, [model, options["data"]])
    with working():
        table = load_model(model)
        given = parse_settings(
            settings, lambda t: (parse_single if t[:2] == "[[" else parse_axis)(t)
        )
        options = with_data(options, reading, table)
        options |= {} if confidence is None else {"confidence": number("confidence", confidence)}
        result = size(table, given, goal or (), interval=interval, simulate=simulate, **options)
    deliver(result, as_json, plot=plot, report=report)
