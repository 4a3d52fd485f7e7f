"""The distributions that most models need."""

import math
from collections.abc import Hashable, Iterable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from transitions.errors import InputError
from transitions.sampling.arguments import (
    finite,
    non_negative,
    numbers,
    one_of,
    positive,
    shares,
    spell,
    whole,
)
from transitions.sampling.base import Continuous, Distribution, Family, Floats
from transitions.sampling.inversion import unit_exponential

_FEW = 8  # up to this many choices, a pass for each beats a binary search


class Constant(Family):
    """Always the same value."""

    spelling, example, bare = "constant", "1", 1
    value: float

    def __init__(self, value: float) -> None:
        value = non_negative("value", value)
        self._define({"value": value}, mean=value, variance=0.0)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return np.full(size, self.value)

    @property
    def support(self) -> tuple[float, float]:
        return self.value, self.value

    @property
    def atoms(self) -> tuple[Floats, Floats]:
        return np.array([self.value]), np.ones(1)

    def _scaled(self, factor: float) -> Distribution:
        return Constant(self.value * factor)


class Uniform(Continuous):
    """Any value from `low` to `high`, all equally likely."""

    spelling, example = "uniform", "low=0,high=1"
    low: float
    high: float

    def __init__(self, low: float, high: float) -> None:
        low, high = finite("low", low), finite("high", high)
        if low >= high:
            raise InputError("low must be below high; for a single value use constant.")
        width = high - low
        self._define({"low": low, "high": high}, mean=low + width / 2, variance=width * width / 12)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.uniform(self.low, self.high, size)

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def _survival(self, x: Floats) -> Floats:
        return (self.high - x) / (self.high - self.low)

    def _density(self, x: Floats) -> Floats:
        return 0 * x + 1 / (self.high - self.low)

    def _scaled(self, factor: float) -> Distribution:
        return Uniform(self.low * factor, self.high * factor)


class GammaLike(Continuous):
    """What the exponential, Erlang and gamma families share: a shape and a scale."""

    shape: float
    scale: float

    def _define_gamma(self, arguments: dict[str, float], shape: float, mean: float) -> None:
        scale = positive("mean", mean) / positive("shape", shape)
        self._define(arguments, shape=shape, scale=scale, mean=mean, variance=mean * scale)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        if self.shape in (1, 2, 3):  # so few phases add up faster than one gamma draw
            values = rng.standard_exponential(size)
            for _ in range(int(self.shape) - 1):
                values += rng.standard_exponential(size)
        else:
            values = rng.standard_gamma(self.shape, size)
        values *= self.scale
        return values

    def _survival(self, x: Floats) -> Floats:
        if self.shape == 1:
            return np.exp(-x / self.scale)
        from scipy.special import gammaincc

        return np.asarray(gammaincc(self.shape, x / self.scale), np.float64)

    def _density(self, x: Floats) -> Floats:
        from scipy.special import xlogy

        log = xlogy(self.shape - 1, x / self.scale) - x / self.scale - math.lgamma(self.shape)
        return np.asarray(np.exp(log) / self.scale)

    def _identity(self) -> Hashable:
        return self.shape, self.mean


class Exponential(GammaLike):
    """Memoryless times, given by their `rate` or their `mean`."""

    spelling, example = "exp", "rate=4"
    rate: float

    def __init__(self, *, rate: float | None = None, mean: float | None = None) -> None:
        if one_of(rate=rate, mean=mean) == "rate":
            rate = positive("rate", rate)
            self._define_gamma({"rate": rate}, 1, 1 / rate)
        else:
            mean = positive("mean", mean)
            self._define_gamma({"mean": mean}, 1, mean)
            vars(self)["rate"] = 1 / mean

    def block(self, rng: np.random.Generator, start: int, size: int) -> Floats:
        bits = rng.integers(2**64, size=size, dtype=np.uint64)
        unit = unit_exponential(bits, lambda x: x.view(np.float64), lambda x: x.view(np.uint64))
        return np.asarray(unit * self.mean)

    def _scaled(self, factor: float) -> Distribution:
        if "rate" in self.arguments:
            return Exponential(rate=self.rate / factor)
        return Exponential(mean=self.mean * factor)


class Erlang(GammaLike):
    """The sum of `k` exponential phases: `mean` is that of the sum, `rate` that of one phase."""

    spelling, example = "erlang", "k=2,mean=3"
    k: int

    def __init__(self, *, k: int, mean: float | None = None, rate: float | None = None) -> None:
        k = whole("k", k)
        by_mean = one_of(mean=mean, rate=rate) == "mean"
        mean = positive("mean", mean) if by_mean else k / positive("rate", rate)
        self._define_gamma({"k": k, "mean": mean}, k, mean)


class Listed(Family):
    """A family whose possible values are listed."""

    values: Floats

    @staticmethod
    def _gather(values: tuple[float | Iterable[float], ...]) -> Floats:
        """Accept the values one by one, or together in one iterable."""
        in_one = len(values) == 1 and isinstance(values[0], Iterable)
        return numbers("values", values[0] if in_one else values)

    def _define_listed(self, arguments: dict[str, Floats], values: Floats) -> None:
        self._define(arguments, values=values)
        odds = self.probabilities
        mean = float(np.clip(np.sum(values * odds), *self.support))
        with np.errstate(over="ignore", invalid="ignore"):
            variance = np.sum((values - mean) ** 2 * odds, where=odds > 0)
        self._define(arguments, mean=mean, variance=variance)

    def _spelt_arguments(self, longest: int | None = None) -> list[str]:
        if "weights" in self.arguments:
            return super()._spelt_arguments(longest)
        return [spell(self.values, longest)[1:-1]]

    @property
    def probabilities(self) -> Floats:
        return np.full(len(self.values), 1 / len(self.values))

    @cached_property
    def atoms(self) -> tuple[Floats, Floats]:
        values, positions = np.unique(self.values, return_inverse=True)
        probabilities = np.bincount(positions, self.probabilities).astype(np.float64)
        return values[probabilities > 0], probabilities[probabilities > 0]

    @cached_property
    def support(self) -> tuple[float, float]:
        possible = self.values[self.probabilities > 0]
        return float(possible.min()), float(possible.max())


class Sequence(Listed):
    """The given values in order, and then no more. With none, an event that never happens."""

    spelling, example = "sequence", "1,0,2.5"

    def __init__(self, *values: float | Iterable[float]) -> None:
        if len(array := self._gather(values)):
            self._define_listed({"values": array}, array)
        else:
            never = np.array([math.inf]), np.ones(1)
            moments = {"mean": math.inf, "variance": math.inf}
            self._define({"values": array}, atoms=never, support=(math.inf, math.inf), **moments)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return self.block(rng, 0, size)

    def block(self, rng: np.random.Generator, start: int, size: int) -> Floats:
        block = np.full(size, math.inf)
        part = self.values[start : start + size]
        block[: len(part)] = part
        return block

    @property
    def length(self) -> int:
        return len(self.values)

    def _scaled(self, factor: float) -> Distribution:
        return Sequence(self.values * factor)

    def __str__(self) -> str:
        return super().__str__() if self.length else "none"


class Choice(Listed):
    """One of `values` (0, 1, 2, ... by default), with odds in proportion to `weights`."""

    spelling, example = "choice", "weights=[3,1],values=[1,10]"
    weights: Floats

    def __init__(self, *, weights: ArrayLike, values: ArrayLike | None = None) -> None:
        arguments = {"weights": numbers("weights", weights)}
        count = len(arguments["weights"])
        listed = numbers("values", range(count) if values is None else values, signed=True)
        if len(listed) != count:
            raise InputError(f"there are {count} weights for {len(listed)} values; give one each.")
        if not np.array_equal(listed, np.arange(count)):
            arguments["values"] = listed
        self._define_listed(arguments, listed)

    @property
    def probabilities(self) -> Floats:
        return shares("weights", self.weights)

    @cached_property
    def _thresholds(self) -> Floats:
        running = np.cumsum(self.probabilities)
        return np.asarray(running[:-1] / running[-1])  # so that rounding never picks a weight of 0

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        uniforms = rng.random(size)
        if len(self.values) > _FEW:
            return self.values[self._thresholds.searchsorted(uniforms, side="right")]
        positions = np.zeros(size, np.uint8)
        for threshold in self._thresholds:
            positions += uniforms >= threshold
        return self.values.take(positions)

    def _scaled(self, factor: float) -> Distribution:
        return Choice(weights=self.weights, values=self.values * factor)


def thresholds_of(choice: Choice) -> Floats:
    """Return the uniform draws at which a choice passes from one value to the next."""
    return choice._thresholds
