"""Maximum-likelihood fits of each family to measured times.

Times are taken as intervals, so that zeros, ties and rounding have a likelihood too.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from transitions.data.read.column import Integers
from transitions.errors import InputError
from transitions.sampling.base import Continuous, Floats
from transitions.sampling.common import Erlang, Exponential, Uniform
from transitions.sampling.continuous import (
    Gamma,
    Hyperexponential,
    Lognormal,
    Pareto,
    Triangular,
    Weibull,
)

_NARROWEST = 1e-6  # as a share of the spread; the likelihood is then that of the density
_MOST_INTERVALS = 1000
_SPREAD = (np.arange(8) - 3.5) / 8

# The chances of a value below and above x. Each keeps its digits in its own tail.
Tails = tuple[Floats, Floats]
Law = Callable[..., Tails]

_MOST_PHASES = 100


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


def strata(values: Floats, count: int) -> tuple[Floats, Integers]:
    """Return the means and sizes of about `count` equal slices, with finer ones in the tail."""
    shares = np.r_[np.arange(count) / count, 1 - 0.5 ** np.arange(1, 12) / count]
    starts = np.unique((shares * len(values)).astype(np.int64))[: len(values)]
    sizes = np.diff(starts, append=len(values))
    return np.add.reduceat(np.sort(values), starts) / sizes, sizes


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


class Fitted(NamedTuple):
    distribution: Continuous
    log_likelihood: float
    parameters: int


def _gamma(x: Floats, shape: float, mean: float) -> Tails:
    x = x * shape / mean
    return np.asarray(special.gammainc(shape, x)), np.asarray(special.gammaincc(shape, x))


def _weibull(x: Floats, shape: float, scale: float) -> Tails:
    hazard = (x / scale) ** shape
    return -np.expm1(-hazard), np.exp(-hazard)


def _lognormal(x: Floats, sigma: float, median: float) -> Tails:
    z = np.log(x / median) / sigma
    return special.ndtr(z), special.ndtr(-z)


def _two_exponentials(x: Floats, odds: float, one: float, other: float) -> Tails:
    (a, b), (c, d) = _weibull(x, 1, one), _weibull(x, 1, other)
    return (odds * a + c) / (1 + odds), (odds * b + d) / (1 + odds)


def _pareto(x: Floats, shape: float, scale: float) -> Tails:
    return _weibull(np.log(np.maximum(x / scale, 1.0)), 1, 1 / shape)


def _uniform(x: Floats, low: float, high: float) -> Tails:
    below = np.clip((x - low) / (high - low), 0, 1)
    return below, 1 - below


def _triangular(x: Floats, low: float, mode: float, high: float) -> Tails:
    x = np.clip(x, low, high)
    rising = (x - low) ** 2 / ((high - low) * (mode - low))
    falling = (high - x) ** 2 / ((high - low) * (high - mode))
    return np.where(x < mode, rising, 1 - falling), np.where(x < mode, 1 - rising, falling)


class Fitter:
    """Fits families to one sample. Each method returns its family's best member."""

    def __init__(
        self, data: Intervals, mean: float, sd: float, bounds: Floats | None = None
    ) -> None:
        """Further values are known only to exceed their `bounds`."""
        self.bounds = None if bounds is None else strata(bounds, _MOST_INTERVALS)
        self.data, self.mean, self.scv = data, mean, (sd / mean) ** 2
        self.edges = data.edges
        self.least, self.most = float(data.low[0]), float(data.high[-1])
        # More data, or a narrower spread, deserve more digits.
        self.digits = 3 + int(data.counts.sum() >= 1000) + max(0, int(-math.log10(sd / mean)))

    def estimates(self) -> Iterator[Fitted]:
        """Yield a fit of every family that can describe the data and has a finite mean."""
        endless = self.exponential, self.erlang, self.gamma, self.hyperexponential, self.lognormal
        bounded = (self.uniform, self.triangular) if self.bounds is None else ()
        for family in (*endless, self.weibull, self.pareto, *bounded):
            # The best member may lie outside what the family accepts.
            with np.errstate(all="ignore"), suppress(InputError, OverflowError):
                estimate = family()
                if estimate and math.isfinite(estimate.distribution.mean):
                    yield estimate

    def exponential(self) -> Fitted:
        (mean,), score = self._maximise(lambda x, mean: _weibull(x, 1, mean), self.mean)
        return Fitted(Exponential(mean=self._round(mean)), score, 1)

    def erlang(self) -> Fitted | None:
        """Each number of phases counts as a family of one parameter, as the exponential does."""
        (shape, _), _ = self._maximise(_gamma, 1 / self.scv, self.mean)
        if not 1 < shape < _MOST_PHASES:
            return None
        fits = map(self._erlang, {max(2, math.floor(shape)), math.ceil(shape)})
        return max(fits, key=lambda estimate: estimate.log_likelihood)

    def _erlang(self, k: int) -> Fitted:
        (mean,), score = self._maximise(lambda x, mean: _gamma(x, k, mean), self.mean)
        return Fitted(Erlang(k=k, mean=self._round(mean)), score, 1)

    def gamma(self) -> Fitted:
        (shape, mean), score = self._maximise(_gamma, 1 / self.scv, self.mean)
        return Fitted(Gamma(shape=self._round(shape), mean=self._round(mean)), score, 2)

    def hyperexponential(self) -> Fitted | None:
        if self.scv <= 1:
            return None
        share = (1 + math.sqrt((self.scv - 1) / (self.scv + 1))) / 2  # matches two moments
        start = share / (1 - share), self.mean / (2 * share), self.mean / (2 * (1 - share))
        (odds, *means), score = self._maximise(_two_exponentials, *start)
        # Rounding the smaller weight keeps the mean of a rare, long phase.
        rare = self._round(min(odds, 1) / (1 + odds))
        weights = [round(1 - rare, 15), rare][:: 1 if odds > 1 else -1]
        mixture = Hyperexponential(weights=weights, means=[*map(self._round, means)])
        return Fitted(mixture, score, 3)

    def lognormal(self) -> Fitted:
        start = math.sqrt(math.log1p(self.scv)), self.mean / math.sqrt(1 + self.scv)
        (sigma, median), score = self._maximise(_lognormal, *start)
        mean = median * math.exp(sigma**2 / 2)
        sd = mean * math.sqrt(math.expm1(sigma**2))
        lognormal = Lognormal(mean=self._round(mean), sd=float(f"{sd:.3g}"))
        return Fitted(lognormal, score, 2)

    def weibull(self) -> Fitted:
        (shape, scale), score = self._maximise(_weibull, self.scv**-0.5, self.mean)
        mean = self._round(scale * math.gamma(1 + 1 / shape))
        return Fitted(Weibull(shape=self._round(shape), mean=mean), score, 2)

    def pareto(self) -> Fitted | None:
        if self.least == 0:
            return None
        (shape,), score = self._maximise(lambda x, shape: _pareto(x, shape, self.least), 2.0)
        pareto = Pareto(shape=self._round(shape), scale=self._round(self.least))
        return Fitted(pareto, score, 2)

    def uniform(self) -> Fitted:
        low, high = self._round_corner(self.least), self._round_corner(self.most)
        return Fitted(Uniform(low, high), self._score(_uniform, self.least, self.most), 2)

    def triangular(self) -> Fitted:
        def corners(below: float, odds: float, above: float) -> tuple[float, float, float]:
            """Any positive arguments give a triangle that holds the data."""
            span = self.most - self.least
            low, high = max(self.least - below * span, 0.0), self.most + above * span
            return low, low + (high - low) * odds / (1 + odds), high

        best, score = self._maximise(lambda x, *p: _triangular(x, *corners(*p)), 0.02, 0.7, 0.02)
        low, mode, high = map(self._round_corner, corners(*best))
        return Fitted(Triangular(low=low, mode=mode, high=high), score, 3)

    def _score(self, law: Law, *parameters: float) -> float:
        below, above = (tail.mean(axis=0) for tail in law(self.edges, *parameters))
        chances = np.where(below[0] < 0.5, below[1] - below[0], above[0] - above[1])
        score = self.data.counts @ np.log(np.fmax(chances, 1e-300))
        if self.bounds is not None:
            values, counts = self.bounds
            score += counts @ np.log(np.fmax(law(values, *parameters)[1], 1e-300))
        return float(score)

    def _maximise(self, law: Law, *start: float) -> tuple[Sequence[float], float]:
        """Search over the logarithms of the parameters, which keeps them positive."""
        origin = np.log(start)
        options: Any = {
            "initial_simplex": origin + 0.2 * np.eye(len(start) + 1, len(start), -1),
            "xatol": 0.1**self.digits / 10,
            "fatol": 1e-3,
        }

        def misfit(logs: Floats, /, *_: Any, **__: Any) -> float:
            return -self._score(law, *np.exp(logs))

        found = optimize.minimize(misfit, origin, method="Nelder-Mead", options=options)
        return np.exp(found.x).tolist(), -float(found.fun)

    def _round_corner(self, value: float) -> float:
        """Round to the decimals of the mean, so that a corner near zero becomes zero."""
        return round(value, self.digits - 1 - math.floor(math.log10(self.mean)))

    def _round(self, value: float) -> float:
        return float(f"{value:.{self.digits}g}")
