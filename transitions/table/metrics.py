"""Metrics: the numbers that a run reports, declared from monitor fields and levels."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from transitions.errors import DefinitionError
from transitions.table.values.collections import Vector
from transitions.table.values.tally import Tally
from transitions.table.world import AnyWorld

Fields = str | tuple[str, ...]


class Reading(NamedTuple):
    """A metric so far, as `amount / base`. Both only accumulate, so that the difference of two
    readings gives the metric between them."""

    amount: float
    base: float | None
    """None for a total, which is divided by nothing."""
    seen: int | None = None
    """How many occurrences the amount rests on, where they can be counted."""
    tally: Tally | None = None
    """Where the value is a quantile of a tally, and not a ratio."""
    share: float = 0.5

    @property
    def value(self) -> float:
        if self.tally is not None:
            return self.tally.quantile(self.share)
        if self.base is None:
            return self.amount
        return self.amount / self.base if self.base else math.nan

    @property
    def sums(self) -> tuple[float, float, float]:
        """Its parts as numbers. A total's base is 1, and where nothing is counted, NaN is seen."""
        base, seen = (
            1 if self.base is None else self.base,
            math.nan if self.seen is None else self.seen,
        )
        return float(self.amount), float(base), float(seen)


Readings = Reading | list[Reading]


class Metric:
    """A declared metric. One that is read from a vector is reported as name[0], name[1]..."""

    @property
    def fields(self) -> tuple[str, ...]:
        """The monitor fields that it reads."""
        return ()


class Observed(Metric):
    """A metric that is read from the monitor."""

    def read(self, world: AnyWorld) -> Readings:
        values = [getattr(world.monitor, name) for name in self.fields]
        duration = world.now - world._opened
        sizes = [len(value) for value in values if isinstance(value, Vector)]
        if not sizes:
            return self._reading(duration, *values)
        return [
            self._reading(duration, *(v[i] if isinstance(v, Vector) else v for v in values))
            for i in range(min(sizes))
        ]

    def _reading(self, duration: float, /, *values: Any) -> Reading:
        raise NotImplementedError


def listed(fields: Fields) -> tuple[str, ...]:
    return fields if isinstance(fields, tuple) else (fields,)


def count_of(*values: Any) -> Any:
    """Add up counters. A tally stands for the number of its values."""
    total = 0
    for value in values:
        total = total + (value.count if isinstance(value, Tally) else value)
    return total


def _counted(amount: float, base: float | None) -> Reading:
    return Reading(amount, base, amount if isinstance(amount, int) else None)


@dataclass(frozen=True)
class _OfField(Observed):
    field: str

    @property
    def fields(self) -> tuple[str, ...]:
        return (self.field,)


@dataclass(frozen=True)
class Mean(_OfField):
    """The mean of a tally."""

    def _reading(self, duration: float, /, *values: Any) -> Reading:
        return Reading(values[0].total, values[0].count, values[0].count)


@dataclass(frozen=True)
class Quantile(_OfField):
    """The value below which lies `share` of a tally's values."""

    share: float

    def __post_init__(self) -> None:
        if not 0 < self.share < 1:
            raise DefinitionError(
                f"A quantile's share lies between 0 and 1, such as 0.95, not at {self.share}."
            )

    def _reading(self, duration: float, /, *values: Any) -> Reading:
        tally = values[0]
        beyond = int(tally.count * min(self.share, 1 - self.share))
        return Reading(tally.total, tally.count, beyond, tally, self.share)


@dataclass(frozen=True)
class Total(_OfField):
    """A counter's value at the end of the run."""

    def _reading(self, duration: float, /, *values: Any) -> Reading:
        return _counted(count_of(*values), None)


@dataclass(frozen=True)
class Rate(_OfField):
    """A counter per unit of time."""

    def _reading(self, duration: float, /, *values: Any) -> Reading:
        return _counted(count_of(*values), duration)


@dataclass(frozen=True)
class Ratio(Observed):
    """One counter divided by another. A tuple of names stands for their sum."""

    numerator: Fields
    denominator: Fields

    @property
    def fields(self) -> tuple[str, ...]:
        return listed(self.numerator) + listed(self.denominator)

    def _reading(self, duration: float, /, *values: Any) -> Reading:
        split = len(listed(self.numerator))
        return _counted(count_of(*values[:split]), count_of(*values[split:]))


@dataclass(frozen=True)
class Final(Observed):
    """The value of `level(world)` when the run stops: how many are still present, for example."""

    level: Callable[[Any], float]

    def read(self, world: AnyWorld) -> Readings:
        return Reading(self.level(world), None)


@dataclass(frozen=True)
class Formula(Metric):
    """A function of other metrics, which it takes by name. An argument `params` gets those."""

    function: Callable[..., float]

    @cached_property
    def _names(self) -> tuple[str, ...]:
        return tuple(inspect.signature(self.function).parameters)

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(name for name in self._names if name != "params")

    def evaluate(self, params: Any, values: dict[str, float]) -> float:
        known = {**values, "params": params}
        try:
            return float(self.function(**{name: known.get(name, math.nan) for name in self._names}))
        except ZeroDivisionError:
            return math.nan
