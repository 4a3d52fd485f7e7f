"""Solving a model: its exact values alone."""

from collections.abc import Iterable

from transitions.engine.start import Settings
from transitions.errors import InputError
from transitions.experiment.exact import formula_values, misspellings
from transitions.experiment.loading import ModelSource, load_model
from transitions.experiment.options import checked_options
from transitions.experiment.results import Result
from transitions.markov.solution import solve_chain
from transitions.report.numbers import Estimate, ExactValue
from transitions.table import inside
from transitions.table.metric_names import selected
from transitions.table.plain import plain_params
from transitions.table.table import AnyModel
from transitions.table.values.record import Record
from transitions.table.window import unneeded


def solve(
    model: ModelSource, params: Settings = None, *, metrics: str | Iterable[str] | None = None
) -> Result:
    """Return the exact steady-state values, or raise an InputError that says why none is known."""
    table = load_model(model)
    chosen = table.params(params)
    wanted = checked_options({"metrics": metrics}).metrics
    exact = formula_values(table, chosen)
    notes: tuple[str, ...] = ()
    if inside.race(table):
        try:
            solution = solve_chain(table, chosen)
            exact, notes = solution.values | exact, solution.notes
        except InputError:
            if not exact:
                raise
    names = selected(table, exact, wanted)
    unneeded(table, [n for n in wanted or () if n not in exact])  # which refuses a misspelt name
    if not names:
        raise InputError(_why_unknown(table, chosen, wanted if exact else None))
    estimates: dict[str, Estimate] = {name: ExactValue(exact=exact[name]) for name in names}
    return Result(
        table.name,
        plain_params(chosen),
        estimates,
        tuple(misspellings(table, exact)),
        notes=notes,
        _source=table,
        _asked=bool(wanted),
    )


def _why_unknown(model: AnyModel, params: Record, wanted: tuple[str, ...] | None) -> str:
    advice = "`transitions run` estimates any metric, with an interval."
    load = model.offered_load(params)
    if wanted:
        return f"No exact value of {', '.join(wanted)} is known for these parameters. {advice}"
    if model.load and load is not None and load >= 1 - 1e-12 and model.load.unbounded(params):
        return (
            f"{model.name} is unstable at a load of {load:.4g}, so it has no steady state. Bring "
            "the load below 1, with load=0.8 for example."
        )
    if model.theory is None:
        return (
            f"No exact values are known for {model.name}: it is not a rate table, and declares no "
            f"formulas with theory=. {advice}"
        )
    return (
        f"No exact values are known for {model.name} with these parameters: the assumptions of "
        f"its formulas do not hold. Most need exponential gaps or services. {advice}"
    )
