"""A model's levels: the functions of the world that its metrics follow over time."""

import math
from collections.abc import Callable
from typing import Any

from transitions.table.averages import Integrated, TimeAverage
from transitions.table.model import AnyModel
from transitions.table.world import AnyWorld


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
