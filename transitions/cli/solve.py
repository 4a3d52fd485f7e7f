"""The command `solve`."""

from transitions.cli.arguments import JsonOption, ModelArgument, SettingsArgument, parse_settings
from transitions.cli.options import MetricsOption
from transitions.cli.output import deliver, working


def command(
    model: ModelArgument,
    settings: SettingsArgument = None,
    metrics: MetricsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Print the exact values alone, from formulas or the Markov chain."""
    from transitions.experiment.solve import solve

    with working():
        result = solve(model, parse_settings(settings), metrics=metrics or None)
    deliver(result, as_json)
