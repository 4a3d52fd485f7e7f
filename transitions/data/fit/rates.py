"""The arrival rate through the day or the week."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from transitions.data.customers import Customers
from transitions.data.fit.system import Steps, as_steps
from transitions.data.opening import Opening, opening_of
from transitions.sampling.base import Floats

_RARELY = 0.001  # the chance of finding a pattern that is not there


@dataclass(frozen=True)
class Rates:
    opening: Opening
    steps: Steps
    mean: float  # while open
    varies: bool  # while open
    gaps: Floats
    """Between arrivals while open, stretched to a rate of 1 throughout."""


def rates_of(customers: Customers) -> Rates:
    """Count the arrivals in each hour, or in shorter intervals if those tell more."""
    opening, day = opening_of(customers), customers.day
    gaps = np.diff(opening.times)[~opening.closed]
    if day is None or opening.period == math.inf:
        rate = 1 / float(gaps.mean()) if gaps.any() else math.inf
        return Rates(opening, ((0.0, rate),), rate, False, gaps * rate if gaps.any() else gaps)
    if _weekdays_differ(opening, day):
        opening = opening_of(customers, days=7)
    # The arrivals of a report are even within its intervals, and tell nothing finer.
    widths = [w for w in (day / 24, day / 48, day / 96) if w >= 0.99 * (customers.interval or 0)]
    grids = [_Grid(opening, width, day) for width in widths or [day / 24]]
    # Bursty gaps scatter the counts more than Poisson's do, which is no reason for a finer grid.
    stretched = grids[-1].stretched(grids[-1].rates, opening)
    scatter = max(1.0, float(stretched.var() / stretched.mean() ** 2)) if stretched.any() else 1.0
    grid = min(grids, key=lambda grid: scatter * grid.watched.sum() - grid.log_likelihood)
    exposure, counts = grid.exposure[grid.watched], grid.counts[grid.watched]
    mean = float(counts.sum() / exposure.sum())
    misfit = np.sum((counts - mean * exposure) ** 2 / (mean * exposure)) / scatter
    varies = len(counts) > 1 and bool(special.chdtrc(len(counts) - 1, misfit) < _RARELY)
    rates = np.where(grid.watched & varies, grid.rates, mean) * grid.is_open
    steps = as_steps(grid.edges[:-1].tolist(), [float(f"{rate:.4g}") for rate in rates])
    return Rates(opening, steps, mean, varies, grid.stretched(rates, opening))


class _Grid:
    """The period, cut at every `width` and at the opening hours."""

    def __init__(self, opening: Opening, width: float, day: float) -> None:
        cuts = np.r_[np.arange(0, opening.period, width), np.ravel(opening.hours), opening.period]
        self.edges = np.unique(np.round(cuts / day * 1440)) * day / 1440
        middles = (self.edges[1:] + self.edges[:-1]) / 2
        self.is_open = np.searchsorted(np.ravel(opening.hours), middles) % 2 == 1
        self.counts = np.histogram((opening.times + day * 1e-9) % opening.period, self.edges)[0]
        self.exposure = opening.exposure(self.edges)
        self.watched = self.is_open & (self.exposure > day * 1e-9)
        self.rates = self.counts / np.where(self.watched, self.exposure, np.inf)
        self.log_likelihood = special.xlogy(self.counts, self.rates)[self.watched].sum()

    def stretched(self, rates: Floats, opening: Opening) -> Floats:
        expected = np.r_[0, np.cumsum(rates * np.diff(self.edges))]
        periods, rest = np.divmod(opening.times, opening.period)
        due = periods * expected[-1] + np.interp(rest, self.edges, expected)
        return np.asarray(np.diff(due)[~opening.closed])


def daily_counts(opening: Opening, length: float) -> tuple[Floats, Floats]:
    """Return the days, or weeks, that the log covers whole, and their numbers of arrivals."""
    days, counts = np.unique(opening.times // length, return_counts=True)
    whole = np.ones(len(days), np.bool_)
    whole[[0, -1]] = counts[[0, -1]] > 0.8 * np.median(counts)
    return days[whole], counts[whole].astype(np.float64)


def _weekdays_differ(opening: Opening, day: float) -> bool:
    """An analysis of variance on the days that were open. Closed days need no timetable."""
    days, counts = daily_counts(opening, day)
    _, weekday, repeats = np.unique(days % 7, return_inverse=True, return_counts=True)
    between, within = len(repeats) - 1, len(days) - len(repeats)
    if between < 1 or np.ptp(opening.times) < 6 * day:
        return False
    roots = 2 * np.sqrt(counts)  # whose variance is 1 for Poisson counts
    means = np.bincount(weekday, roots) / repeats
    spread = float(repeats @ (means - roots.mean()) ** 2)
    noise = max(1.0, float(np.sum((roots - means[weekday]) ** 2)) / max(within, 1))
    is_sure = special.chdtrc(between, spread / noise) < _RARELY
    return bool(is_sure and means.max() ** 2 > 1.15 * means.min() ** 2)
