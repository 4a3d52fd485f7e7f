"""Timetables: pairs of [from time, value], which repeat if the part has a `period`."""

import math
from collections.abc import Mapping, Sized
from itertools import pairwise
from numbers import Real
from typing import Any

import transitions as tt

from .fields import Fields, W

Steps = tt.Vector[tt.Vector[float]]


def is_timetable(value: Any) -> bool:
    if isinstance(value, Mapping):
        return all(isinstance(key, Real) for key in value)
    return isinstance(value, Sized) and not isinstance(value, str | tt.Distribution)


def pairs_of(name: str, value: Any, period: float | None) -> list[tuple[float, Any]]:
    """A timetable is a list of pairs, a dict by time, or values that divide the period equally."""
    steps = list(value.items() if isinstance(value, Mapping) else value)
    is_pair = [is_timetable(step) for step in steps]
    if steps and not any(is_pair) and period:
        return [(period * n / len(steps), step) for n, step in enumerate(steps)]
    if not (steps and all(is_pair)) or any(
        len(step) != 2 or not isinstance(step[0], Real) for step in steps
    ):
        raise ValueError(
            f"A timetable of {name} is a list of (from time, value), such as [(0, 2), (8, 5)], "
            "or a list of values that divide period= equally."
        )
    return [(start, each) for start, each in steps]


def add_period(params: Fields, period: float | None) -> None:
    if "period" not in params.hints:
        doc = "time after which timetables repeat"
        params.param("period", float, math.inf if period is None else period, doc, infinite=True)


def check_times(name: str, times: list[float], period: float, from_zero: bool = True) -> None:
    if not period > 0:
        raise ValueError("period must be above 0, or none for no repeats.")
    if from_zero and times[0] != 0:
        raise ValueError(f"{name} must begin at time 0, not {times[0]:g}. Put (0, VALUE) first.")
    if any(later <= earlier for earlier, later in pairwise(times)):
        raise ValueError(f"The times in {name} must rise. Sort them, and give each once.")
    if times[-1] > period or times[-1] - times[0] >= period:
        raise ValueError(
            f"{name} has the time {times[-1]:g}, but the period is only {period:g}. Times are "
            "those at which a value begins: lengthen the period, or give times below it."
        )


def add_timetable(
    params: Fields, name: str, value: Any, period: float | None, doc: str, counts: bool = True
) -> None:
    """Declare a timetable of numbers, which are whole if it `counts` something."""
    pairs = pairs_of(name, value, period)
    if not all(isinstance(each, Real) for _, each in pairs):
        raise ValueError(f"The values in the timetable of {name} must be numbers.")
    steps = tt.Vector([tt.Vector([float(start), float(each)]) for start, each in pairs])
    params.param(name, Steps, steps, f"[from time, {doc}] pairs", low=0)
    add_period(params, period)

    def check(p: Any) -> None:
        steps = getattr(p, name)
        if not steps or any(len(step) != 2 for step in steps):
            raise ValueError(f"{name} takes pairs of [from time, value], such as [[0,2],[8,5]].")
        check_times(name, [start for start, _ in steps], p.period, from_zero=name != "slots")
        if not any(each for _, each in steps):
            raise ValueError(f"{name} is 0 at all times. Give it a value above 0 somewhere.")
        if counts and any(each % 1 or each >= 2**53 for _, each in steps):
            raise ValueError(f"Each value in {name} must be a whole number below 2**53.")

    params.checks.append(check)


def following(steps: Steps, index: int, time: float, period: float) -> tuple[int, float]:
    """Return the step after the one that began at `time`, and when it begins."""
    if period == math.inf:
        return index + 1, steps[index + 1][0] if index + 1 < len(steps) else tt.NEVER
    laps = round((time - steps[index][0]) / period)  # so that rounding does not build up
    if index + 1 < len(steps):
        return index + 1, max(laps * period + steps[index + 1][0], time)
    return 0, max((laps + 1) * period + steps[0][0], time)


def _is_count(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and not float(value) % 1 > 0


class Crew:
    """A number of servers that is fixed, unlimited, or follows a timetable at each `change`."""

    def __init__(self, part: Any, name: str, value: Any, period: float | None) -> None:
        self.name, self.plan, self.has_shifts = name, part.plan, is_timetable(value)
        self.is_unlimited = not self.has_shifts and value == math.inf
        if self.has_shifts:
            add_timetable(part.params, name, value, period, "head count")
            part.state.add("staff", int, 0)
            part.state.add("next_shift", int, 0)
            part.events.add("change", float, tt.NEVER)
        elif not _is_count(value):
            raise ValueError(f"{name} is a whole number, math.inf or a timetable, not {value!r}.")
        else:
            hint = float if self.is_unlimited else int
            part.params.param(name, hint, hint(value), "head count", low=1, whole=True)

    def on_duty(self, w: W) -> Any:
        return w.state.staff if self.has_shifts else getattr(w.params, self.name)

    def most(self, params: Any) -> Any:
        given = getattr(params, self.name)
        return max(int(step[1]) for step in given) if self.has_shifts else given

    def change_shift(self, w: W) -> W:
        """Once the last of a finite number of customers has gone, the timetable stops."""
        if self.plan.is_over(w):
            return w.with_state(staff=0)
        return self.begin_shift(w)

    def begin_shift(self, w: W) -> W:
        steps, index = getattr(w.params, self.name), w.state.next_shift
        after, time = following(steps, index, w.now, w.params.period)
        return w.with_state(staff=int(steps[index][1]), next_shift=after).schedule_at(change=time)
