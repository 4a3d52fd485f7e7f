"""Further continuous families, most of which can be given by their mean and their spread.

`scv` is the squared coefficient of variation, variance / mean². `sd` is the standard deviation.
"""

import math
from abc import abstractmethod
from collections.abc import Hashable

import numpy as np
from numpy.typing import ArrayLike

from transitions.errors import InputError
from transitions.sampling.arguments import finite, numbers, one_of, positive
from transitions.sampling.base import Continuous, Floats
from transitions.sampling.common import Choice, GammaLike

Given = float | None


def _given(**options: Given) -> dict[str, float]:
    return {name: positive(name, value) for name, value in options.items() if value is not None}


def _scv(given: dict[str, float]) -> float:
    if one_of(scv=given.get("scv"), sd=given.get("sd")) == "scv":
        return given["scv"]
    if "mean" not in given:
        raise InputError("sd= goes with mean=.")
    ratio = given["sd"] / given["mean"]
    return positive("(sd / mean)²", ratio * ratio)


def _exp(x: float) -> float:
    if x > 709:
        raise InputError("these arguments give moments too large to compute with.")
    return math.exp(x)


class Gamma(GammaLike):
    """Given by one of `shape`, `scv` or `sd`, and one of `mean`, `scale` or `rate` (1 / scale)."""

    spelling, example = "gamma", "mean=2,scv=0.5"

    def __init__(
        self,
        *,
        shape: Given = None,
        mean: Given = None,
        scale: Given = None,
        rate: Given = None,
        scv: Given = None,
        sd: Given = None,
    ) -> None:
        given = _given(shape=shape, mean=mean, scale=scale, rate=rate, scv=scv, sd=sd)
        by_shape = one_of(shape=shape, scv=scv, sd=sd) == "shape"
        shape = given["shape"] if by_shape else 1 / _scv(given)
        size = one_of(mean=mean, scale=scale, rate=rate)
        means = {"mean": given[size], "scale": shape * given[size], "rate": shape / given[size]}
        self._define_gamma(given, shape, means[size])


class Hyperexponential(Continuous):
    """A mixture of exponentials: `weights` with `rates` or `means`, or `mean` with `scv` or `sd`.

    The second form has two phases that contribute equally to the mean.
    """

    spelling, example = "hyperexp", "mean=1,scv=4"
    phases: Choice  # of a phase's mean

    def __init__(
        self,
        *,
        weights: ArrayLike | None = None,
        rates: ArrayLike | None = None,
        means: ArrayLike | None = None,
        mean: Given = None,
        scv: Given = None,
        sd: Given = None,
    ) -> None:
        form = one_of(mean=mean, rates=rates, means=means)
        if (weights is None) != (form == "mean") or (form != "mean" and (scv or sd)):
            raise InputError("give weights= with rates= or means=, or else mean= with scv= or sd=.")
        if form == "mean":
            given = _given(mean=mean, scv=scv, sd=sd)
            mean, scv = given["mean"], _scv(given)
            if scv < 1:
                raise InputError(f"scv must be 1 or more, not {scv:g}; for less, use gamma.")
            rare = 1 / ((scv + 1) * (1 + math.sqrt((scv - 1) / (scv + 1))))
            odds = np.array([1 - rare, rare])
            phases = Choice(weights=odds, values=mean / (2 * odds))
            self._define(given, phases=phases, mean=mean, variance=scv * mean * mean)
            return
        odds, sizes = numbers("weights", weights), numbers(form, means if rates is None else rates)
        if len(odds) != len(sizes) or not sizes.all():
            raise InputError(f"{form} must hold one number above 0 for each weight.")
        phases = Choice(weights=odds, values=1 / sizes if form == "rates" else sizes)
        variance = 2 * phases.variance + phases.mean * phases.mean
        arguments = {"weights": odds, form: sizes}
        self._define(arguments, phases=phases, mean=phases.mean, variance=variance)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        values = self.phases.sample(rng, size)
        values *= rng.standard_exponential(size)
        return values

    def _survival(self, x: Floats) -> Floats:
        means, probabilities = self.phases.atoms
        return np.minimum(np.exp(-x[..., None] / means) @ probabilities, 1.0)

    def _density(self, x: Floats) -> Floats:
        means, probabilities = self.phases.atoms
        return np.exp(-x[..., None] / means) @ (probabilities / means)

    def _identity(self) -> Hashable:
        return self.phases


class Lognormal(Continuous):
    """Given by its own `mean` with `sd` or `scv`, or by the `mu` and `sigma` of its logarithm."""

    spelling, example = "lognormal", "mean=2,sd=1"
    mu: float
    sigma: float

    def __init__(
        self,
        *,
        mean: Given = None,
        sd: Given = None,
        scv: Given = None,
        mu: Given = None,
        sigma: Given = None,
    ) -> None:
        given = _given(mean=mean, sd=sd, scv=scv, sigma=sigma)
        spread = one_of(sd=sd, scv=scv, sigma=sigma)
        if one_of(mean=mean, mu=mu) == "mu" and spread != "sigma":
            raise InputError("mu= goes with sigma=.")
        sigma = given["sigma"] if spread == "sigma" else math.sqrt(math.log1p(_scv(given)))
        log_variance = sigma * sigma
        if mu is None:
            mean = given["mean"]
            mu = math.log(mean) - log_variance / 2
        else:
            mu = finite("mu", mu)
            mean, given = positive("the mean", _exp(mu + log_variance / 2)), {"mu": mu, **given}
        variance = mean * mean * _exp(log_variance) * -math.expm1(-log_variance)
        self._define(given, mu=mu, sigma=sigma, mean=mean, variance=variance)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.lognormal(self.mu, self.sigma, size)

    def _survival(self, x: Floats) -> Floats:
        from scipy.special import ndtr

        return ndtr((self.mu - np.log(x)) / self.sigma)

    def _density(self, x: Floats) -> Floats:
        bell = np.exp(-(((np.log(x) - self.mu) / self.sigma) ** 2) / 2)
        return np.where(x == 0, 0.0, bell / (x * self.sigma * math.sqrt(math.tau)))

    def _identity(self) -> Hashable:
        return self.mu, self.sigma


class _ShapeAndScale(Continuous):
    """Given by one of `shape`, `scv` or `sd`, and one of `scale` or `mean`."""

    shape: float
    scale: float

    def __init__(
        self,
        *,
        shape: Given = None,
        scale: Given = None,
        mean: Given = None,
        scv: Given = None,
        sd: Given = None,
    ) -> None:
        given = _given(shape=shape, scale=scale, mean=mean, scv=scv, sd=sd)
        by_shape = one_of(shape=shape, scv=scv, sd=sd) == "shape"
        shape = given["shape"] if by_shape else self._shape_for(_scv(given))
        unit_mean, scv = self._unit_mean_and_scv(shape)
        if one_of(scale=scale, mean=mean) == "scale":
            scale, mean = given["scale"], given["scale"] * unit_mean
        elif math.isinf(unit_mean):
            raise InputError(f"with shape={shape:g} the mean is infinite; give scale= instead.")
        else:
            scale, mean = given["mean"] / unit_mean, given["mean"]
        self._define(given, shape=shape, scale=scale, mean=mean, variance=scv * mean * mean)

    @abstractmethod
    def _shape_for(self, scv: float) -> float: ...

    @abstractmethod
    def _unit_mean_and_scv(self, shape: float) -> tuple[float, float]: ...

    def _identity(self) -> Hashable:
        return self.shape, self.scale


class Weibull(_ShapeAndScale):
    """Survival exp(-(x / scale)^shape). Also given by `mean`, and by `scv` or `sd`."""

    spelling, example = "weibull", "shape=2,mean=1"

    def _shape_for(self, scv: float) -> float:
        from scipy.optimize import brentq

        if not 1e-6 <= scv <= 1e12:
            raise InputError(f"scv must be from 1e-6 to 1e12, not {scv:g}; or give shape=.")
        return brentq(lambda shape: self._unit_mean_and_scv(shape)[1] - scv, 0.02, 2e3, xtol=1e-15)

    def _unit_mean_and_scv(self, shape: float) -> tuple[float, float]:
        first, second = math.lgamma(1 + 1 / shape), math.lgamma(1 + 2 / shape)
        return _exp(first), max(_exp(second - 2 * first) - 1, 0.0)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return self.scale * rng.standard_exponential(size) ** (1 / self.shape)

    def _survival(self, x: Floats) -> Floats:
        return np.exp(-((x / self.scale) ** self.shape))

    def _density(self, x: Floats) -> Floats:
        return self.shape / self.scale * (x / self.scale) ** (self.shape - 1) * self._survival(x)


class Pareto(_ShapeAndScale):
    """Survival (scale / x)^shape from `scale` up. Also given by `mean`, and by `scv` or `sd`."""

    spelling, example = "pareto", "shape=2.5,mean=1"

    def _shape_for(self, scv: float) -> float:
        return 1 + math.sqrt(1 + 1 / scv)

    def _unit_mean_and_scv(self, shape: float) -> tuple[float, float]:
        mean = shape / (shape - 1) if shape > 1 else math.inf
        return mean, 1 / (shape * (shape - 2)) if shape > 2 else math.inf

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return self.scale * np.exp(rng.standard_exponential(size) / self.shape)

    @property
    def support(self) -> tuple[float, float]:
        return self.scale, math.inf

    def _survival(self, x: Floats) -> Floats:
        return (self.scale / x) ** self.shape

    def _density(self, x: Floats) -> Floats:
        return self.shape / x * self._survival(x)


class Triangular(Continuous):
    """From `low` to `high`, and most likely near `mode`."""

    spelling, example = "triangular", "low=1,mode=2,high=5"
    low: float
    mode: float
    high: float

    def __init__(self, *, low: float, mode: float, high: float) -> None:
        given = {"low": low, "mode": mode, "high": high}
        given = {name: finite(name, value) for name, value in given.items()}
        low, mode, high = given.values()
        if not low <= mode <= high or low == high:
            raise InputError("mode must lie from low to high, and low must be below high.")
        rise, fall = mode - low, high - mode
        variance = (rise * rise + rise * fall + fall * fall) / 18
        self._define(given, mean=(low + mode + high) / 3, variance=variance)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.triangular(self.low, self.mode, self.high, size)

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def _survival(self, x: Floats) -> Floats:
        low, mode, high = self.low, self.mode, self.high
        rising = 1 - (x - low) ** 2 / ((high - low) * (mode - low)) if mode > low else 1.0
        falling = (high - x) ** 2 / ((high - low) * (high - mode)) if high > mode else 0.0
        return np.where(x < mode, rising, falling)

    def _density(self, x: Floats) -> Floats:
        low, mode, high = self.low, self.mode, self.high
        falling = np.where(x == mode, 1.0, (high - x) / (high - mode))
        return 2 / (high - low) * np.where(x < mode, (x - low) / (mode - low), falling)
