"""The command `compare`."""

from typing import Annotated, Any

import typer

from transitions.cli import experiments
from transitions.cli.common import JsonOption, ModelArgument, SettingsArgument, parse_settings
from transitions.cli.experiments import ReportOption, option


@experiments.with_options(
    options=experiments.experiment_options, reading=experiments.reading_options
)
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
    from transitions.experiment.catalogue import load_model
    from transitions.experiment.comparison import compare

    experiments.check_files({"report": report}, [model, other, options["data"]])
    with experiments.working():
        tables = load_model(model), load_model(other)
        options = experiments.with_data(options, reading, *tables)
        result = compare(
            *tables,
            parse_settings(settings),
            first_params=parse_settings(first),
            second_params=parse_settings(second),
            **options,
        )
    experiments.deliver(result, as_json, report=report)
