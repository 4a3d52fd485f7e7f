"""The methods of the textbooks, for teaching. Each sampler works as a model's distribution."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from transitions.errors import InputError
from transitions.sampling.arguments import finite, positive, whole
from transitions.sampling.base import Family, Floats
from transitions.sampling.common import Erlang
from transitions.sampling.discrete import Poisson

Function = Callable[[Any], Any]  # of one number, or of a whole array at once

_MOST_UNIFORMS = 10_000  # for one value; beyond it a run would seem to hang


def _uniforms(rng: np.random.Generator, size: int) -> Floats:
    """Uniform values that are never 0, so that each has a logarithm."""
    return 1 - rng.random(size)


def _apply(name: str, function: Function, x: Floats) -> Floats:
    if not callable(function):
        raise InputError(f"{name} must be a function of one number, not {function!r:.60}.")
    try:
        return np.full(x.shape, function(x), np.float64)
    except (TypeError, ValueError):  # written with `math` or `if`, for one number at a time
        return np.array([function(value) for value in x.ravel().tolist()], float).reshape(x.shape)


class _ErlangByPhases(Erlang):
    def __init__(self, *, k: int, mean: float | None = None, rate: float | None = None) -> None:
        super().__init__(k=k, mean=mean, rate=rate)
        if self.k > _MOST_UNIFORMS:
            raise InputError(f"k must be at most {_MOST_UNIFORMS} for this method; use erlang.")


class ErlangSum(_ErlangByPhases):
    """Erlang as a sum of `k` exponentials, each by inverse transform."""

    spelling = "erlang_sum"

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        total = np.zeros(size)
        for _ in range(self.k):
            total -= self.scale * np.log(_uniforms(rng, size))
        return total


class ErlangProduct(_ErlangByPhases):
    """Erlang as the logarithm of a product of `k` uniforms."""

    spelling = "erlang_product"

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        # The product's power of two is kept apart, or it would underflow from about k = 700.
        product, exponent = np.ones(size), np.zeros(size)
        for _ in range(self.k):
            product, shift = np.frexp(product * _uniforms(rng, size))
            exponent += shift
        return self.scale * np.abs(np.log(product) + exponent * math.log(2))


class PoissonProduct(Poisson):
    """Poisson as the number of uniforms whose product stays above exp(-mean)."""

    spelling = "poisson_product"
    largest_mean = _MOST_UNIFORMS

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        parts = math.ceil(self.mean / 500)  # exp(-mean) would underflow, and Poisson counts add
        counts = np.zeros(size)
        for _ in range(parts):
            going, product = np.arange(size), np.ones(size)
            while len(going):
                product *= _uniforms(rng, len(going))
                above = product > math.exp(-self.mean / parts)
                going, product = going[above], product[above]
                counts[going] += 1  # the uniform that ends the product is not counted
        return counts


class InverseTransform(Family):
    """`quantile(u)` of a uniform u, where `quantile` is the inverse of the wanted CDF."""

    spelling, bare = "inverse_transform", 1
    quantile: Function
    _EDGE = 2.0**-53  # the uniforms lie from this to 1 minus this

    def __init__(self, quantile: Function) -> None:
        self._define({"quantile": quantile})
        values = self._at(np.linspace(0, 1, 1001)[1:-1])
        steps = np.diff(values)
        if not np.isfinite(values).all() or (steps.min() < 0 < steps.max()):
            raise InputError("quantile must be finite and monotone for u between 0 and 1.")
        vars(self)["_falls"] = values[0] > values[-1]  # as in the usual -log(u)

    def _at(self, u: Floats) -> Floats:
        return _apply("quantile", self.quantile, np.clip(u, self._EDGE, 1 - self._EDGE))

    def _rising(self, u: Floats) -> Floats:
        return self._at(1 - u if vars(self)["_falls"] else u)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return self._at(rng.random(size))

    def _moment(self, centre: float, power: int) -> float:
        """Integrate over u, in pieces that halve towards either end."""
        from scipy.integrate import quad_vec

        widths = 2.0 ** -np.arange(2, 33)

        def pieces(t: float) -> Floats:
            u = widths * (1 + t)
            return (self._at(np.stack([u, 1 - u])) - centre) ** power * widths

        parts: Any = quad_vec(pieces, 0, 1, epsrel=1e-9, limit=100)[0]
        # Pieces of a power-law tail form a geometric series: it diverges, or it can be summed.
        total = 0.0
        for side in parts:
            ratio = side[-1] / side[-2] if side[-2] else 0.0
            if ratio >= 0.999:
                return math.copysign(math.inf, side[-1])
            total += side.sum() + side[-1] * ratio / (1 - ratio)
        return float(total)

    @cached_property
    def mean(self) -> float:
        return self._moment(0.0, 1)

    @cached_property
    def variance(self) -> float:
        return self._moment(self.mean, 2) if math.isfinite(self.mean) else math.inf

    @cached_property
    def support(self) -> tuple[float, float]:
        low, high = self._rising(np.array([0.0, 1.0])).tolist()
        return low, high

    def cdf(self, x: ArrayLike) -> Floats:
        limits = np.asarray(x, np.float64)
        u = np.zeros(limits.shape)
        for step in 2.0 ** -np.arange(1, 54):
            u += step * (self._rising(u + step) <= limits)
        return np.where(limits >= self.support[1], 1.0, u)

    def nearest(self, value: float) -> float:
        around = self._rising(self.cdf(value) + np.array([0, 2 * self._EDGE]))
        return float(around[np.abs(around - value).argmin()])


class AcceptReject(Family):
    """Throw points into the box from `low` to `high`, `bound` tall; keep those under `density`.

    The method is silently wrong if the density passes the bound, or if more than `tolerance` of
    its mass lies outside the box. Both are errors here.
    """

    spelling, bare = "accept_reject", 1
    density: Function
    low: float
    high: float
    bound: float

    def __init__(
        self, density: Function, *, low: float, high: float, bound: float, tolerance: float = 1e-6
    ) -> None:
        low, high = _interval(low, high)
        box = {"low": low, "high": high, "bound": positive("bound", bound)}
        self._define({"density": density, **box})
        if (high - low) * self.bound > _MOST_UNIFORMS:
            raise InputError("nearly every point would be rejected; make the box smaller.")
        self._heights(np.linspace(low, high, 10_001)[1:-1])
        mass = self._integral(lambda x: 1.0)
        if mass < 1 - positive("tolerance", tolerance):
            raise InputError(
                f"the cut-off drops {1 - mass:.3g} of the mass. Widen low={low:g} to high={high:g}"
                ", or scale the density so that its integral there is 1."
            )
        if mass > 1 + tolerance:
            raise InputError(f"the density's integral is {mass:.6g}; scale it to 1.")
        mean = self._integral(lambda x: x) / mass
        variance = self._integral(lambda x: (x - mean) ** 2) / mass
        self._define(self.arguments, mean=mean, variance=variance)

    def _heights(self, x: Floats) -> Floats:
        heights = _apply("density", self.density, x)
        if not (heights >= 0).all():
            raise InputError(f"the density is negative or NaN at {x[np.argmin(heights)]:g}.")
        if heights.max() > self.bound * (1 + 1e-12):
            raise InputError(
                f"bound={self.bound:g} is too low for accept-reject: the density is "
                f"{heights.max():.6g} at {x[heights.argmax()]:g}. Raise the bound."
            )
        return heights

    def _integral(self, weight: Function) -> float:
        from scipy.integrate import quad_vec

        def integrand(t: float) -> float:
            x = self.low + (np.arange(64.0) + t) * width  # in panels, so no narrow peak is missed
            return float(np.sum(weight(x) * self._heights(np.asarray(x, np.float64))) * width)

        width = (self.high - self.low) / 64
        return float(quad_vec(integrand, 0, 1, epsabs=1e-12, epsrel=1e-10, limit=300)[0])

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        kept, missing = [np.empty(0)], size
        while missing > 0:
            throws = min(int(missing * (self.high - self.low) * self.bound) + 16, 2**20)
            x = rng.uniform(self.low, self.high, throws)
            kept.append(x[self.bound * rng.random(throws) < self._heights(x)])
            missing -= len(kept[-1])
        return np.concatenate(kept)[:size]

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def pdf(self, x: ArrayLike) -> Floats:
        inside = np.clip(np.asarray(x, np.float64), self.low, self.high)
        return np.where(inside == x, _apply("density", self.density, inside), 0.0)

    def cdf(self, x: ArrayLike) -> Floats:
        """By Gauss's rule on 4096 panels: exact to rounding unless the density jumps."""
        limits = np.clip(np.asarray(x, np.float64), self.low, self.high)
        edges, below = self._mass_table
        panel = edges[:-1].searchsorted(limits, side="right") - 1
        mass = below[panel] + self._mass_between(edges[panel], limits)
        return np.where(limits < self.high, np.minimum(mass / below[-1], 1.0), 1.0)

    @cached_property
    def _mass_table(self) -> tuple[Floats, Floats]:
        edges = np.linspace(self.low, self.high, 4097)
        return edges, np.append(0.0, np.cumsum(self._mass_between(edges[:-1], edges[1:])))

    def _mass_between(self, start: Floats, end: Floats) -> Floats:
        points, weights = np.polynomial.legendre.leggauss(4)
        half = np.asarray(end - start) / 2
        x = np.asarray(start)[..., None] + half[..., None] * (points + 1)
        return np.asarray(half * (_apply("density", self.density, x) @ weights))


def _interval(low: float, high: float) -> tuple[float, float]:
    low, high = finite("low", low), finite("high", high)
    if low >= high:
        raise InputError(f"low={low:g} must be below high={high:g}.")
    return low, high


class Integral(NamedTuple):
    """An estimate and its confidence interval."""

    mean: float
    low: float
    high: float


def monte_carlo_integral(
    function: Function,
    low: float,
    high: float,
    *,
    samples: int = 100_000,
    seed: int = 1,
    confidence: float = 0.95,
) -> Integral:
    """Estimate the integral of `function` from `low` to `high` by its mean at uniform points."""
    from scipy.special import stdtrit

    low, high = _interval(low, high)
    if (samples := whole("samples", samples, least=2)) > 10**8:
        raise InputError(f"samples must be at most 100,000,000, not {samples:,}.")
    if positive("confidence", confidence) >= 1:
        raise InputError(f"confidence must be below 1, such as 0.95, not {confidence:g}.")
    points = np.random.default_rng(whole("seed", seed, least=0)).uniform(low, high, samples)
    areas = (high - low) * _apply("function", function, points)
    if not np.isfinite(areas).all():
        raise InputError(f"The function is not finite at {points[np.isfinite(areas).argmin()]:g}.")
    mean, error = float(areas.mean()), float(areas.std(ddof=1)) / math.sqrt(samples)
    margin = float(stdtrit(samples - 1, (1 + confidence) / 2)) * error
    return Integral(mean, mean - margin, mean + margin)
