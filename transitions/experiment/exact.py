"""Exact values: from a model's `theory`, which may be as faulty as any code, or from its chain."""

import math
import re
from collections.abc import Callable, Collection, Sequence
from difflib import SequenceMatcher
from typing import TYPE_CHECKING, Any

from transitions.engine.faults import describe
from transitions.errors import InputError, ModelError
from transitions.experiment.transient import Transient
from transitions.sampling.phases import phases_of
from transitions.sampling.streams import Stream
from transitions.table import inside
from transitions.table.metric_names import declared_name, is_bin, is_total, stem_of
from transitions.table.params import BUILT_IN_STREAMS, bind
from transitions.table.table import AnyModel
from transitions.table.values.record import Record

if TYPE_CHECKING:
    from transitions.markov.chain import Limits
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
    if wanted:
        known -= {declared_name(model, n) for n in wanted if "[" in n and n not in exact}
        stems = set(map(stem_of, wanted))
        return [key for key in model.metrics if key not in known and stem_of(key) in stems]
    keys = [key for key in model.metrics if key not in known]
    return keys if inside.race(model) or next(iter(model.metrics), "") not in known else []


def bins_in(model: AnyModel, wanted: Sequence[str] | None) -> list[str]:
    return [name for name in wanted or () if "[" in name and is_bin(model, name)]


def exact_values(model: AnyModel, params: Record) -> tuple[dict[str, float], list[str]]:
    """Return the exact values that are quickly had, for a run, and warnings about them."""
    try:
        exact = formula_values(model, params)
    except (InputError, ModelError) as error:
        return {}, [f"There are no exact values. {_in_one_line(str(error))}"]
    keys = [key for key in lacking(model, exact, None) if not is_total(model, key)]
    if not keys or (exact and inside.race(model)) or is_overloaded(model, params):
        return exact, misspellings(model, exact)

    def solved(limits: "Limits") -> list["Solution"]:
        from transitions.markov.solution import solve_chain

        return [solve_chain(model, params, metrics=keys, limits=limits)]

    solutions, faults = _quickly(model, params, solved)
    for found in solutions:
        if found.fates:
            one, other = found.fates
            return {}, [f"{SEVERAL_FATES}: from {one} it can never reach {other}, nor back"]
        if not found.ends:
            return found.values | exact, misspellings(model, exact)
    return exact, misspellings(model, exact) + faults


def timed_values(
    model: AnyModel, params: Record, transient: Transient, until: float | None
) -> tuple[dict[str, float], list[str]]:
    """Return the exact answers to a run's `at` and `reach`, if quickly had, and any warnings."""
    end = until if transient.goal else None
    solutions, faults = _quickly(
        model, params, lambda quick: from_the_start(model, params, (), end, transient, limits=quick)
    )
    return {name: value for each in solutions for name, value in each.values.items()}, faults


def _quickly(
    model: AnyModel, params: Record, solved: Callable[["Limits"], list["Solution"]]
) -> tuple[list["Solution"], list[str]]:
    """A run goes on whatever stops the chain, but only a refusal is passed over in silence."""
    if not may_have_a_chain(model, params):
        return [], []
    from transitions.markov.solution import QUICK

    try:
        return solved(QUICK), []
    except InputError:
        return [], []
    except ModelError as error:
        return [], [f"The model has a fault that some run can meet. {_in_one_line(str(error))}"]
    except Exception as error:
        return [], [f"Solving the chain failed. {_in_one_line(describe(error))}"]


def _in_one_line(text: str) -> str:
    return re.sub(r"\.?\n", ". ", re.sub(r"\.?\n  ", ", at ", text))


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
        options |= {"bins": bins_in(model, wanted), "until": until, "goal": goal}
        found.append(solve_chain(model, params, metrics=keys, **options))
    return found


def may_have_a_chain(model: AnyModel, params: Record) -> bool:
    """Rule out, without compiling anything, most tables that have none."""
    streams = bind(params, 1, 0, Stream)[1][len(BUILT_IN_STREAMS) :]
    others = [stream for stream in streams if not phases_of(stream.source)]
    is_timed = bool(inside.race(model)) or len(others) < len(streams)
    return is_timed and all(s.length == 0 or (s.length is None and s.source.atoms) for s in others)
