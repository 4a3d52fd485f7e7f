"""Estimates and their intervals, from batches of one run or from replications.

Each metric is pooled over all parts, and then computed again without each part in turn. That is
the jackknife. For parts of equal weight it gives the textbook t interval, and it serves ratios,
formulas and paired differences alike.
"""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property

import numpy as np

from transitions.estimate.adjustments import stretches, unit_of
from transitions.estimate.snapshots import AMOUNT, BASE, SEEN, Snapshot, Spread
from transitions.estimate.student import t_factor
from transitions.sampling.base import Floats
from transitions.table.values.tally import (
    BUCKETS,
    SIDE,
    Counts,
    bucket_edges,
    bucket_of,
    quantile_of,
    within,
)

ROUNDING = 1e-9
"""Sums over a long run are uncertain by this share, even of a constant."""
_ENOUGH_TO_TELL_THE_SIGN = 8


class Role(Enum):
    """What statistics must know of a metric."""

    TOTAL = "a fact about one run, and no estimate of a steady state"
    LEVEL = "a mean or a time average"
    QUANTILE = "a quantile"
    BIN = "a share of a histogram"
    OTHER = "a rate, a ratio or a formula"


@dataclass(frozen=True, eq=False)
class Series:
    """One metric over the parts of an experiment."""

    value: float
    without: Floats
    """The value without each part in turn. It is empty if there can be no interval."""
    parts: Floats = field(default_factory=lambda: np.empty(0))
    """The value in each part alone."""
    seen: float = math.nan
    """How many occurrences it rests on, where they are counted."""
    blur: tuple[float, float] = (0.0, 0.0)
    """How far below and above the value it cannot be resolved."""
    role: Role = Role.OTHER
    influences: Floats = field(default_factory=lambda: np.empty(0))
    """What each part adds to the value, where the interval is to allow for their skew."""
    is_serial: bool = False
    """Whether the parts follow one another in one run, and so may be correlated."""
    widening: float = 1.0
    excursions: float = math.nan
    """How many independent values would tell as much about the tail beyond a quantile."""
    each: Floats = field(default_factory=lambda: np.empty(0))
    """The value in each replication, where those are kept."""

    @cached_property
    def error(self) -> tuple[float, int]:
        """The standard error, and its degrees of freedom."""
        if self._is_mean_of_each:
            unit, count = unit_of(self.each), len(self.each)
            return float((self.each / unit).std(ddof=1)) / math.sqrt(count) * unit, count - 1
        count = len(self.without)
        if count < 2 or not np.isfinite(self.without).all():
            return math.nan, 1
        unit = unit_of(self.without)
        return math.sqrt((count - 1) * float((self.without / unit).var())) * unit, count - 1

    @property
    @np.errstate(all="ignore")
    def _is_mean_of_each(self) -> bool:
        """Then the interval is the one that a student would compute, however many they are."""
        if len(self.each) < 2 or self.role is Role.QUANTILE:
            return False
        return abs(float(self.each.mean()) - self.value) < 1e-12 * float(np.abs(self.each).max())

    @property
    def half_width(self) -> float:
        """That of the t interval."""
        error, freedom = self.error
        return t_factor(freedom) * error

    @property
    def stretch(self) -> tuple[float, float]:
        """How many half-widths the interval reaches below and above."""
        below, above = stretches(self.influences, self.is_serial)
        return self.widening * below, self.widening * above

    @property
    def is_never_negative(self) -> bool:
        return len(self.parts) >= _ENOUGH_TO_TELL_THE_SIGN and not (self.parts < 0).any()

    @property
    def varies(self) -> bool:
        return self.half_width > 1e-7 * abs(self.value)

    @property
    def interval(self) -> tuple[float, float]:
        if math.isnan(half_width := self.half_width):
            return math.nan, math.nan
        below, above = (
            max(half_width * factor, blur, ROUNDING * abs(self.value))
            for factor, blur in zip(self.stretch, self.blur, strict=True)
        )
        low = self.value - below
        return max(low, 0.0) if self.is_never_negative else low, self.value + above

    @np.errstate(all="ignore")
    def __sub__(self, other: "Series") -> "Series":
        paired = len(self.without) == len(other.without)
        without = self.without - other.without if paired else np.empty(0)
        rounding = ROUNDING * (abs(self.value) + abs(other.value))
        below, above = self.blur[0] + other.blur[1], self.blur[1] + other.blur[0]
        blur = below + rounding, above + rounding
        each = self.each - other.each if len(self.each) == len(other.each) else np.empty(0)
        return Series(self.value - other.value, without, blur=blur, role=self.role, each=each)


@dataclass(frozen=True, eq=False)
class Sample:
    """All that an experiment observed."""

    whole: Snapshot
    series: dict[str, Series]
    parts: int
    """How many batches, or groups of replications, the intervals rest on."""
    names: Sequence[str]
    """The metrics to report. The others are the inputs of formulas."""
    asked: Sequence[str] = ()
    """Those that the user has named."""
    loses_nobody: bool = False
    """Whether the system is known to turn nobody away."""
    impossible: Collection[str] = ()
    """The metrics that count what cannot happen with these parameters."""

    def may_happen(self, name: str) -> bool:
        return not (self.loses_nobody or name in self.impossible)

    @property
    def reported(self) -> dict[str, Series]:
        return {name: self.series[name] for name in self.names}

    def unstretched(self) -> "Sample":
        none = np.empty(0)
        series = {n: replace(s, influences=none, widening=1.0) for n, s in self.series.items()}
        return replace(self, series=series)

    def judged_as(self, finer: "Sample") -> "Sample":
        """Take the counts of excursions from more parts, which tell them better."""
        counts = {name: s.excursions for name, s in finer.series.items()}
        series = {name: replace(s, excursions=counts[name]) for name, s in self.series.items()}
        return replace(self, series=series)

    def widened(self, factor: float) -> "Sample":
        series = {n: replace(s, widening=s.widening * factor) for n, s in self.series.items()}
        return replace(self, series=series)


def sections_of(
    whole: Snapshot, snapshots: Sequence[Snapshot], apart: Callable[[Counts], Counts]
) -> dict[str, Counts]:
    """Return each quantile's counts in the whole's buckets, a row for each part.

    Those of one tally are shared.
    """
    nothing = np.zeros(BUCKETS, np.int64)
    stacks = {}
    for spread, name in {spread: name for name, spread in whole.spreads.items()}.items():
        rows = (s.spreads[name].dense() if name in s.spreads else nothing for s in snapshots)
        stacks[spread] = apart(np.array([row[spread.buckets] for row in rows]))
    return {name: stacks[spread] for name, spread in whole.spreads.items()}


def jackknifed(whole: Snapshot, sums: Floats) -> dict[str, Series]:
    """Return each metric as a ratio, from its sums in each part."""
    values, parts, without = _ratio(whole.sums), _ratio(sums).T, _ratio(whole.sums - sums).T
    return {
        name: Series(float(values[i]), without[i], parts[i], float(whole.sums[i, SEEN]))
        for i, name in enumerate(whole.names)
    }


def _ratio(sums: Floats) -> Floats:
    amounts, bases = sums[..., AMOUNT], sums[..., BASE]
    return np.divide(amounts, bases, out=np.full_like(amounts, math.nan), where=bases != 0)


def quantile_series(spread: Spread, sections: Counts, share: float) -> Series:
    """By sectioning: the pooled quantile, with the scatter of each part's own around it.

    Parts that are too short to reach the tail scatter too little. The jackknife then errs less, so
    the interval is stretched to its width, and for the skew that it shows.
    """
    counts = spread.dense()
    seen = float(int(counts.sum() * min(share, 1 - share)))
    value = quantile_of(counts, share, spread.low, spread.high)
    parts = _quantiles(spread, sections, share)
    if len(parts) < 2 or not np.isfinite(parts).all():
        return Series(value, np.empty(0), seen=seen)
    deviations = parts - parts.mean()
    # Sections are biased where they are short, so their scatter is taken about the pooled value.
    if scatter := float(np.sum(deviations**2)):
        deviations *= math.sqrt(float(np.sum((parts - value) ** 2)) / scatter)
    without = value - deviations / (len(parts) - 1)
    found = Series(value, without, parts, seen, _blur(spread, counts, value))
    rests = _quantiles(spread, spread.counts - sections, share)
    ratio = Series(value, rests).half_width / found.half_width if found.half_width else 1.0
    excursions = _excursions(sections, share)
    return replace(found, influences=-rests, widening=max(ratio, 1.0), excursions=excursions)


def _quantiles(spread: Spread, sections: Counts, share: float) -> Floats:
    """Return `quantile_of` each section."""
    if not sections.size:
        return np.full(len(sections), math.nan)
    cumulative = np.cumsum(sections, axis=1)
    ranks = share * cumulative[:, -1]
    at = np.arange(len(sections)), (cumulative[:, :-1] < ranks[:, None]).sum(axis=1)
    buckets, excess = spread.buckets[at[1]], cumulative[at] - ranks
    found = within(buckets, np.maximum(sections[at], 1), excess, spread.low, spread.high)
    return np.where(ranks > 0, found, math.nan)


def _excursions(sections: Counts, share: float) -> float:
    """Values in the tail come in clusters. Count those by how unevenly the parts share them."""
    cumulative, sizes = np.cumsum(sections.sum(axis=0)), sections.sum(axis=1)
    rank = share * cumulative[-1]
    bucket = int(np.searchsorted(cumulative, rank))
    own = sections[:, bucket]
    below = sections[:, : bucket + 1].sum(axis=1) - own * (cumulative[bucket] - rank) / own.sum()
    variance = len(sizes) * float(np.var(below - share * sizes, ddof=1))
    return float(min(rank, cumulative[-1] - rank)) ** 2 / variance if variance else math.inf


def _blur(spread: Spread, counts: Counts, value: float) -> tuple[float, float]:
    """A bucket far denser than a neighbour holds an atom, which may lie anywhere in it."""
    bucket = bucket_of(value)
    if abs(bucket - SIDE) < 2 or bucket in (0, BUCKETS - 1):
        return 0.0, 0.0
    before, own, after = (
        counts[b] / np.ptp(bucket_edges(b)) for b in range(bucket - 1, bucket + 2)
    )
    if max(before, own, after) < 1.5 * min(before, own, after):
        return 0.0, 0.0
    low, high = bucket_edges(bucket)
    return value - max(low, spread.low), min(high, spread.high) - value
