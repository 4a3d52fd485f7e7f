"""The names under which metrics are reported, as `sojourn`, `sojourn[1]` and `in_system@2`."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

from transitions.errors import InputError
from transitions.table.averages import Integrated, TimeHistogram, TimeTotal
from transitions.table.metrics import Final, Formula, Metric, Observed, Total
from transitions.table.table import AnyModel

TIME_TO_REACH, REACHED = "time_to_reach", "reached"


def name_at(level: str, time: float) -> str:
    """Return the name of a level's value at a time.

    >>> name_at("in_system", 3.0), name_at("in_system", 0.5)
    ('in_system@3', 'in_system@0.5')
    """
    return f"{level}@{repr(float(time)).removesuffix('.0')}"


def curves_in(names: Iterable[str], times: Sequence[float]) -> dict[str, list[str]]:
    """Return the names of each level's values at `times`, for the levels that have them all."""
    known = dict.fromkeys(names)
    levels = dict.fromkeys(name.rpartition("@")[0] for name in known if times and "@" in name)
    curves = {level: [name_at(level, time) for time in times] for level in levels}
    return {level: curve for level, curve in curves.items() if known.keys() >= set(curve)}


def stem_of(name: str) -> str:
    return name.partition("[")[0]


def is_tail(name: str) -> bool:
    """Tell whether a name, as `occupancy[>5]`, stands for all the bins above one."""
    return bool(re.fullmatch(r"[^\[]+\[>[0-9]{1,6}\]", name))


def bins_below(tail: str) -> list[str]:
    """Return the names of the bins that a tail leaves out."""
    stem, _, number = tail[:-1].partition("[>")
    return [f"{stem}[{index}]" for index in range(int(number) + 1)]


def with_tails(exact: Mapping[str, float], wanted: Sequence[str] | None) -> dict[str, float]:
    """Add each tail that is wanted to some exact values, if they hold its whole histogram."""
    found = dict(exact)
    for tail in filter(is_tail, wanted or ()):
        bins = {n: v for n, v in exact.items() if stem_of(n) == stem_of(tail) and not is_tail(n)}
        if abs(math.fsum(bins.values()) - 1) < 1e-9:
            rest = 1 - math.fsum(bins.get(name, 0.0) for name in bins_below(tail))
            found[tail] = max(round(rest, 13), 0.0)
    return found


def declared_name(model: AnyModel, name: str) -> str:
    """Return the key in `model.metrics` of the metric that is reported as `name`."""
    stem = stem_of(name)
    return next((key for key in (name, f"{stem}[]", stem) if key in model.metrics), name)


def metric_of(model: AnyModel, name: str) -> Metric | None:
    return model.metrics.get(declared_name(model, name))


def is_total(model: AnyModel, name: str) -> bool:
    """Tell whether a metric is a fact about one run, and no estimate of a steady state."""
    metric = metric_of(model, name)
    if isinstance(metric, Formula):
        return any(is_total(model, given) for given in metric.inputs)
    return isinstance(metric, Total | TimeTotal | Final)


def is_bin(model: AnyModel, name: str) -> bool:
    return isinstance(metric_of(model, name), TimeHistogram)


def is_single(model: AnyModel, key: str) -> bool:
    """Tell whether a declared metric is sure to be one number, with no index."""
    metric = model.metrics[key]
    if isinstance(metric, Integrated):
        return metric.annotation is float
    fields = metric.fields if isinstance(metric, Observed) else ()
    return "[" not in key and not any(model.Monitor._kinds[field].item for field in fields)


def selected(model: AnyModel, names: Iterable[str], wanted: Sequence[str] | None) -> list[str]:
    """Return the `wanted` names in that order, or all in the order of their declaration."""
    places = {key: place for place, key in enumerate(model.metrics)}
    ordered = sorted(names, key=lambda name: places.get(declared_name(model, name), len(places)))
    if wanted is None:
        return ordered
    found = (name for asked in wanted for name in ordered if asked in (name, stem_of(name)))
    return list(dict.fromkeys(found))


def check_indices(model: AnyModel, names: Sequence[str], wanted: Sequence[str] | None) -> None:
    """Refuse `sojourn[7]` where there are two classes. A bin may just not have been reached."""
    for asked in wanted or ():
        stem, _, rest = asked.partition("[")
        known = [name for name in names if stem_of(name) == stem]
        open_ended = is_bin(model, asked) or getattr(metric_of(model, asked), "by", None)
        is_index = rest.endswith("]") and rest[:-1].isdecimal()
        is_index |= is_tail(asked) and is_bin(model, asked)
        if asked != stem and asked not in names and not (open_ended and is_index):
            choices = ", ".join(known[:8] or [stem])
            raise InputError(f"{model.name} has no metric {asked!r}. Choose from: {choices}.")
