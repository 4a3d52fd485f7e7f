"""Recorded customers."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from transitions.sampling.base import Floats
from transitions.sampling.units import SECONDS

Flags = NDArray[np.bool_]

SERVED, ABANDONED, REJECTED, UNFINISHED = "served", "abandoned", "rejected", "unfinished"
DAYS = {unit: SECONDS["days"] / seconds for unit, seconds in SECONDS.items()}
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


@dataclass(frozen=True, eq=False)
class Customers:
    """Recorded customers in order of arrival, as read-only arrays in one unit of time."""

    arrival: Floats
    service: Floats  # NaN where the log does not say, as for one who was never served
    classes: NDArray[np.int64] | None = None  # indices into `labels`
    labels: tuple[str, ...] = ()
    patience: Floats | None = None  # infinite for one who never leaves
    unit: str | None = None  # None if the file has only plain numbers and no unit was named
    origin: str | None = None  # the clock time or timestamp of time 0, as the file writes it
    notes: tuple[str, ...] = ()
    wait: Floats | None = None  # until service or giving up; NaN where the log does not say
    outcome: NDArray[np.str_] | None = None  # served, abandoned, rejected or unfinished
    clock: Floats | None = None  # each arrival on the local clock, from the first day's midnight
    weekday: int | None = None  # of the first day; Monday is 0
    interval: float | None = None  # of a report, from whose counts these customers were made up
    warnings: tuple[str, ...] = ()  # why the file may have been misunderstood

    def __post_init__(self) -> None:
        for values in self._arrays().values():
            values.flags.writeable = False

    def __len__(self) -> int:
        return len(self.arrival)

    @property
    def day(self) -> float | None:
        """The length of a day, if the unit is known."""
        return DAYS.get(self.unit or "")

    def ended_as(self, outcome: str) -> Flags:
        """Tell who had this outcome. In a log without outcomes, all were served."""
        if self.outcome is None:
            return np.full(len(self), outcome == SERVED)
        return np.asarray(self.outcome == outcome)

    def only(self, rows: Flags | NDArray[np.int64]) -> "Customers":
        """Return some of the customers, at the same times."""
        return replace(self, **{name: values[rows] for name, values in self._arrays().items()})

    def times(self, period: float = math.inf) -> Floats:
        """Return the arrivals as a timetable of this period counts time.

        That is from the first midnight, or from Monday's if the period is of whole weeks. Plain
        numbers stay as they are.
        """
        if self.clock is None or self.day is None:
            return self.arrival
        days = (self.weekday or 0) if period % (7 * self.day) == 0 else 0
        # When summer time ends the clock goes back, which a model's cannot.
        return np.maximum.accumulate(self.clock) + days * self.day

    def gaps(self, period: float = math.inf) -> Floats:
        """Return the gaps that bring each customer at its time in `times(period)`."""
        return exact_gaps(self.times(period))

    def _arrays(self) -> dict[str, Any]:
        return {name: v for name, v in vars(self).items() if isinstance(v, np.ndarray)}


def time_text(time: float, unit: str | None, period: float | None) -> str:
    """Give a time by the clock, if its timetable is of a day or a week."""
    day = DAYS.get(unit or "", math.inf)
    minutes, days = time / day * 1440, round((period or 0) / day, 9)
    if days not in (1, 7) or abs(minutes - round(minutes)) > 1e-3:
        return f"{time:.6g}"
    weekday, rest = divmod(round(minutes), 1440) if days == 7 else (None, round(minutes))
    name = "" if weekday is None else f"{_WEEKDAYS[weekday % 7]} "
    return f"{name}{rest // 60:02}:{rest % 60:02}"


def exact_gaps(times: Floats) -> Floats:
    """Return gaps whose running sum hits each of the sorted `times`, if any float can."""
    reached = np.concatenate([[0.0], times])
    gaps = np.diff(reached)
    # A difference is exact unless the time has more than doubled, which it seldom can.
    for index in np.flatnonzero(reached[1:] > 2 * reached[:-1]):
        before, wanted = reached[index], reached[index + 1]
        gap = wanted - before
        near = gap, math.nextafter(gap, 0), math.nextafter(gap, math.inf)
        gaps[index] = min(near, key=lambda g: (abs(before + g - wanted), before + g > wanted))
        if (hit := before + gaps[index]) != wanted:
            end = int(np.searchsorted(times, wanted, side="right"))
            reached[index + 1 : end + 1] = hit  # those who came together still do
            if end < len(times):
                gaps[end] = reached[end + 1] - hit
    return gaps
