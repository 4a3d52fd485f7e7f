"""The command `solve`."""

from transitions.cli.common import JsonOption, ModelArgument, SettingsArgument, parse_settings
from transitions.cli.experiments import MetricsOption, show


def command(
    model: ModelArgument,
    settings: SettingsArgument = None,
    metrics: MetricsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Print the exact values alone, from formulas or the Markov chain."""
    from transitions.experiment.solving import solve

    show(solve(model, parse_settings(settings), metrics=metrics or None), as_json)
