"""Counts, and values resampled from observations."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from transitions.errors import InputError
from transitions.sampling.arguments import positive
from transitions.sampling.base import Distribution, Family, Floats
from transitions.sampling.common import Listed


class Poisson(Family):
    """Whole-number counts. For a Poisson *process*, the gaps are Exponential."""

    spelling, example = "poisson", "mean=3"
    largest_mean = 1e15  # beyond it, floats skip whole numbers

    def __init__(self, *, mean: float) -> None:
        if (mean := positive("mean", mean)) > self.largest_mean:
            raise InputError(f"mean must be at most {self.largest_mean:g}, not {mean:g}.")
        self._define({"mean": mean}, mean=mean, variance=mean)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.poisson(self.mean, size).astype(np.float64)

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def cdf(self, x: ArrayLike) -> Floats:
        from scipy.special import pdtr

        counts = np.asarray(x, np.float64)
        return np.where(counts < 0, 0.0, pdtr(np.maximum(counts, 0), self.mean))

    def nearest(self, value: float) -> float:
        return float(np.rint(max(value, 0.0)))


class Empirical(Listed):
    """Observed values, drawn at random with replacement."""

    spelling, example = "empirical", "1,0,2.5"

    def __init__(self, *values: float | Iterable[float]) -> None:
        if not len(observed := self._gather(values)):
            raise InputError("give at least one value.")
        self._define_listed({"values": observed}, observed)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return self.values.take(rng.integers(len(self.values), size=size))

    def _scaled(self, factor: float) -> Distribution:
        return Empirical(self.values * factor)
