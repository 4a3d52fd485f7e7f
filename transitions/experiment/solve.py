"""Solving a model: its exact values alone."""

import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from transitions.engine.start import Settings
from transitions.engine.stop import checked_time
from transitions.errors import InputError
from transitions.experiment.exact import (
    bins_in,
    formula_values,
    from_the_start,
    is_overloaded,
    lacking,
    may_have_a_chain,
    misspellings,
)
from transitions.experiment.loading import ModelSource, load_model
from transitions.experiment.options import checked_options
from transitions.experiment.results import Result
from transitions.experiment.runs.units import plain_text, plain_time, unit_of, with_unit
from transitions.experiment.transient import Condition, Times, checked_transient
from transitions.markov.channels import ENDED, TIME_TO_END
from transitions.report.numbers import Estimate, ExactValue
from transitions.table.metric_names import is_tail, is_total, selected, stem_of, with_tails
from transitions.table.metrics import Quantile
from transitions.table.plain import plain_params
from transitions.table.table import AnyModel
from transitions.table.values.record import Record
from transitions.table.window import unneeded
from transitions.text.prose import some_of

if TYPE_CHECKING:
    from transitions.markov.solution import Solution

_ADVICE = "`transitions run` estimates any metric, with an interval."
_PATIENCE, _BLINK = 1.0, 0.2  # seconds
_RARE_TAIL = 1e-3
"""Formulas give a tail as what the other bins leave, so a rarer one would lack digits."""


def solve(
    model: ModelSource,
    params: Settings = None,
    *,
    metrics: str | Iterable[str] | None = None,
    until: float | str | None = None,
    at: Times = None,
    reach: Condition = None,
    unit: str | None = None,
    progress: bool = True,
) -> Result:
    """Return exact values, or raise an InputError that says why none is known.

    They are those of the long run, or of the time from 0 `until` then. `at` and `reach` are as
    for `run`.
    """
    table = with_unit(load_model(model), params, unit, [until, at, reach])
    chosen, wanted = table.params(params), checked_options({"metrics": metrics}).metrics
    end = None if until is None else checked_time("until", plain_time("until", until, table))
    transient = checked_transient(table, plain_text(at, table), plain_text(reach, table), wanted)
    wanted = transient.metrics if transient else wanted
    if transient and transient.times and end is not None and transient.times[-1] > end:
        raise InputError(f"--at asks for time {transient.times[-1]:g}, which is after --until.")
    is_steady = end is None and transient is None
    formulas = formula_values(table, chosen) if is_steady else {}
    spare = {*formulas, TIME_TO_END, ENDED}
    unneeded(table, [n for n in wanted or () if n not in spare])  # which refuses a misspelt name
    if is_steady and not formulas and is_overloaded(table, chosen):
        raise InputError(
            f"{table.name} is unstable at a load of {table.offered_load(chosen):.4g}, so it has no "
            "steady state. Bring the load below 1, with load=0.8 for example, or give --until."
        )
    found, refusal = [], ""
    try:
        with _status(table.name, progress) as show:
            found = (
                _long_run(table, chosen, formulas, wanted, show)
                if is_steady
                else from_the_start(table, chosen, wanted, end, transient, show=show)
            )
    except InputError as error:
        refusal = str(error)
    solved = {name: value for each in found for name, value in each.values.items()}
    exact = with_tails(solved | formulas, wanted) | {n: solved[n] for n in solved if is_tail(n)}
    left_out = {key: why for each in found for key, why in each.left_out.items()}
    own = [name for name in exact if "@" in name or (found and name in found[-1].own)]
    names = selected(table, [name for name in exact if name not in own], wanted)
    names = [name for name in own if transient or not wanted or name in wanted] + names
    reasons = _reasons(left_out, wanted)
    if not names:
        asked = f"value of {', '.join(wanted)} is" if wanted else "values are"
        why = refusal or " ".join(reasons) or "It has no metrics."
        raise InputError(
            f"No exact {asked} known for {table.name}. {re.sub('^the ', 'The ', why)}\n{_ADVICE}"
        )
    notes = [note for each in found for note in each.notes] + reasons
    notes += [f"Only formulas give values here. {refusal}"] * bool(refusal)
    notes += _offer(table, chosen, exact) if not (found or refusal or wanted) else []
    estimates: dict[str, Estimate] = {name: ExactValue(exact=exact[name]) for name in names}
    return Result(
        table.name,
        plain_params(chosen),
        estimates,
        tuple(misspellings(table, formulas)),
        duration=end,
        unit=unit_of(table),
        notes=tuple(dict.fromkeys(notes)),
        _source=table,
        _asked=bool(wanted),
        at=transient.times if transient else (),
        reach=transient.goal.text if transient and transient.goal else None,
        states=max((each.states for each in found), default=None),
    )


def _long_run(
    model: AnyModel,
    params: Record,
    formulas: dict[str, float],
    wanted: Sequence[str] | None,
    show: Callable[[str], None],
) -> list["Solution"]:
    """Return the chain's solution, if the formulas leave a need for one."""
    tails = {name: v for name, v in with_tails(formulas, wanted).items() if v > _RARE_TAIL}
    keys = lacking(model, formulas | tails, wanted)
    if formulas and not keys:
        return []
    from transitions.markov.solution import solve_chain

    bins = [name for name in bins_in(model, wanted) if stem_of(name) in map(stem_of, keys)]
    return [solve_chain(model, params, metrics=keys, bins=bins, show=show)]


def _offer(model: AnyModel, params: Record, formulas: dict[str, float]) -> list[str]:
    """Point to the metrics that the formulas lack, if the chain may give them."""
    keys = lacking(model, formulas, [key.removesuffix("[]") for key in model.metrics])
    keys = [k for k in keys if not (is_total(model, k) or isinstance(model.metrics[k], Quantile))]
    if not (keys and may_have_a_chain(model, params)):
        return []
    names = some_of(list(dict.fromkeys(map(stem_of, keys))))
    return [f"No formula gives {names}. Name them in --metrics to try the Markov chain."]


def _reasons(left_out: dict[str, str], wanted: Sequence[str] | None) -> list[str]:
    groups: dict[str, list[str]] = {}
    for key, why in left_out.items():
        if not wanted or stem_of(key) in map(stem_of, wanted):
            groups.setdefault(why, []).append(key)
    return [f"Left out: {some_of(keys)}. {why}" for why, keys in groups.items()]


@contextmanager
def _status(label: str, is_wanted: bool) -> Iterator[Callable[[str], None]]:
    """Keep a line on a terminal up to date, once the work has turned out to be long."""
    is_shown, due = False, time.monotonic() + _PATIENCE

    def show(text: str) -> None:
        nonlocal is_shown, due
        if is_wanted and time.monotonic() > due and sys.stderr and sys.stderr.isatty():
            print(f"\r\x1b[K{label:.30}: {text}", end="", file=sys.stderr, flush=True)
            is_shown, due = True, time.monotonic() + _BLINK

    try:
        yield show
    finally:
        if is_shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
