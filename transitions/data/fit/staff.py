"""The servers at work, from when services start and end.

When one who has waited starts, every server is busy, so those in service are the staff. Where
nobody waits, the most who were ever in service are a lower bound.
"""

import math

import numpy as np

from transitions.data.customers import SERVED, Customers, Flags
from transitions.data.fit.system import Steps, as_steps
from transitions.data.opening import Opening
from transitions.data.read.column import Integers
from transitions.sampling.base import Floats
from transitions.theory.birth_death import erlang_c

_QUARTERS = 96  # of an hour, in a day
_ENOUGH = 3  # starts after a wait


class Staff:
    def __init__(self, customers: Customers, opening: Opening) -> None:
        assert customers.wait is not None
        self.opening, self.day = opening, customers.day or math.inf
        known = ~np.isnan(customers.wait)
        served = customers.ended_as(SERVED) & known
        self._slack = 64 * float(np.spacing(opening.times.max()))
        self.waits, service = customers.wait[served], customers.service[served]
        self.starts = opening.times[served] + self.waits
        self.ends = self.starts + np.where(
            np.isnan(service), np.nanmean(customers.service), service
        )
        self._services = np.sort(self.starts), np.sort(self.ends)
        self._waits = opening.times[known], np.sort((opening.times + customers.wait)[known])
        self.busy = np.maximum(self._inside(self._services, self.starts), 1)
        # A service that was rounded apart from its start may seem to overlap the next by a tick.
        mean = float(np.nanmean(customers.service))
        tick = np.diff(np.unique(np.round(self.ends - self.starts, 9))).min(initial=0.02 * mean)
        self.surely_busy = np.clip(self._inside(self._services, self.starts + tick), 1, self.busy)
        # A short wait may be only the time that it takes to pick up a telephone.
        self.waited = self.waits > max(np.quantile(self.waits, 0.02), 0.05 * mean)

    def _inside(self, spans: tuple[Floats, Floats], times: Floats) -> Floats:
        began, ended = (np.searchsorted(edge, times + self._slack) for edge in spans)
        return (began - ended).astype(np.float64)

    def level(self, among: Integers | slice = slice(None)) -> float:
        """Return the staff that these starts show, or NaN if there are none."""
        busy, full = self.surely_busy[among], self.busy[among][self.waited[among]]
        if len(full) >= _ENOUGH:
            return float(np.quantile(full, 0.5, method="higher"))
        return float(busy.max()) if len(busy) else math.nan

    def timetable(self, notes: list[str]) -> Steps:
        """Return the staff by the hour, and by the quarter where the log is sure of that."""
        period = self.opening.period
        if self.waited.sum() < _ENOUGH:
            notes.append(
                "Hardly anyone waits, so there may be more servers than were seen at work."
            )
        if period == math.inf:
            return ((0.0, self.level()),)
        count = round(period / self.day) * _QUARTERS
        quarter = self._quarter(self.starts, count)
        overall = self.level()
        seen, sure = np.full(count, np.nan), np.zeros(count, np.bool_)
        for hour in np.unique(quarter // 4):
            rows = np.flatnonzero(quarter // 4 == hour)
            seen[4 * hour : 4 * hour + 4] = self.level(rows)
            sure[4 * hour : 4 * hour + 4] = self.waited[rows].sum() >= _ENOUGH
            for part in range(4 * hour, 4 * hour + 4):
                own = rows[(quarter[rows] == part) & self.waited[rows]]
                if len(own) >= 8 and np.mean(self.busy[own] == self.level(own)) >= 0.7:
                    seen[part] = self.level(own)
        # If every hour with a queue shows the same staff, the quiet hours had them too.
        if (seen[sure] == overall).all() and np.nanmax(seen) <= overall:
            seen[:] = overall
        if sure.any() and (unsure := ~sure[quarter]).mean() > 0.02:
            notes.append(
                f"{unsure.mean():.0%} of the services began in hours without a queue, in which the "
                "log cannot show idle servers. The staff in those hours are a guess."
            )
        levels = on_duty(seen, self.opening, self.day, 3 * self._overtime())
        levels[self._deserted(quarter, count)] = 0
        return as_steps((np.arange(count) * self.day / _QUARTERS).tolist(), levels.tolist())

    def _quarter(self, times: Floats, count: int) -> Integers:
        return (np.floor(times / self.day * _QUARTERS + 1e-7) % count).astype(np.int64)

    def _overtime(self) -> float:
        """The longest wait, but for those that last through a closure."""
        return float(self.waits[self.waits < self.day / 6].max(initial=0))

    def _deserted(self, quarter: Integers, count: int) -> Flags:
        """Tell in which quarters nobody ever starts, though someone waits and a server is free."""
        first, last = self.opening.times[0], self.ends.max()
        step = self.day / _QUARTERS
        middles = (np.arange(first // step, min(last // step, first // step + 10**6)) + 0.5) * step
        chances = np.r_[self.ends, middles[self._inside(self._services, middles) == 0]]
        missed = self._quarter(chances[self._inside(self._waits, chances) > 0], count)
        return (np.bincount(missed, minlength=count) > 0) & ~np.isin(np.arange(count), quarter)


def on_duty(seen: Floats, opening: Opening, day: float, overtime: float) -> Floats:
    """Fill in the quarters that show no staff. After closing, they stay to clear the queue."""
    count, step = len(seen), day / _QUARTERS
    starts = np.arange(count) * step
    stay = max(overtime, step)
    is_on = np.zeros(count, np.bool_)
    for start, end in opening.hours:
        since = (starts + step * 0.999 - start) % opening.period
        is_on |= since < end - start + stay + step * 0.99
    known = np.flatnonzero(~np.isnan(seen))
    levels = seen[known[np.searchsorted(known, np.arange(count), side="right") - 1]]
    # Few start after closing, too few to show that anyone has gone home.
    is_open = np.searchsorted(np.ravel(opening.hours), starts + step / 2) % 2 == 1
    for late in np.flatnonzero(is_on & ~is_open & np.roll(is_on, 1)):
        levels[late] = max(levels[late], levels[late - 1])
    return np.asarray(levels * is_on)


def guessed(
    rates: Steps, service: float, wait: float | None, opening: Opening, day: float | None
) -> Steps:
    """Return the staff who give a report's mean `wait`, or else are 90% busy at the peak."""
    peak = max(rate for _, rate in rates) * service
    heads = float(math.ceil(peak / 0.9) if 1 <= peak < math.inf else 1)
    if day is None or opening.period == math.inf:
        return ((0.0, _enough_for(peak, wait / service) if wait and peak < math.inf else heads),)
    starts = np.arange(round(opening.period / day) * _QUARTERS) * day / _QUARTERS
    levels = np.full(len(starts), heads)
    if wait:
        times, values = np.transpose(rates)
        each = [_enough_for(rate * service, wait / service) if rate else np.nan for rate in values]
        levels = np.take(each, np.searchsorted(times, starts + day / _QUARTERS / 2) - 1)
    return as_steps(starts.tolist(), on_duty(levels, opening, day, 30 * service).tolist())


def _enough_for(load: float, wait: float) -> float:
    """Return the staff whose wait by Erlang's formula, in services, comes nearest to this one."""
    heads, before = math.floor(load) + 1, math.inf
    while (own := erlang_c(servers=heads, load=load) / (heads - load)) > wait:
        heads, before = heads + 1, own
    return float(heads - (before - wait < wait - own))
