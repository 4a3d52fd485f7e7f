"""What every distribution offers."""

import inspect
import math
from abc import ABC, ABCMeta, abstractmethod
from collections.abc import Hashable
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from transitions.errors import InputError, suggest
from transitions.sampling.arguments import Floats as Floats
from transitions.sampling.arguments import positive, spell


class Distribution(ABC):
    """An immutable source of random numbers. A subclass gives `sample`, `mean` and `variance`."""

    @abstractmethod
    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        """Return `size` independent values, using no randomness but `rng`."""

    @property
    @abstractmethod
    def mean(self) -> float: ...

    @property
    @abstractmethod
    def variance(self) -> float: ...

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest value that can be drawn."""
        return -math.inf, math.inf

    @property
    def length(self) -> int | None:
        """How many values there are, or None if they never run out."""
        return None

    @property
    def atoms(self) -> tuple[Floats, Floats] | None:
        """The possible values in rising order and their probabilities, if they can be listed."""
        return None

    def block(self, rng: np.random.Generator, start: int, size: int) -> Floats:
        """Return a stream's values from position `start`. Infinity marks those past its end."""
        return self.sample(rng, size)

    def cdf(self, x: ArrayLike) -> Floats:
        """The probability of a value of at most `x`."""
        if (atoms := self.atoms) is None:
            raise NotImplementedError(f"{type(self).__name__} does not define cdf.")
        values, probabilities = atoms
        steps = np.concatenate([[0.0], np.cumsum(probabilities[:-1]), [1.0]])
        return np.asarray(steps[np.searchsorted(values, np.asarray(x), side="right")])

    def survival(self, x: ArrayLike) -> Floats:
        """The probability of a value above `x`."""
        return 1 - self.cdf(x)

    def pdf(self, x: ArrayLike) -> Floats:
        """The density at `x`, which only a continuous distribution has."""
        raise NotImplementedError(f"{type(self).__name__} has no density. Use cdf, or atoms.")

    def nearest(self, value: float) -> float:
        """The closest value that this distribution can really produce."""
        if (atoms := self.atoms) is None:
            low, high = self.support
            return float(min(max(value, low), high))
        above = int(np.searchsorted(atoms[0], value))
        neighbours: list[float] = atoms[0][max(above - 1, 0) : above + 1].tolist()
        return min(neighbours, key=lambda atom: abs(atom - value))

    def scaled(self, factor: float) -> "Distribution":
        """The distribution of `factor` times a value."""
        factor = positive("A scale factor", factor)
        return self if factor == 1 else self._scaled(factor)

    def _scaled(self, factor: float) -> "Distribution":
        return Scaled(self, factor=factor)


class _ExplainsBadCalls(ABCMeta):
    """Turns every mistake in a constructor call into an InputError that shows a good call."""

    def __call__(cls, /, *args: Any, **kwargs: Any) -> Any:
        family: Any = cls
        try:
            return super().__call__(*args, **kwargs)
        except InputError as error:
            fault = str(error)
        except TypeError:
            if not (fault := _call_fault(inspect.signature(family.__init__), args, kwargs)):
                raise
        example = f" For example: {family.spelling}({family.example})." if family.example else ""
        raise InputError(f"{cls.__name__}: {fault}{example}")


def _call_fault(signature: inspect.Signature, args: tuple[Any, ...], kwargs: dict[str, Any]) -> str:
    parameters = list(signature.parameters.values())[1:]
    known = [p.name for p in parameters if p.kind is not p.VAR_POSITIONAL]
    if unknown := [name for name in kwargs if name not in known]:
        return f"there is no argument {unknown[0]!r}. {suggest(unknown[0], known)}"
    if args and all(p.kind is p.KEYWORD_ONLY for p in parameters):
        names = ", ".join(f"{name}=" for name in known)
        return f"a bare number is ambiguous, so name each argument ({names})."
    try:
        signature.bind(None, *args, **kwargs)
    except TypeError as error:
        return f"{error}."
    return ""


class Family(Distribution, metaclass=_ExplainsBadCalls):
    """A built-in distribution: frozen, equal by value, and spelt as on the command line."""

    spelling: ClassVar[str]
    example: ClassVar[str] = ""
    bare: ClassVar[int] = 0  # how many leading arguments are spelt without their names
    arguments: dict[str, Any]  # a call that rebuilds it

    def _define(self, arguments: dict[str, Any], **derived: object) -> None:
        for name, value in {**arguments, **derived, "arguments": arguments}.items():
            vars(self)[f"_{name}" if name in ("mean", "variance") else name] = value

    @property
    def mean(self) -> float:
        return float(vars(self)["_mean"])

    @property
    def variance(self) -> float:
        return float(vars(self)["_variance"])

    def _identity(self) -> Hashable:
        values = self.arguments.values()
        parts = (v.tobytes() if isinstance(v, np.ndarray) else v for v in values)
        return tuple(zip(self.arguments, parts, strict=True))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Family) or type(other) is not type(self):
            return NotImplemented
        return self is other or self._identity() == other._identity()

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((type(self).__name__, self._identity()))

    def __getstate__(self) -> dict[str, Any]:
        # Hashes of strings differ between processes.
        return {name: value for name, value in vars(self).items() if name != "_hash"}

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A distribution is immutable: make a new one with another {name}.")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def _spelt_arguments(self, longest: int | None = None) -> list[str]:
        return [
            spell(value, longest) if position < self.bare else f"{name}={spell(value, longest)}"
            for position, (name, value) in enumerate(self.arguments.items())
        ]

    def __str__(self) -> str:
        return f"{self.spelling}({','.join(self._spelt_arguments())})"

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(self._spelt_arguments(longest=6))})"


class Continuous(Family):
    """A family of times given by its survival function, which keeps its digits in the tail."""

    @abstractmethod
    def _survival(self, x: Floats) -> Floats:
        """The survival function within the support."""

    def _density(self, x: Floats) -> Floats:
        """The density within the support."""
        return super().pdf(x)

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def survival(self, x: ArrayLike) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(self._survival(np.clip(np.asarray(x, np.float64), *self.support)))

    def cdf(self, x: ArrayLike) -> Floats:
        return 1 - self.survival(x)

    def pdf(self, x: ArrayLike) -> Floats:
        places, (low, high) = np.asarray(x, np.float64), self.support
        with np.errstate(all="ignore"):
            inside = self._density(np.clip(places, low, high))
        return np.where((places < low) | (places > high) | np.isinf(places), 0.0, inside)

    def _scaled(self, factor: float) -> Distribution:
        """Multiply the arguments that are times, and divide those that are rates."""
        arguments = dict(self.arguments)
        for name in arguments.keys() & {"mean", "means", "sd", "scale", "low", "mode", "high"}:
            arguments[name] = arguments[name] * factor
        for name in arguments.keys() & {"rate", "rates"}:
            arguments[name] = arguments[name] / factor
        if "mu" in arguments:
            arguments["mu"] += math.log(factor)
        return type(self)(**arguments)


class Scaled(Family):
    """Another distribution's values, multiplied by a factor."""

    spelling, example, bare = "scaled", "poisson(mean=3),factor=2", 1
    base: Distribution
    factor: float

    def __init__(self, base: Distribution, *, factor: float) -> None:
        if not isinstance(base, Distribution):
            raise InputError(f"the first argument must be a distribution, not {base!r:.60}.")
        self._define({"base": base, "factor": positive("factor", factor)})

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return np.multiply(self.base.sample(rng, size), self.factor)

    def block(self, rng: np.random.Generator, start: int, size: int) -> Floats:
        return np.multiply(self.base.block(rng, start, size), self.factor)

    @property
    def mean(self) -> float:
        return self.base.mean * self.factor

    @property
    def variance(self) -> float:
        return self.base.variance * self.factor * self.factor

    @property
    def support(self) -> tuple[float, float]:
        low, high = self.base.support
        return low * self.factor, high * self.factor

    @property
    def length(self) -> int | None:
        return self.base.length

    @property
    def atoms(self) -> tuple[Floats, Floats] | None:
        atoms = self.base.atoms
        return None if atoms is None else (atoms[0] * self.factor, atoms[1])

    def cdf(self, x: ArrayLike) -> Floats:
        return self.base.cdf(np.divide(x, self.factor)) if self.atoms is None else super().cdf(x)

    def survival(self, x: ArrayLike) -> Floats:
        if self.atoms is None:
            return self.base.survival(np.divide(x, self.factor))
        return super().survival(x)

    def pdf(self, x: ArrayLike) -> Floats:
        return self.base.pdf(np.divide(x, self.factor)) / self.factor

    def nearest(self, value: float) -> float:
        return self.base.nearest(value / self.factor) * self.factor

    def _scaled(self, factor: float) -> Distribution:
        return self.base.scaled(self.factor * factor)
