"""Measured times as intervals, so that zeros, ties and rounding have a likelihood too."""

from dataclasses import dataclass

import numpy as np

from transitions.data.read.column import Integers
from transitions.sampling.base import Floats

_NARROWEST = 1e-6  # as a share of the spread; the likelihood is then that of the density
_MOST_INTERVALS = 1000
_SPREAD = (np.arange(8) - 3.5) / 8


@dataclass(frozen=True)
class Intervals:
    """`counts[i]` of the values lie between `low[i]` and `high[i]`, which ascend."""

    low: Floats
    high: Floats
    counts: Integers
    blur: float = 0.0  # each edge lies anywhere in a range this wide

    @property
    def edges(self) -> Floats:
        """The low and the high edges, at evenly spread places of the blur: average over axis 0."""
        shifts = self.blur * _SPREAD if self.blur else np.zeros(1)
        edges = np.stack([self.low, self.high])
        return np.maximum(edges + shifts[:, None, None] * (edges > 0), 0.0)

    def merged(self) -> "Intervals":
        """Join close neighbours, so that a fit costs the same for any amount of data."""
        if len(self.counts) <= _MOST_INTERVALS:
            return self
        # Each group is narrow both on the scale of logarithms and in its share of the values.
        scale, share = np.log(self.high), np.cumsum(self.counts) / self.counts.sum()
        place = (scale - scale[0]) / np.ptp(scale) + share
        starts = np.unique(np.floor(place * _MOST_INTERVALS / 2), return_index=True)[1]
        high = np.maximum.reduceat(self.high, starts)
        return Intervals(self.low[starts], high, np.add.reduceat(self.counts, starts), self.blur)

    def distance(self, below_low: Floats, below_high: Floats) -> float:
        """Return the Kolmogorov-Smirnov distance from a CDF, given its values at the edges."""
        after = np.cumsum(self.counts) / self.counts.sum()
        before = np.concatenate(([0.0], after[:-1]))
        return float(max(np.abs(below_low - before).max(), np.abs(below_high - after).max()))


def distinct(values: Floats, noise: float) -> tuple[Floats, Integers]:
    """Return the different values and their counts. Those within `noise` are the same."""
    ordered = np.sort(values)
    starts = np.flatnonzero(np.diff(ordered, prepend=-np.inf) > noise)
    levels = ordered[starts]
    return np.where(levels > noise, levels, 0.0), np.diff(starts, append=len(values))


def as_intervals(levels: Floats, counts: Integers, *, differences: bool) -> Intervals:
    """Widen two or more distinct values by the rounding that their ties reveal.

    `differences` of rounded times carry the error of both ends, which matters if it is coarse.
    """
    step = np.diff(np.union1d(levels, [0.0])).min()
    width = np.minimum(levels, np.ptp(levels)) * _NARROWEST
    width = np.maximum(width, step * ((levels == 0) | (counts.max() > 1)))
    coarse = counts.max() > 1 and step > 0.02 * np.average(levels, weights=counts)
    blur = float(step) if differences and coarse else 0.0
    return Intervals(np.maximum(levels - width / 2, 0.0), levels + width / 2, counts, blur)
