"""Exact values: from a model's `theory`, which may be as faulty as any code, or from its chain."""

import math
import operator
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from difflib import SequenceMatcher
from typing import TYPE_CHECKING, Any

from transitions.engine.faults import describe
from transitions.errors import InputError, ModelError
from transitions.experiment.transient import Transient
from transitions.sampling.phases import phases_of
from transitions.sampling.streams import Stream
from transitions.table import inside
from transitions.table.metric_names import declared_name, is_total, stem_of
from transitions.table.params import BUILT_IN_STREAMS, bind
from transitions.table.table import AnyModel
from transitions.table.values.record import Record

if TYPE_CHECKING:
    from transitions.markov.solution import Solution

SEVERAL_FATES = "The chain has no single steady state"
_ALIKE = 0.8


def formula_values(model: AnyModel, params: Record) -> dict[str, float]:
    """Return what the theory knows, or raise an error that names the line at which it failed."""
    try:
        known = dict(model.theory(params) or {}) if model.theory else {}
        return {name: float(value) for name, value in known.items() if math.isfinite(value)}
    except Exception as error:
        if isinstance(error, ArithmeticError) and _is_built_in(model):
            return {}  # parameters at the edge of a formula's range, which is no fault to mend
        kind = InputError if isinstance(error, InputError) else ModelError
        raise kind(f"The theory of {model.name} failed. {describe(error)}") from error


def _is_built_in(model: AnyModel) -> bool:
    return str(getattr(model.theory, "__module__", "")).startswith("transitions.")


def misspellings(model: AnyModel, exact: Collection[str]) -> list[str]:
    """Warn of a name that is nearly that of a metric with no exact value. Others may be spare."""
    declared = dict.fromkeys(map(stem_of, model.metrics))
    given = dict.fromkeys(map(stem_of, exact))
    return [
        f"The theory gives {name!r}, which is no metric of {model.name}. Did you mean {meant!r}?"
        for name in given
        for meant in declared
        if name not in declared and meant not in given and _is_slip(name.lower(), meant.lower())
    ]


def _is_slip(one: str, other: str) -> bool:
    """Names that differ in a number or by a word, as wait_p95 and wait_p99, mean other things."""
    if re.findall(r"\d+", one) != re.findall(r"\d+", other) or abs(len(one) - len(other)) > 1:
        return False
    return sorted(one) == sorted(other) or SequenceMatcher(None, one, other).ratio() > _ALIKE


def is_overloaded(model: AnyModel, params: Record) -> bool:
    load = model.offered_load(params)
    return bool(
        model.load and load is not None and load >= 1 - 1e-12 and model.load.unbounded(params)
    )


def lacking(model: AnyModel, exact: Collection[str], wanted: Sequence[str] | None) -> list[str]:
    """Return the declared metrics for which it is worth solving the chain.

    Formulas that give a model's first metric suffice, unless another is asked for by name.
    """
    known = {declared_name(model, name) for name in exact}
    keys = [key for key in model.metrics if key not in known]
    if wanted:
        return [key for key in keys if stem_of(key) in map(stem_of, wanted)]
    return keys if inside.race(model) or next(iter(model.metrics), "") not in known else []


def exact_values(model: AnyModel, params: Record) -> tuple[dict[str, float], list[str]]:
    """Return the exact values that are quickly had, for a run, and warnings about the theory."""
    try:
        exact = formula_values(model, params)
    except (InputError, ModelError) as error:
        fault = re.sub(r"\.?\n  ", ", at ", str(error))
        return {}, [f"There are no exact values. {fault}"]
    keys = [key for key in lacking(model, exact, None) if not is_total(model, key)]
    is_needless = not keys or (exact and inside.race(model)) or is_overloaded(model, params)
    if not is_needless and _may_be_quick(model, params):
        from transitions.markov.solution import QUICK, solve_chain

        with suppress(Exception):  # whatever stops the chain, the run goes on
            found = solve_chain(model, params, metrics=keys, limits=QUICK)
            if found.fates:
                one, other = found.fates
                return {}, [f"{SEVERAL_FATES}: from {one} it can never reach {other}, nor back"]
            if not found.ends:
                return found.values | exact, misspellings(model, exact)
    return exact, misspellings(model, exact)


def timed_values(
    model: AnyModel, params: Record, transient: Transient, until: float | None
) -> dict[str, float]:
    """Return the exact answers to a run's `at` and `reach`, if they are quickly had."""
    if not _may_be_quick(model, params):
        return {}
    from transitions.markov.solution import QUICK

    with suppress(Exception):  # whatever stops the chain, the run goes on
        until = until if transient.goal else None
        found = from_the_start(model, params, (), until, transient, limits=QUICK)
        return {name: value for each in found for name, value in each.values.items()}
    return {}


def from_the_start(
    model: AnyModel,
    params: Record,
    wanted: Sequence[str] | None,
    until: float | None,
    transient: Transient | None,
    **options: Any,
) -> list["Solution"]:
    """Solve for the levels at some times, and for the metrics up to a time or a goal."""
    from transitions.markov.solution import levels_at, solve_chain

    found, goal = [], transient.goal.holds if transient and transient.goal else None
    if transient and transient.times:
        found.append(levels_at(model, params, transient.levels, transient.times, **options))
    if goal or until is not None:
        usual = [key for key in model.metrics if is_total(model, key) or not goal]
        keys = usual if wanted is None else lacking(model, (), wanted) if wanted else []
        found.append(solve_chain(model, params, metrics=keys, until=until, goal=goal, **options))
    return found


def _may_be_quick(model: AnyModel, params: Record) -> bool:
    """Rule out, without compiling anything, most tables that have no chain."""
    streams = bind(params, 1, 0, Stream)[1][len(BUILT_IN_STREAMS) :]
    has_phases = [bool(phases_of(stream.source)) for stream in streams]
    is_a_choice = [s.length == 0 or (s.length is None and bool(s.source.atoms)) for s in streams]
    is_timed = bool(inside.race(model)) or any(has_phases)
    return is_timed and all(map(operator.or_, has_phases, is_a_choice))
