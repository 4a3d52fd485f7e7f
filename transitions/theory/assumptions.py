"""What the closed forms share: the shape of a result, and tests of their assumptions."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import wraps
from typing import ParamSpec

import numpy as np

from transitions.sampling.arguments import whole
from transitions.sampling.base import Distribution, Floats
from transitions.sampling.common import GammaLike, Sequence
from transitions.sampling.continuous import Hyperexponential, Weibull
from transitions.sampling.from_scipy import Scipy, as_distribution

Exact = dict[str, float]
P = ParamSpec("P")

MOST_OCCUPANCIES = 30_000
NEGLIGIBLE_TAIL = 1e-10
_LEVELS = {"p50": 0.5, "p95": 0.95, "p99": 0.99}


class Unknown(ArithmeticError):
    """No exact value exists for these parameters, or none can be computed quickly."""


def only_exact(formulas: Callable[P, Exact]) -> Callable[P, Exact]:
    """Keep the finite values, and give none where an assumption fails or a number overflows."""

    @wraps(formulas)
    def known(*args: P.args, **kwargs: P.kwargs) -> Exact:
        try:
            with np.errstate(all="ignore"):
                values = formulas(*args, **kwargs)
        except ArithmeticError:
            return {}
        return {name: float(value) for name, value in values.items() if math.isfinite(value)}

    return known


def pick(values: Exact, *names: str) -> Exact:
    """The named metrics, each with all its indices."""
    return {name: value for name, value in values.items() if name.partition("[")[0] in names}


def count(name: str, value: float) -> float:
    """A whole number from 1 up, or infinity."""
    return math.inf if value == math.inf else whole(name, value)


def never(distribution: Distribution | None) -> bool:
    return distribution is None or distribution == Sequence()


def times(value: Distribution | None) -> Distribution:
    """The distribution, provided that it is an endless source of times with a finite mean."""
    source = Sequence() if value is None else as_distribution(value)
    if source.length is not None or not 0 < source.mean < math.inf:
        raise Unknown
    with suppress(NotImplementedError):
        if source.support[0] < 0 and source.cdf(-1e-300) > 1e-12:
            raise Unknown
    return source


def is_exponential(source: Distribution) -> bool:
    if isinstance(source, Scipy):
        names = "expon", "gamma", "erlang", "weibull_min"
        unit_shape = all(source.arguments.get(shape, 1) == 1 for shape in "ac")
        known = source.is_standard and source.family_name in names
        return known and unit_shape and source.support[0] == 0
    if isinstance(source, Hyperexponential):
        return len(source.phases.atoms[0]) == 1
    return isinstance(source, GammaLike | Weibull) and source.shape == 1


def residual(source: Distribution) -> float:
    """The mean time left of a service that is seen at a random moment."""
    return (source.variance / source.mean + source.mean) / 2


def stable(load: float) -> float:
    """The load, provided that it is below 1 by more than rounding."""
    if not load < 1 - 1e-13:
        raise Unknown
    return load


def lossless(rate: float, service: float, servers: float = 1) -> Exact:
    """What holds in any stable system that serves everybody."""
    return {
        "utilization": stable(rate * service / servers),
        "throughput": rate,
        "loss": 0.0,
        "gap": 1 / rate,
        "service": service,
    }


def occupancy(shares: Floats) -> Exact:
    """Name the time shares of 0, 1, 2, ... in the system, as far as they matter."""
    covered = np.cumsum(shares[:MOST_OCCUPANCIES])
    if not len(covered) or covered[-1] < NEGLIGIBLE_TAIL:
        return {}
    length = min(int(covered.searchsorted(1 - NEGLIGIBLE_TAIL)) + 1, len(covered))
    return {f"occupancy[{n}]": share for n, share in enumerate(shares[:length].tolist())}


def busy_period(empty: float, occupied: float, rate: float) -> Exact:
    """From the shares of time, when an empty system is left at a constant `rate`."""
    return {"busy_period": occupied / empty / rate} if empty > 0 else {}


def root(falling: Callable[[float], float], level: float, guess: float) -> float:
    """The least x from 0 up at which a falling function is down to `level`.

    By bisection, since importing scipy would take longer than a short run.
    """
    if falling(0.0) <= level:
        return 0.0
    low, high = 0.0, guess
    while falling(high) > level:
        if not 0 < high < math.inf:
            raise Unknown
        low, high = high, 2 * high
    while high - low > 1e-13 * high and low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if falling(middle) > level else (low, middle)
    return high


def quantiles(metric: str, survival: Callable[[float], float], guess: float) -> Exact:
    return {f"{metric}_{name}": root(survival, 1 - level, guess) for name, level in _LEVELS.items()}


def exponential_quantiles(metric: str, mean: float, share: float = 1.0) -> Exact:
    """For a time that is exponential for a `share` of the customers, and 0 for the rest."""
    return {
        f"{metric}_{name}": mean * math.log(max(share / (1 - level), 1))
        for name, level in _LEVELS.items()
    }


def indexed(parts: Iterable[tuple[int, Exact]]) -> Exact:
    """Name the metrics of each class or station, as in sojourn[0]."""
    return {f"{name}[{index}]": value for index, part in parts for name, value in part.items()}


NO_WAIT = {"wait": 0.0} | exponential_quantiles("wait", 0.0)
