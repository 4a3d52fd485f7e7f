"""What a run has observed so far, as sums that can be added and subtracted."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from transitions.sampling.base import Floats
from transitions.table.values.tally import BUCKETS, Counts

AMOUNT, BASE, SEEN = range(3)


@dataclass(frozen=True, eq=False)
class Spread:
    """The buckets of a tally that hold values, how many each holds, and the extremes."""

    buckets: Counts
    counts: Counts
    low: float
    high: float

    @classmethod
    def of(cls, counts: Counts, low: float, high: float) -> "Spread":
        buckets = np.flatnonzero(counts > 0)
        return cls(buckets, counts[buckets], low, high)

    def dense(self) -> Counts:
        counts = np.zeros(BUCKETS, np.int64)
        counts[self.buckets] = self.counts
        return counts

    def __add__(self, other: "Spread") -> "Spread":
        low, high = min(self.low, other.low), max(self.high, other.high)
        return Spread.of(self.dense() + other.dense(), low, high)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The readings of one window, or the sum of those of several replications."""

    names: tuple[str, ...]
    sums: Floats
    """A row for each name. A total's base is 1, and `SEEN` is NaN where nothing is counted."""
    spreads: dict[str, Spread]
    """For the quantiles, by name."""
    duration: float
    events: int
    customers: int

    def aligned(self, is_bin: Callable[[str], bool], names: Sequence[str]) -> Floats:
        """Return the sums for `names`, of which it may lack some: bins not yet reached."""
        if names == self.names:
            return self.sums
        rows = {name: row for row, name in enumerate(self.names)}
        sums = np.vstack([self.sums, [0, 0, math.nan], [0, self.duration, math.nan]])
        return sums[[rows[n] if n in rows else -1 if is_bin(n) else -2 for n in names]]


@np.errstate(all="ignore")  # an overflow is reported with the result
def added(is_bin: Callable[[str], bool], one: Snapshot | None, other: Snapshot) -> Snapshot:
    if one is None:
        return other
    names = tuple(dict.fromkeys(one.names + other.names))
    pairs = {
        name: (one.spreads[name], s) for name, s in other.spreads.items() if name in one.spreads
    }
    # Quantiles of one tally share their spread, and so do their sums.
    sums = {pair: pair[0] + pair[1] for pair in set(pairs.values())}
    return Snapshot(
        names=names,
        sums=one.aligned(is_bin, names) + other.aligned(is_bin, names),
        spreads=one.spreads | other.spreads | {name: sums[pair] for name, pair in pairs.items()},
        duration=one.duration + other.duration,
        events=one.events + other.events,
        customers=one.customers + other.customers,
    )
