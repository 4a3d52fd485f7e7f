"""When a system was open, as its arrivals show."""

import math
from dataclasses import dataclass

import numpy as np

from transitions.data.customers import Customers, Flags
from transitions.sampling.base import Floats

_NEIGHBOURS = 10  # on each side of a gap, which tell how busy it was then
_SILENCE = 25  # so many missing arrivals are no accident
_ROUND_MINUTES = (60, 30, 15, 5, 1)


@dataclass(frozen=True)
class Opening:
    """The regular hours, and the breaks besides: holidays, or pauses in the recording."""

    times: Floats  # of the arrivals
    period: float  # infinite if there is no clock to go by
    hours: tuple[tuple[float, float], ...]  # open from, to, within the period
    spans: Floats  # rows of from, to, in open time, in which the log was kept
    closed: Flags  # for each gap, whether it holds a closure or a break

    @property
    def closed_share(self) -> float:
        gaps = np.diff(self.times)
        return float(gaps[self.closed].sum() / gaps.sum()) if self.closed.any() else 0.0

    @property
    def closes(self) -> bool:
        """Tell whether the log runs through a regular closure."""
        return bool(_through_closure(self.times, self.period, self.hours).any())

    def exposure(self, edges: Floats) -> Floats:
        """Return for how long the log watched each interval of the period while it was open."""
        marks = _open_time(edges, self.period, self.hours)
        periods, rest = np.divmod(self.spans[..., None], marks[-1])
        before = periods * marks + np.minimum(rest, marks)
        return np.asarray(np.diff((before[:, 1] - before[:, 0]).sum(axis=0)))


def opening_of(customers: Customers, days: int = 1) -> Opening:
    """Find the hours that repeat after so many `days`, and the breaks."""
    day = customers.day or math.inf
    times = customers.times(days * day)
    steps = np.diff(np.unique(times))
    has_hours = day < math.inf and len(steps) >= _NEIGHBOURS and np.median(steps) < day / 12
    period = days * day if has_hours else math.inf
    hours = _hours(times, period, day) if has_hours else ((0.0, math.inf),)
    moments = _open_time(times, period, hours)
    gaps, usual = np.diff(moments), _spacing(moments)
    if has_hours:
        breaks = (gaps > _SILENCE * usual) & (gaps > day / 12)
        open_day = sum(end - start for start, end in hours) / days
        breaks |= (gaps > open_day) & (gaps > 7 * np.median(usual))
    else:
        breaks = _far_apart(gaps)
    firsts, lasts = np.flatnonzero(np.r_[True, breaks]), np.flatnonzero(np.r_[breaks, True])
    # The watch began about one gap before the first arrival, and ended one after the last.
    margin = (moments[lasts] - moments[firsts]) / np.maximum(lasts - firsts, 1)
    spans = np.stack([moments[firsts] - margin, moments[lasts] + margin], axis=1)
    return Opening(times, period, hours, spans, breaks | _through_closure(times, period, hours))


def _spacing(times: Floats) -> Floats:
    """Return for each gap the mean of those before or those after it, whichever is longer."""
    index, last = np.arange(len(times) - 1), len(times) - 1
    low, high = np.maximum(index - _NEIGHBOURS, 0), np.minimum(index + 1 + _NEIGHBOURS, last)
    before = (times[index] - times[low]) / np.maximum(index - low, 1)
    after = (times[high] - times[index + 1]) / np.maximum(high - index - 1, 1)
    return np.asarray(np.maximum(before, after))


def _hours(times: Floats, period: float, day: float) -> tuple[tuple[float, float], ...]:
    """Lay all periods over one another, and find the stretches that stay empty."""
    folded = np.unique(np.round(times % period / day, 9)) * day
    count = len(folded)
    ring = np.concatenate(
        [folded[-_NEIGHBOURS:] - period, folded, folded[: _NEIGHBOURS + 1] + period]
    )
    own = slice(min(count, _NEIGHBOURS), min(count, _NEIGHBOURS) + count)
    gaps, usual = np.diff(ring)[own], _spacing(ring)[own]
    empty = np.flatnonzero((gaps > _SILENCE * usual) & (gaps >= day / 48))
    closures = [
        (_rounded(folded[i], usual[i], day, up=True), _rounded(folded[i] + gaps[i], usual[i], day))
        for i in empty
    ]
    if not closures:
        return ((0.0, period),)
    starts = [closures[-1][1] - period, *(end for _, end in closures)]
    ends = [*(start for start, _ in closures), closures[0][0] + period]
    pairs = zip(np.clip(starts, 0, period).tolist(), np.clip(ends, 0, period).tolist(), strict=True)
    return tuple((start, end) for start, end in pairs if end - start > day * 1e-9)


def _rounded(time: float, spacing: float, day: float, up: bool = False) -> float:
    """Return the roundest time that lies within a few arrivals of the first, or the last."""
    minute = time / day * 1440 + 1e-5
    near = [(minute // step + up) * step for step in _ROUND_MINUTES]
    best = next((m for m in near if abs(m - minute) <= 5 * spacing / day * 1440), near[-1])
    return float(best * day / 1440)


def _open_time(times: Floats, period: float, hours: tuple[tuple[float, float], ...]) -> Floats:
    """Return the times on a clock that stands still while the system is closed."""
    if period == math.inf:
        return times
    periods, rest = np.divmod(times, period)
    parts = [
        periods * (end - start) + np.clip(rest - start, 0, end - start) for start, end in hours
    ]
    return np.asarray(np.sum(parts, axis=0))


def _through_closure(times: Floats, period: float, hours: tuple[tuple[float, float], ...]) -> Flags:
    return np.diff(times) - np.diff(_open_time(times, period, hours)) > period * 1e-4


def _far_apart(gaps: Floats) -> Flags:
    """Without a clock, breaks are the few gaps that dwarf all the others."""
    ordered = np.sort(gaps[gaps > 0])
    top = ordered[max(5, len(ordered) * 19 // 20 - 1) :]
    leaps = np.flatnonzero(top[1:] > 20 * top[:-1])
    return gaps > (top[leaps[0]] if len(leaps) else math.inf)
