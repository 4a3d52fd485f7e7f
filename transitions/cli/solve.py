"""The command `solve`."""

from transitions.cli.common import JsonOption, ModelArgument, SettingsArgument, parse_settings
from transitions.cli.experiments import MetricsOption, deliver, working


def command(
    model: ModelArgument,
    settings: SettingsArgument = None,
    metrics: MetricsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Print the exact values alone, from formulas or the Markov chain."""
    from transitions.experiment.solving import solve

    with working():
        result = solve(model, parse_settings(settings), metrics=metrics or None)
    deliver(result, as_json)
