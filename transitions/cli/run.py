"""The command `run`."""

from typing import Annotated, Any

from transitions.cli.arguments import (
    JsonOption,
    ModelArgument,
    SettingsArgument,
    option,
    parse_settings,
)
from transitions.cli.data_options import reading_options, with_data
from transitions.cli.options import (
    ReportOption,
    experiment_options,
    transient_options,
    with_options,
)
from transitions.cli.output import check_files, deliver, working


@with_options(options=experiment_options, transient=transient_options, reading=reading_options)
def command(
    model: ModelArgument,
    settings: SettingsArgument = None,
    *,
    options: dict[str, Any],
    transient: dict[str, Any],
    reading: dict[str, Any],
    jobs: Annotated[str | None, option("FILE", "Write a CSV row for each customer.")] = None,
    save: Annotated[str | None, option("FILE", "Save the run when it ends, or on Ctrl-C.")] = None,
    resume: Annotated[str | None, option("FILE", "Go on with a saved run.")] = None,
    plot: Annotated[
        str | None, option("FILE", "Draw the histogram, a log's waits by hour, or --at or --reach.")
    ] = None,
    report: ReportOption = None,
    as_json: JsonOption = False,
) -> None:
    """Simulate: estimates, intervals and exact values side by side."""
    from transitions.experiment.loading import load_model
    from transitions.experiment.options import checked_options
    from transitions.experiment.run import run
    from transitions.experiment.runs.recorded import shows_hours
    from transitions.report.formats import check_plot

    outputs = {"jobs": jobs, "save": save, "plot": plot, "report": report}
    check_files(outputs, [model, options["data"], None if resume == save else resume])
    with working():
        table = load_model(model)
        options = with_data(options, reading, table) | transient
        if plot is not None and not (
            any(transient.values()) or shows_hours(table, options["data"])
        ):
            check_plot(table, checked_options({"metrics": options["metrics"]}).metrics)
        result = run(
            table, parse_settings(settings), jobs=jobs, save=save, resume=resume, **options
        )
    deliver(result, as_json, plot=plot, report=report)
