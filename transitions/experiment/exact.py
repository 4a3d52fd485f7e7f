"""Exact values: from a model's `theory`, which may be as faulty as any code, or from its chain."""

import math
import re
from collections.abc import Collection
from difflib import SequenceMatcher

from transitions.engine.faults import describe
from transitions.errors import InputError, ModelError
from transitions.table import inside
from transitions.table.metric_names import stem_of
from transitions.table.table import AnyModel
from transitions.table.values.record import Record

SEVERAL_FATES = "The chain has no single steady state"
_ALIKE = 0.8
_QUICK_CHAIN = 6_000  # states; a run does not wait for a larger chain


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


def exact_values(model: AnyModel, params: Record) -> tuple[dict[str, float], list[str]]:
    """Return the exact values that are quickly had, for a run, and warnings about the theory."""
    try:
        exact = formula_values(model, params)
    except (InputError, ModelError) as error:
        fault = re.sub(r"\.?\n  ", ", at ", str(error))
        return {}, [f"There are no exact values. {fault}"]
    if inside.race(model) and not exact:
        from transitions.markov.solution import solve_chain

        try:
            return solve_chain(model, params, max_states=_QUICK_CHAIN).values, []
        except (InputError, ModelError) as error:
            if str(error).startswith(SEVERAL_FATES):
                return {}, [str(error).partition(". Add ")[0]]
    return exact, misspellings(model, exact)
