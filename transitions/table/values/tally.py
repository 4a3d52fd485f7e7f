"""Tallies: the mean, variance and quantiles of many values, in constant memory."""

import math
import struct
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from transitions.errors import ModelError
from transitions.table.values.kinds import FLOAT, Storable, fit_item, holding

Counts = NDArray[np.int64]

# A value's bucket is read off its bits: the exponent and six bits of mantissa. So there are 64
# buckets to a doubling, from 2**-40 to 2**40, each at most 1.6% wide. Smaller magnitudes count as
# zero, in the middle bucket, and negative values mirror the positive ones.
DROPPED_BITS = 46
SMALLEST = ((1023 - 40) << 6) - 1
SIDE = 80 * 64
BUCKETS = 2 * SIDE + 1

_EDGES = (np.arange(SMALLEST + 1, SMALLEST + SIDE + 2) << DROPPED_BITS).view(np.float64)
_LEAST = np.concatenate([-_EDGES[:0:-1], [0.0], _EDGES[:-1]])
_GREATEST = 0.0 - _LEAST[::-1]

_EMPTY: Counts = np.zeros(BUCKETS, np.int64)
_EMPTY.flags.writeable = False


def buckets_of(values: NDArray[np.float64]) -> Counts:
    distances = ((np.abs(values).view(np.int64) >> DROPPED_BITS) - SMALLEST).clip(0, SIDE)
    return np.asarray(np.where(values < 0, SIDE - distances, SIDE + distances))


def bucket_of(value: float) -> int:
    return int(buckets_of(np.array([value], np.float64))[0])


def bucket_edges(buckets: Any) -> tuple[Any, Any]:
    """Return the least and the greatest value that a bucket stands for, or each of an array."""
    return _LEAST[buckets], _GREATEST[buckets]


def within(buckets: Any, counts: Any, excess: Any, low: Any, high: Any) -> Any:
    """Interpolate in a bucket of `counts` values, of which `excess` lie above the one wanted."""
    start, end = (np.minimum(np.maximum(edge, low), high) for edge in bucket_edges(buckets))
    return end - (end - start) * excess / counts


def quantile_of(counts: Counts, share: float, low: float, high: float) -> float:
    """Interpolate a quantile from bucket counts, of values between `low` and `high`."""
    cumulative = np.cumsum(counts)
    if cumulative[-1] <= 0:
        return math.nan
    if share in (0, 1):
        return high if share else low
    rank = share * cumulative[-1]
    bucket = np.searchsorted(cumulative, rank)
    return float(within(bucket, counts[bucket], cumulative[bucket] - rank, low, high))


@dataclass(frozen=True, eq=False, repr=False)
class Tally(Storable):
    """A summary of observed values. Rules add to it with `w.observe(name=value)`.

    >>> Tally().add(1.0).add(3.0).mean
    2.0
    """

    count: int = 0
    min: float = math.inf
    max: float = -math.inf
    # Sums are taken about the first value, so that the variance survives a large mean.
    _origin: float = 0.0
    _offsets: float = 0.0
    _squares: float = 0.0
    # Copying the counts for each value would be slow, so the latest values wait beside them.
    _settled: Counts = field(default_factory=lambda: _EMPTY)
    _latest: bytes = b""

    def add(self, value: float) -> "Tally":
        """Return the tally with one more value."""
        value = value if type(value) is float else fit_item(FLOAT, value)
        if not abs(value) < math.inf:
            raise ModelError(f"Cannot tally {value}. Was it computed from a time that is NEVER?")
        origin = self._origin if self.count else value
        offset = value - origin
        is_full = len(self._latest) >= 4096
        members = {
            "count": self.count + 1,
            "min": value if value < self.min else self.min,
            "max": value if value > self.max else self.max,
            "_origin": origin,
            "_offsets": self._offsets + offset,
            "_squares": self._squares + offset * offset,
            "_settled": self._counts if is_full else self._settled,
            "_latest": (b"" if is_full else self._latest) + struct.pack("d", value),
        }
        return holding(Tally, members)

    @property
    def total(self) -> float:
        return self._origin * self.count + self._offsets

    @property
    def mean(self) -> float:
        return self._origin + self._offsets / self.count if self.count else math.nan

    @property
    def variance(self) -> float:
        """The sample variance."""
        if self.count < 2:
            return math.nan
        spread = self._squares - self._offsets * self._offsets / self.count
        return spread / (self.count - 1) if spread > 0 else 0.0

    def quantile(self, share: float) -> float:
        """Return the value below which lies this share of the values, within 1.6% at worst."""
        if not 0 <= share <= 1:
            raise ValueError(f"A quantile's share lies between 0 and 1, not at {share}.")
        return quantile_of(self._counts, share, self.min, self.max)

    @cached_property
    def _counts(self) -> Counts:
        if not self._latest:
            return self._settled
        return self._settled + np.bincount(buckets_of(np.frombuffer(self._latest)), None, BUCKETS)

    @property
    def _sums(self) -> tuple[int, float, float, float, float, float]:
        return self.count, self.min, self.max, self._origin, self._offsets, self._squares

    def __eq__(self, other: object) -> bool:
        if type(other) is not Tally:
            return NotImplemented
        return self._sums == other._sums and np.array_equal(self._counts, other._counts)

    def __hash__(self) -> int:
        return hash(self._sums)

    def __repr__(self) -> str:
        return f"Tally(count={self.count}, mean={self.mean:g})" if self.count else "Tally()"
