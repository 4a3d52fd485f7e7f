"""The intervals of a timetable that is to be sized, and the parameters that run a plan."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

import numpy as np

from transitions.data.customers import DAYS
from transitions.errors import InputError
from transitions.experiment.runs.subject import Subject
from transitions.experiment.runs.units import unit_of
from transitions.experiment.sizing.roster import Flags, Heads
from transitions.sampling.base import Floats
from transitions.table.typed import kinds_by_path, timetables_of

AUTO = "auto"
_OPEN = -1
_MOST_INTERVALS = 1000
_LATE, _APART = 1.125, 16  # spans after which arrivals end, and after which the next day begins


@dataclass(frozen=True)
class Layout:
    starts: Floats
    given: Heads
    """The user's head count for each interval, or a negative one."""
    stays: Flags
    """The closed intervals in which the staff of the one before clear the queue."""
    span: float
    period: float
    hour: float
    is_endless: bool
    """Whether the last interval goes on for ever, beyond the span."""

    @property
    def is_free(self) -> Flags:
        return np.asarray(self.given == _OPEN)

    def heads(self, plan: Heads) -> Heads:
        plan = np.where(self.is_free, plan, self.given)
        return np.where(self.stays, np.roll(plan, 1), plan)

    def timetable(self, plan: Heads) -> list[list[float]]:
        return [*map(list, zip(self.starts.tolist(), self.heads(plan).tolist(), strict=True))]

    def with_overtime(self, is_open: Flags) -> "Layout":
        """After closing, the staff stay for one interval more, and at most for an hour."""
        lengths, repeats = np.diff(self.starts, append=self.span), self.period < math.inf
        stays = np.roll(is_open, 1) & ~is_open & self.is_free
        stays[0] &= repeats
        overtime = np.minimum(np.roll(lengths, 1), self.hour)
        is_cut = stays & (lengths > overtime * (1 + 1e-9))
        is_cut[-1] &= repeats
        after = np.flatnonzero(is_cut) + 1
        return replace(
            self,
            starts=np.insert(self.starts, after, (self.starts + overtime)[is_cut]),
            given=np.insert(self.given, after, _OPEN),
            stays=np.insert(stays, after, False),
        )


def layout_of(
    subject: Subject, path: str, steps: Sequence[Sequence[Any]], interval: float | None
) -> Layout:
    """Without `steps` or an `interval`, follow the other timetables, or on data the hours."""
    data, until, period = subject.data, subject.options.until, _period(subject, path)
    hour = DAYS.get(unit_of(subject.model) or "", math.inf) / 24
    others = [] if data else timetables_of(subject.params).values()
    changes = sorted({0.0, *(step[0] for each in (steps, *others) for step in each)})
    last = data and data.arrival[-1] * (1 + 1e-9) + 1e-9
    span = float(period if period < math.inf else until or last or 2 * changes[-1])
    if not span:
        raise InputError(
            "Nothing says how long the day is. Give period=T if it repeats, or --until T. For "
            "one head count at all times, size the servers of fifo or impatient."
        )
    if not steps and (interval is not None or data):
        length = hour if interval is None else interval
        if not span / _MOST_INTERVALS <= length < math.inf:
            raise InputError(
                f"Give an --interval that cuts the time up to {span:g} into at most "
                f"{_MOST_INTERVALS:,} parts."
            )
        changes = [float(f"{length * n:.12g}") for n in range(math.ceil(span / length - 1e-9))]
    kept = [step for step in steps or [(time, AUTO) for time in changes] if step[0] < span]
    starts = np.array([time for time, _ in kept], np.float64)
    given = np.array([_OPEN if heads == AUTO else heads for _, heads in kept])
    is_endless = period == math.inf and not (until or data)
    return Layout(starts, given, np.zeros(len(kept), np.bool_), span, period, hour, is_endless)


def _period_path(subject: Subject, path: str) -> str | None:
    own = re.sub(r"\w+$", "period", path)
    return own if own in kinds_by_path(subject.params) else None


def _period(subject: Subject, path: str) -> float:
    own = _period_path(subject, path)
    return float(attrgetter(own)(subject.params) or math.inf) if own else math.inf


def missing_period(subject: Subject, path: str) -> dict[str, float]:
    """A plan without a period takes that of the arrivals, or a day on data with a clock."""
    own, data = _period_path(subject, path), subject.data
    periods = [_period(subject, other) for other in timetables_of(subject.params)]
    periods += [data.day] if data and data.day and data.clock is not None else []
    is_missing = _period(subject, path) == math.inf and min(periods) < math.inf
    return {own: min(periods)} if own and is_missing else {}


def days_in_a_row(subject: Subject, layout: Layout) -> tuple[Mapping[str, Any], float]:
    """Return settings, and their period, by which a day that does not repeat comes again and again.

    Arrivals end soon after it, and the system has long been empty when the next begins. That is
    far quicker than a run for each day, and possible if all arrivals follow timetables.
    """
    timetables, end = timetables_of(subject.params), _LATE * layout.span
    periods = [_period_path(subject, path) for path in timetables]
    rates = [path for path in timetables if re.search(r"\brates?$", path)]
    if layout.period < math.inf or subject.data or not rates or None in periods:
        return {}, layout.period
    cut = {path: [[*step] for step in timetables[path] if step[0] < end] for path in timetables}
    closed = {path: [*cut[path], [end, 0]] for path in rates}
    period = _APART * layout.span
    return cut | closed | {str(path): period for path in periods}, period
