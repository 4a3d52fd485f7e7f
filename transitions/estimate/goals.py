"""Goals such as `wait_p95<=20`, and what an estimate says of them."""

import math
import operator
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from transitions.errors import InputError
from transitions.estimate import diagnosis
from transitions.estimate.intervals import Role, Sample
from transitions.estimate.snapshots import AMOUNT, BASE
from transitions.estimate.student import t_factor
from transitions.sampling.parse import parse_value

_SIGNS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
_GOAL = re.compile(r"\s*([^<>=\[\s]+(?:\[[^\]]*\])?)\s*([<>]=?)\s*([^<>=%]+?)\s*(%?)\s*")
_LOOKS = 8
"""A value is looked at again and again as its run grows, and each look may err."""
_LEAST_CAUTION, _MOST_CAUTION = 2, 6


class Range(NamedTuple):
    """An estimate, and the bounds within which its true value is taken to lie."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Goal:
    metric: str
    sign: str
    bound: float

    @property
    def is_upper(self) -> bool:
        return "<" in self.sign

    def holds(self, value: float) -> bool:
        """Rounding breaks no tie: a utilization of 8/10 meets `<=0.8`."""
        is_tie = math.isclose(value, self.bound, rel_tol=1e-12)
        return bool(_SIGNS[self.sign](self.bound if is_tie else value, self.bound))

    def verdict(self, found: Range) -> bool | None:
        """Return None if the range lies on both sides of the bound."""
        ends = {self.holds(found.low), self.holds(found.high)}
        return ends.pop() if len(ends) == 1 else None

    def shortfall(self, found: Range) -> float:
        """Return how many times as long a run must be for a verdict, if its estimate stays."""
        distance = abs(self.bound - found.value)
        reach = found.high - found.value if found.value < self.bound else found.value - found.low
        return (reach / distance) ** 2 if distance > 0 and reach < math.inf else math.inf

    def __str__(self) -> str:
        return f"{self.metric}{self.sign}{self.bound:.6g}"


def verdict_on(ranges: Mapping[Goal, Range]) -> bool | None:
    """Tell whether all goals are surely met, or one is surely missed."""
    each = {goal.verdict(found) for goal, found in ranges.items()}
    return False if False in each else None if None in each else True


def parse_goal(text: str) -> Goal:
    """Read a goal whose times are plain numbers.

    >>> parse_goal("abandonment <= 5%")
    Goal(metric='abandonment', sign='<=', bound=0.05)
    """
    found = _GOAL.fullmatch(text.replace("≤", "<=").replace("≥", ">="))
    try:
        bound = parse_value(found[3]) if found else None
    except InputError:
        bound = None
    if not found or isinstance(bound, bool) or not isinstance(bound, int | float) or bound - bound:
        raise InputError(
            "A goal is a metric, one of <=, >=, < and >, and a finite number, as in "
            f"'wait_p95<=20', not {text!r:.60}. In a shell, put it in quotes."
        )
    return Goal(found[1], found[2], bound / 100 if found[4] else bound)


def sure_range(sample: Sample, goal: Goal, risk: float, roughness: float) -> Range:
    """Return bounds that err, over all looks at a growing run, with no more than this `risk`.

    A run that is `roughness` times too short misses the long queues, and so flatters the system.
    """
    series = sample.series[goal.metric]
    freedom = series.error[1]
    factor = series.widening * t_factor(freedom, 1 - risk / _LOOKS) / t_factor(freedom)
    caution = min(max(math.sqrt(roughness), _LEAST_CAUTION), _MOST_CAUTION) if roughness > 1 else 1
    plain, wary = (replace(series, widening=factor * each).interval for each in (1, caution))
    low, high = (plain[0], wary[1]) if goal.is_upper else (wary[0], plain[1])
    if math.isnan(low) and not math.isnan(series.value):
        return Range(series.value, -math.inf, math.inf)
    if series.role is Role.OTHER and goal.metric in sample.whole.names and series.seen >= 0:
        # What was seldom seen, or seldom missed, shows too little scatter.
        sums = sample.whole.sums[sample.whole.names.index(goal.metric)]
        if sums[BASE] and series.seen < diagnosis.FEW and sample.may_happen(goal.metric):
            high = max(high, series.value + diagnosis.FEW / sums[BASE])
        if sums[BASE] and 0 <= sums[BASE] - sums[AMOUNT] < diagnosis.FEW:
            low = min(low, series.value - diagnosis.FEW / sums[BASE])
    return Range(series.value, low, high)
