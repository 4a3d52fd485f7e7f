"""The parameters of `shifts`: lists of [from time, value], cut into intervals."""

import math
from bisect import bisect_right
from itertools import pairwise
from typing import Any

import transitions as tt

Steps = tt.Vector[tt.Vector[float]]


def _steps(*pairs: tuple[float, float]) -> Steps:
    return tt.Vector(map(tt.Vector, pairs))


class Interval(tt.Record):
    """A stretch in which nothing changes. Its times count from the start of the period."""

    number: int = 0
    start: float = 0.0
    end: float = tt.NEVER
    rate: float = 0.0
    staff: int = 0


class Timetable(tt.Record):
    rates: Steps = tt.param(_steps((0, 1), (4, 3), (8, 2)), doc="[from time, arrival rate] pairs")
    arrival: tt.Distribution = tt.param(tt.Sequence(), doc="gaps, in place of rates")
    service: tt.Distribution = tt.param(tt.Exponential(rate=1), doc="service times")
    staff: Steps = tt.param(_steps((0, 2), (4, 4), (8, 3)), doc="[from time, head count] pairs")
    period: float = tt.param(math.inf, doc="time after which rates and staff repeat")

    def __post_init__(self) -> None:
        if self.period == 0:
            raise ValueError("period must be above 0, or none for no repeats.")
        _check("staff", self.staff, self.period)
        if self.follows_rates:
            _check("rates", self.rates, self.period)
        if any(heads % 1 or heads >= 2**53 for _, heads in self.staff):
            raise ValueError("Each head count in staff must be a whole number below 2**53.")

    @tt.derived
    def follows_rates(self) -> bool:
        return self.arrival.length == 0

    @tt.derived
    def unit_gap(self) -> tt.Distribution:
        """Gaps at a rate of 1, which the rate in force stretches."""
        return tt.Exponential(rate=1) if self.follows_rates else tt.Sequence()

    @tt.derived
    def intervals(self) -> tt.Vector[Interval]:
        rates = self.rates if self.follows_rates else _steps((0, 0))
        starts = sorted({start for start, _ in (*rates, *self.staff)})
        return tt.Vector(
            Interval(number, start, end, _at(rates, start), int(_at(self.staff, start)))
            for number, (start, end) in enumerate(pairwise([*starts, self.period]))
        )


def _check(name: str, steps: Steps, period: float) -> None:
    if not steps or any(len(step) != 2 for step in steps):
        raise ValueError(f"{name} takes pairs of [from time, value], such as [[0,2],[8,5]].")
    starts = [start for start, _ in steps]
    if starts[0] != 0:
        raise ValueError(f"{name} must begin at time 0, not {starts[0]:g}. Put [0,VALUE] first.")
    if any(later <= earlier for earlier, later in pairwise(starts)):
        raise ValueError(f"The times in {name} must rise. Sort them, and give each once.")
    if starts[-1] >= period:
        raise ValueError(
            f"{name} changes at time {starts[-1]:g}, but the period is only {period:g}. "
            "Lengthen the period, or give times below it."
        )
    if period < math.inf and not any(value for _, value in steps):
        raise ValueError(f"{name} is 0 all through the period. Give it a value above 0 somewhere.")


def _at(steps: Steps, time: float) -> float:
    return steps[bisect_right(steps, time, key=lambda step: step[0]) - 1][1]


def replay(params: Timetable, customers: Any) -> dict[str, tt.Distribution]:
    """Recorded customers meet the staff at their own hour. Staff that never change have none."""
    changes = len({heads for _, heads in params.staff}) > 1
    return {"arrival": tt.Sequence(customers.gaps(params.period))} if changes else {}


replay.reads = ("clock",)  # type: ignore[attr-defined]


def offered_load(params: Timetable) -> float:
    """The load in the long run: over a period, or else in the last interval."""
    spans = [(each.end - each.start, each) for each in params.intervals]
    if params.period == math.inf:
        spans = [(1.0, params.intervals.last)]
    steady_rate = 1 / params.arrival.mean
    arrivals = sum(span * (each.rate + steady_rate) for span, each in spans)
    return arrivals and arrivals * params.service.mean / sum(s * each.staff for s, each in spans)


def theory(params: Timetable) -> dict[str, float]:
    """Only a timetable that never changes has a steady state."""
    (rate, staff), *others = {(each.rate, each.staff) for each in params.intervals}
    if others or not staff:
        return {}
    arrival = tt.Exponential(rate=rate) if rate else params.arrival
    return tt.theory.fifo(arrival, params.service, staff)
