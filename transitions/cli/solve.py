"""The command `solve`."""

from typing import Annotated, Any

from transitions.cli.arguments import JsonOption, ModelArgument, UnitOption, option, parse_settings
from transitions.cli.options import MetricsOption, transient_options, with_options
from transitions.cli.output import check_files, deliver, working
from transitions.cli.sweep import GridArgument
from transitions.errors import InputError


@with_options(transient=transient_options)
def command(
    model: ModelArgument,
    settings: GridArgument = None,
    *,
    until: Annotated[str | None, option("T", "Give totals and averages from 0 to T.")] = None,
    transient: dict[str, Any],
    metrics: MetricsOption = None,
    unit: UnitOption = None,
    plot: Annotated[str | None, option("FILE", "Draw the values, as .png, .svg or .pdf.")] = None,
    csv: Annotated[str | None, option("FILE", "Write a row for each point and metric.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Print the exact values alone, from formulas or the Markov chain."""
    from transitions.experiment.grid import Axis, parse_axis
    from transitions.experiment.solve import solve
    from transitions.experiment.sweep import Sweep, sweep

    check_files({"csv": csv, "plot": plot}, [model])
    result: Any
    with working():
        given = parse_settings(settings, parse_axis)
        options: dict[str, Any] = {"metrics": metrics or None, "until": until, "unit": unit}
        options |= {name: value for name, value in transient.items() if value is not None}
        if any(isinstance(value, Axis) for value in given.values()):
            result = sweep(model, given, exact=True, **options)
        elif plot is not None and "reach" in options:
            raise InputError(
                "--reach gives single numbers. To plot them, give a parameter a range."
            )
        else:
            result = solve(model, given, **options)
            if csv is not None:
                Sweep(({},), (result,)).to_csv(csv)
            csv = None
    deliver(result, as_json, to_csv=csv, plot=plot)
