"""The command `compare`."""

from typing import Annotated, Any

import typer

from transitions.cli.arguments import (
    JsonOption,
    ModelArgument,
    SettingsArgument,
    option,
    parse_settings,
)
from transitions.cli.data_options import reading_options, with_data
from transitions.cli.options import ReportOption, experiment_options, with_options
from transitions.cli.output import check_files, deliver, working


@with_options(options=experiment_options, reading=reading_options)
def command(
    model: ModelArgument,
    other: Annotated[
        str, typer.Argument(metavar="OTHER", help="The second model, or the same again.")
    ],
    settings: SettingsArgument = None,
    *,
    first: Annotated[
        list[str] | None, option("NAME=VALUE", "A parameter of the first model alone.")
    ] = None,
    second: Annotated[
        list[str] | None, option("NAME=VALUE", "A parameter of the second model alone.")
    ] = None,
    options: dict[str, Any],
    reading: dict[str, Any],
    report: ReportOption = None,
    as_json: JsonOption = False,
) -> None:
    """Estimate how two systems differ, on the same customers."""
    from transitions.experiment.compare import compare
    from transitions.experiment.loading import load_model

    check_files({"report": report}, [model, other, options["data"]])
    with working():
        tables = load_model(model), load_model(other)
        options = with_data(options, reading, *tables)
        result = compare(
            *tables,
            parse_settings(settings),
            first_params=parse_settings(first),
            second_params=parse_settings(second),
            **options,
        )
    deliver(result, as_json, report=report)
