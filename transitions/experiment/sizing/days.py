"""Many days under one timetable, and what the customers of each interval met with.

It is all read from the model's log of customers, so a model needs no metrics by interval. A
customer counts in the interval in which it arrived, whenever it was served.
"""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from transitions.data.customers import ABANDONED, REJECTED, SERVED, UNFINISHED
from transitions.engine.stop import Stop
from transitions.estimate.student import t_factor
from transitions.experiment.runs.randomness import random_draws
from transitions.experiment.runs.subject import Subject
from transitions.experiment.runs.visits import Visits, block_of, drained
from transitions.experiment.sizing.roster import Heads
from transitions.sampling.base import Floats

MEASURES = "wait sojourn abandonment loss answered_in_time utilization in_queue in_system"
MEASURE = re.compile(rf"(wait|sojourn)_p([1-9][0-9]?)|{'|'.join(MEASURES.split())}")
_GROUPS = 32  # of days, whose scatter gives the intervals
_TAILS = 8  # the parts of a further day, in which the last customers may leave
_RARE = 8  # a share is unsure by at least so many customers


@dataclass(frozen=True)
class Days:
    visits: Visits
    origins: Floats
    """When each day that counts began. Days that do not repeat are laid far apart."""
    span: float
    events: int
    is_random: bool


def simulated(subject: Subject, span: float, period: float, count: int) -> Days:
    """Run one day after another, the first as a warm-up. Without a period, start each anew."""
    model, data = subject.model, subject.data
    origins, ends = 3 * span * np.arange(count), [span] * count
    if period < math.inf:
        numbers = np.arange(1, count + 1) if data is None else np.unique(data.arrival // period)
        origins = period * numbers
        ends = [origins[-1] + span]
    assert model.log is not None
    blocks, events, is_random = [], 0, False
    for number, end in enumerate(ends):
        world, own = subject.start(number, logged=True), []
        for tail in range(_TAILS + 1):
            horizon = end + span * tail / _TAILS
            for world, records in drained(subject, world, Stop(until=horizon)):  # noqa: B020, B007
                own.append(block_of(model, records))
            present: list[Any] = list(model.log.present(world))
            if not any(visit.arrived < end for visit in present):
                break
        own.append(_cut_short(block_of(model, present), horizon))
        for block in own if number else ():
            block[1:4] += origins[number]
        blocks += own
        events, is_random = events + world.steps, is_random or bool(random_draws(world))
    return Days(
        Visits.of(blocks), origins.astype(np.float64), span, events, is_random and data is None
    )


def _cut_short(block: Floats, now: float) -> Floats:
    """Those who are still there have waited at least until now."""
    visits = Visits(*block)
    visits.wait[:] = np.where(visits.started < now, visits.wait, now - visits.arrived)
    visits.left[:] = now
    return block


class Intervals:
    """The measures of each interval: rows of estimates, lower ends and upper ends."""

    def __init__(self, days: Days, starts: Floats, confidence: float) -> None:
        self.days, self.visits, self.count = days, days.visits, len(starts)
        self.edges = days.origins[:, None] + np.r_[starts, days.span]
        self.groups = min(_GROUPS, len(days.origins))
        self._group = np.arange(len(days.origins)) * self.groups // len(days.origins)
        is_unsure = days.is_random and self.groups > 1
        self._factor = t_factor(self.groups - 1, confidence) if is_unsure else 0.0
        cells = np.full(self.edges.size + 1, self.groups * self.count)  # for those outside
        inner = cells[1:].reshape(self.edges.shape)
        inner[:, :-1] = self._group[:, None] * self.count + np.arange(self.count)
        late = self.visits.arrived * (1 + 1e-13)  # a recorded arrival may lie on an edge
        self._cell = cells[np.searchsorted(self.edges.ravel(), late, side="right")]

    def _sums(self, values: Any) -> Floats:
        size = self.groups * self.count
        return (
            np.bincount(self._cell, values, size + 1)[:size]
            .reshape(self.groups, -1)
            .astype(np.float64)
        )

    @cached_property
    def _arrived(self) -> Floats:
        return self._sums(None)

    @property
    def arrivals(self) -> Floats:
        """In one day."""
        return np.asarray(self._arrived.sum(axis=0) / len(self.edges))

    @property
    def long_stay(self) -> float:
        """The sojourn that one in ten exceeds."""
        stays = (self.visits.left - self.visits.arrived)[::16]
        return float(np.quantile(stays, 0.9)) if len(stays) else 0.0

    @cached_property
    def _served(self) -> Any:
        return self.visits.ended_as(SERVED) | self.visits.ended_as(UNFINISHED)

    def measure(self, name: str, staff: Heads, target: float | None) -> Floats:
        visits, found = self.visits, MEASURE.fullmatch(name)
        assert found
        if (delay := found[1] or name) in ("wait", "sojourn"):
            values = visits.wait if delay == "wait" else visits.left - visits.arrived
            if found[2]:
                return self._quantile(values, int(found[2]) / 100)
            totals = self._sums(np.where(self._served, values, 0))
            return self._ratio(totals, self._sums(self._served))
        if name in ("utilization", "in_queue", "in_system"):
            return self.level(name, staff)
        if name == "answered_in_time":
            counted = visits.ended_as(SERVED) & (visits.wait <= (target or 0))
        else:
            counted = visits.ended_as(ABANDONED if name == "abandonment" else REJECTED)
        return np.minimum(self._ratio(self._sums(counted), self._arrived, _RARE), 1)

    def level(self, name: str, staff: Heads) -> Floats:
        visits = self.visits
        began = np.minimum(visits.started, visits.left)
        since = began if name == "utilization" else visits.arrived
        until = began if name == "in_queue" else visits.left
        lengths = np.diff(self.edges) * (staff if name == "utilization" else 1)
        areas = np.diff(self._time_before(until) - self._time_before(since)).clip(0)  # as rounded
        firsts = np.searchsorted(self._group, np.arange(self.groups))
        return self._ratio(np.add.reduceat(areas, firsts), np.add.reduceat(lengths, firsts))

    def _time_before(self, times: Floats) -> Floats:
        """Return the sum of the `times`, each cut off at an edge."""
        times = np.sort(times)
        passed = np.searchsorted(times, self.edges)
        return np.asarray(np.r_[0, np.cumsum(times)][passed] + self.edges * (len(times) - passed))

    @np.errstate(all="ignore")
    def _ratio(self, amounts: Floats, bases: Floats, least: float = 0) -> Floats:
        base = bases.sum(axis=0)
        value = amounts.sum(axis=0) / base
        scatter = ((amounts - value * bases) ** 2).sum(axis=0) / max(1 - 1 / self.groups, 0.5)
        reach = np.maximum(self._factor * np.sqrt(scatter), least * bool(self._factor)) / base
        return np.array([value, np.maximum(value - reach, 0), value + reach])

    def _quantile(self, values: Floats, share: float) -> Floats:
        """Woodruff's interval: that of the share below the quantile, turned back into times."""
        outside = self.groups * self.count
        interval = np.where(self._served & (self._cell < outside), self._cell % self.count, -1)
        order = np.argsort(interval.astype(np.int16), kind="stable")
        cuts = np.searchsorted(interval[order], np.arange(self.count))
        ranked = [np.sort(each) for each in np.split(values[order], cuts)[1:]]

        def at(shares: Floats) -> Floats:
            pairs = zip(ranked, np.clip(np.nan_to_num(shares), 1e-12, 1), strict=True)
            return np.array([r[math.ceil(s * len(r)) - 1] if len(r) else np.nan for r, s in pairs])

        value = at(np.full(self.count, share))
        below = self._sums(self._served & (values <= value[interval]))
        seen, _, most = self._ratio(below, self._sums(self._served))
        return np.array([value, at(share - (most - seen)), at(share + (most - seen))])
