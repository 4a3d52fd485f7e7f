"""The values of fields and levels, for people and for programs."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import Enum
from functools import cache
from inspect import getmembers_static
from itertools import islice
from typing import Any

from transitions.explain.effects import may_be_a_time
from transitions.table import inside
from transitions.table.averages import Integrated, TimeAverage
from transitions.table.differences import VISIBLE
from transitions.table.table import AnyModel
from transitions.table.values.agenda import Entry
from transitions.table.values.collections import Collection, Vector
from transitions.table.values.kinds import Kind
from transitions.table.values.record import Record
from transitions.table.values.showing import LISTED, PRECISE, show
from transitions.table.values.tally import Tally
from transitions.table.world import AnyWorld


def decimals_for(world: AnyWorld) -> int:
    """Return enough decimals to tell the times of a run apart, whatever its unit of time."""
    gap = world.now / max(world.steps, 1)
    return 3 if gap == 0 or gap > 0.02 else min(2 - math.floor(math.log10(gap)), PRECISE)


def show_field(model: AnyModel | None, path: str, value: Any, decimals: int) -> str:
    """Like `show`, but the infinity of a field that is no time, such as a capacity, is `inf`."""
    if path.startswith("params."):
        return show_parameter(value)
    if isinstance(value, float) and value == math.inf and model and not may_be_a_time(model, path):
        return "inf"
    return show(value, decimals)


def show_parameter(value: Any) -> str:
    """A parameter is shown as it was given, and its infinity is no time."""
    if isinstance(value, Vector | tuple):
        more = ", ..." * (len(value) > LISTED)
        return f"[{', '.join(map(show_parameter, islice(value, LISTED)))}{more}]"
    return f"{value:.10g}" if isinstance(value, float) else show(value)


def show_settings(params: Record, prefix: str = "") -> Iterator[str]:
    """Yield each parameter as `name = value`, and those of a part under its name."""
    for name in inside.kinds(params):
        if isinstance(value := getattr(params, name), Record):
            yield from show_settings(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name} = {show_parameter(value)}"


def to_json(value: Any) -> Any:
    """Return a value in full, as strict JSON takes it: NEVER and NaN become null."""
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Collection):
        return [to_json(item) for item in value]
    if isinstance(value, Record):
        names = tuple(inside.kinds(value))
    elif isinstance(value, Tally):
        names = ("count", "mean", "variance", "min", "max")
    elif isinstance(value, Entry):
        names = ("id", "time", "payload")
    else:
        return value
    return {name: to_json(getattr(value, name)) for name in names}


def leaves(path: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yield the paths and the values inside records and vectors."""
    if isinstance(value, Record):
        for name in inside.kinds(value):
            yield from leaves(f"{path}.{name}".lstrip("."), getattr(value, name))
    elif isinstance(value, Vector) and value:
        for index, item in enumerate(value):
            yield from leaves(f"{path}[{index}]", item)
    else:
        yield path, value


def fields_of(world: AnyWorld) -> Iterator[tuple[str, Any]]:
    """Yield the leaves of the state, the events and the monitor, but not a log that is unkept."""
    for part in VISIBLE:
        record = getattr(world, part)
        for name in inside.kinds(record):
            if part != "monitor" or name not in inside.muted(world):
                yield from leaves(f"{part}.{name}", getattr(record, name))


def facts_by_id(world: AnyWorld) -> dict[str, dict[Any, Any]]:
    """Return each property of the state that gives a dict, as of the work that jobs have left."""
    found = {}
    for name in _properties(Kind(type(world.state))):
        with suppress(Exception):  # a property need not make sense in every state
            if isinstance(value := getattr(world.state, name), dict):
                found[name] = value
    return found


@cache
def _properties(record: Kind) -> list[str]:
    members = getmembers_static(record.type, lambda member: isinstance(member, property))
    return [name for name, _ in members if not name.startswith("_")]


def levels_in(model: AnyModel, world: AnyWorld) -> dict[str, float]:
    """Return each level once, under the name of the first metric that follows it."""
    found: dict[str, float] = {}
    followed = []
    for name, metric in model.metrics.items():
        if not isinstance(metric, Integrated) or metric.level in followed:
            continue
        followed.append(metric.level)
        stem = name.removesuffix("[]")
        if isinstance(metric, TimeAverage) and metric.over:
            items = enumerate(getattr(world.state, metric.over))
            found |= {f"{stem}[{index}]": _level(metric.level, item) for index, item in items}
        else:
            found[stem] = _level(metric.level, world)
    return found


def _level(level: Callable[[Any], Any], given: Any) -> float:
    try:
        return float(level(given))
    except Exception:  # a broken model is what a trace is for, and its next step reports this
        return math.nan
