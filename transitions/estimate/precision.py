"""Running on until the intervals are tight enough.

A run that stops as soon as its interval is tight stops when the variance is underestimated. So a
stage ends the run only if the stage before it had also judged that length to be enough, and the
intervals of one long run take the greater of the two stages' variances.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from transitions.estimate.diagnosis import is_rare, is_unseen
from transitions.estimate.intervals import Role, Sample, Series

_MARGIN = 1.25
_LEAST_GROWTH, _MOST_GROWTH = 1.25, 8
_HOPELESS = 20
_AMPLE = 2
"""A run that stops as soon as it looks sound stops when it has missed the long excursions."""


@dataclass(frozen=True)
class Stage:
    """The next length at which to look, in events or replications."""

    goal: int
    foreseen: bool = False
    """Whether the stage before judged this goal to be enough."""
    promised: float = 0.0
    """The half-width that it expected here, as a share of the one that is wanted."""

    def following(self, shortfall: float) -> "Stage | None":
        """Return the next stage, or None if the precision has been reached."""
        if shortfall <= 1 and self.foreseen:
            return None
        growth = _MARGIN * shortfall * shortfall
        goal = math.ceil(self.goal * min(max(growth, _LEAST_GROWTH), _MOST_GROWTH))
        is_foreseen = growth <= _MOST_GROWTH
        return Stage(
            goal, is_foreseen, shortfall * math.sqrt(self.goal / goal) if is_foreseen else 0.0
        )


def growth_for(shortfalls: Iterable[float], room: float) -> int:
    """Return by what power of two to lengthen a run that has `room` to grow by that factor.

    >>> growth_for([0.1, 1.5, 900], room=32)
    4
    """
    wanted = max((_AMPLE * factor for factor in shortfalls if factor <= _AMPLE * room), default=0)
    growth = 1
    while growth < min(wanted, _MOST_GROWTH) and 2 * growth <= room:
        growth *= 2
    return growth


def is_hopeless(shortfall: float, done: float, budget: float) -> bool:
    return math.inf > done * shortfall * shortfall > _HOPELESS * budget


def targets(series: Mapping[str, Series], asked: Sequence[str], count: int) -> list[str]:
    """Return the metrics that a precision applies to: those asked for, or else the first."""
    names = [
        name
        for name, each in series.items()
        if (count > 1 or each.role is not Role.TOTAL)
        and (each.role is not Role.BIN or name in asked)
    ]
    return names if asked else names[:1] or list(series)[:1]


def widths(sample: Sample, exact: Mapping[str, float], count: int) -> dict[str, float]:
    """Return each target's half-width as a share of its value; infinite if it is not yet known."""
    series = sample.reported
    found = {}
    for name in targets(series, sample.asked, count):
        each = series[name]
        is_doubtful = is_unseen(sample, name, each, exact) or (each.value != 0 and is_rare(each))
        found[name] = (
            math.inf if is_doubtful and each.role is not Role.TOTAL else relative_width(each)
        )
    return found


def relative_width(series: Series) -> float:
    if series.half_width == 0:
        return 0.0
    reach = series.half_width * max(series.stretch)
    return reach / abs(series.value) if reach > 0 and series.value else math.inf


def missed(precision: float, found: Mapping[str, float], budget: str, hopeless: bool) -> list[str]:
    """Say which budget ran out, if the precision was not reached."""
    name = max(found, key=found.__getitem__, default=None)
    if name is None or found[name] <= precision:
        return []
    state = (
        f"is known to ±{100 * found[name]:.2g}%"
        if found[name] < math.inf
        else "has no sound interval yet"
    )
    ending = "would run out long before, so the run ended early" if hopeless else "ran out"
    return [
        f"The precision of ±{100 * precision:g}% was not reached: the budget of {budget} "
        f"{ending}, and {name} {state}. Set a larger budget with --events, --customers, --until "
        "or --replications."
    ]
