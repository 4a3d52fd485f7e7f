"""Use any distribution of scipy.stats."""

import math
import sys
from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from transitions.errors import InputError, suggest
from transitions.sampling.arguments import finite, spell
from transitions.sampling.base import Distribution, Family, Floats


def as_distribution(value: object) -> Distribution:
    """Pass a Distribution through, and wrap a frozen scipy.stats one."""
    if isinstance(value, Distribution):
        return value
    # Nobody can hold a scipy distribution unless scipy.stats is imported already.
    if "scipy.stats" in sys.modules:
        if _is_scipy_family(getattr(value, "dist", None)):
            return Scipy(value)
        if _is_scipy_family(value):
            return _freeze(value, [], {})
    raise InputError(
        f"{value!r:.60} is not a distribution. Give one such as Exponential(rate=4), "
        "Constant(1) or the frozen scipy.stats.gamma(2, scale=3)."
    )


def scipy_named(name: str, args: list[Any], keywords: dict[str, Any]) -> Distribution:
    """The distribution that the command line spells scipy.NAME(...)."""
    from scipy import stats

    known = {key: value for key, value in vars(stats).items() if _is_scipy_family(value)}
    if name not in known:
        hint = suggest(name, known)
        hint = hint if len(hint) < 80 else "Try scipy.gamma, scipy.lognorm or scipy.truncnorm."
        raise InputError(f"scipy.stats has no distribution {name!r}. {hint}")
    for value in (*args, *keywords.values()):
        if not isinstance(value, float) or not math.isinf(value):  # truncnorm(0,inf) is fine
            finite(f"Each argument of scipy.{name}", value)
    return _freeze(known[name], args, keywords)


def _is_scipy_family(value: object) -> bool:
    from scipy.stats import rv_continuous, rv_discrete

    return isinstance(value, rv_continuous | rv_discrete)


def _parameter_names(family: Any) -> list[str]:
    shapes = family.shapes.replace(",", " ").split() if family.shapes else []
    return [*shapes, "loc"] if hasattr(family, "pmf") else [*shapes, "loc", "scale"]


def _freeze(family: Any, args: list[Any], keywords: dict[str, Any]) -> Distribution:
    try:
        frozen = family(*args, **keywords)
    except (TypeError, ValueError, ArithmeticError):
        names = ", ".join(_parameter_names(family))
        raise InputError(f"scipy.{family.name} takes these arguments: {names}.") from None
    return Scipy(frozen)


class Scipy(Family):
    """A frozen scipy.stats distribution."""

    spelling = "scipy"
    frozen: Any
    family_name: str
    is_standard: bool  # False for one built from data or subclassed, which no name identifies

    def __init__(self, frozen: Any) -> None:
        from scipy import stats

        name, names = frozen.dist.name, _parameter_names(frozen.dist)
        given = dict(zip(names, frozen.args, strict=False)) | frozen.kwds
        if np.ndim(frozen.support()[0]):
            raise InputError(f"each argument of {name} must be a single number.")
        standard = type(getattr(stats, name, None)) is type(frozen.dist)
        arguments = {key: np.asarray(given[key], np.float64)[()] for key in names if key in given}
        for key, default in ("loc", 0), ("scale", 1):
            if arguments.get(key) == default:
                del arguments[key]
        vars(self).update(arguments=arguments, frozen=frozen)
        vars(self).update(family_name=name, is_standard=standard)
        if not self.support[0] <= self.support[1] or math.isinf(arguments.get("scale", 1)):
            raise InputError(f"the arguments of {self} are out of range; see scipy.stats.{name}.")

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return np.asarray(self.frozen.rvs(size=size, random_state=rng), np.float64)

    @cached_property
    def mean(self) -> float:
        return self._moment(self.frozen.mean())

    @cached_property
    def variance(self) -> float:
        return self._moment(self.frozen.var())

    def _moment(self, value: float) -> float:
        # For a moment of positive values that diverges, scipy says NaN, inf or a negative number.
        return math.inf if self.support[0] >= 0 and not value >= 0 else float(value)

    @cached_property
    def support(self) -> tuple[float, float]:
        low, high = self.frozen.support()
        return float(low), float(high)

    @cached_property
    def atoms(self) -> tuple[Floats, Floats] | None:
        family = self.frozen.dist
        if not hasattr(family, "xk"):
            return None
        possible = family.pk > 0
        return family.xk[possible] + self.arguments.get("loc", 0.0), family.pk[possible]

    def cdf(self, x: ArrayLike) -> Floats:
        return np.asarray(self.frozen.cdf(x))

    def survival(self, x: ArrayLike) -> Floats:
        return np.asarray(self.frozen.sf(x))

    def pdf(self, x: ArrayLike) -> Floats:
        return super().pdf(x) if hasattr(self.frozen, "pmf") else np.asarray(self.frozen.pdf(x))

    def nearest(self, value: float) -> float:
        if self.atoms is None and hasattr(self.frozen, "pmf"):
            origin = self.arguments.get("loc", 0.0)
            value = origin + np.rint(value - origin)
        return super().nearest(value)

    def _scaled(self, factor: float) -> Distribution:
        if hasattr(self.frozen, "pmf"):
            return super()._scaled(factor)
        loc, scale = self.arguments.get("loc", 0), self.arguments.get("scale", 1)
        stretched = self.arguments | {"loc": loc * factor, "scale": scale * factor}
        return Scipy(self.frozen.dist(**stretched))

    def _identity(self) -> Hashable:
        fingerprint = b""
        if not self.is_standard:
            fingerprint = self.frozen.ppf(np.linspace(0.001, 0.999, 101)).tobytes()
        return self.family_name, fingerprint, super()._identity()

    def __str__(self) -> str:
        spelt = ",".join(f"{name}={spell(value)}" for name, value in self.arguments.items())
        name = self.family_name if self.is_standard else type(self.frozen.dist).__name__
        return f"scipy.{name}({spelt})"

    __repr__ = __str__
