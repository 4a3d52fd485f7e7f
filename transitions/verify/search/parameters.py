"""Parameters for a search: the defaults, after a few edits that the model accepts.

An edit that the model refuses is left out and the others are kept, so no example is ever thrown
away. Where a model declares no limits, the edits keep to what its defaults suggest.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from enum import Enum
from functools import cached_property
from itertools import accumulate, pairwise, permutations
from random import Random
from typing import Any

from transitions.errors import DefinitionError, InputError
from transitions.sampling.base import Distribution
from transitions.sampling.common import Constant, Exponential
from transitions.table import inside
from transitions.table.params import Limits, limits_of, settings_of
from transitions.table.properties import Property, Sometimes
from transitions.table.table import AnyModel
from transitions.table.values.collections import Vector
from transitions.table.values.record import Record
from transitions.verify.search.cases import flattened, streams_of
from transitions.verify.search.draws import constants_of
from transitions.verify.source import can_be_written

Settings = dict[str, Any]


class Space:
    """The parameters of a model that a search may vary: all but the `given`.

    Those that a Kendall name sets count as given. If `is_free`, they do not, and nothing is
    ruled out that the model does not refuse: that serves to ask whether a rule can ever fire.
    """

    def __init__(
        self, model: AnyModel, given: Mapping[str, Any] | Record | None, is_free: bool = False
    ) -> None:
        if not isinstance(given, Mapping | Record | None):
            raise InputError(f'params must be a dict, such as {{"servers": 2}}, not {given!r}.')
        params = model.params(given)
        self.model = model
        self.given = flattened(settings_of(given) if isinstance(given, Record) else given or {})
        self.defaults = {k: _plain(v) for k, v in flattened(settings_of(params)).items()}
        fixed = {*self.given, *(() if is_free else inside.presets(model))}
        if "load" in fixed and "load" not in self.defaults:
            fixed.update(self.defaults)  # any of them might change the load
        self.limits = {name: limits for name, limits in _limits(params) if name not in fixed}
        if is_free:
            self.limits = {name: replace(each, stated=True) for name, each in self.limits.items()}
        self._whole = {name for name, limits in _limits(params) if limits.whole}
        self.has_constraints = type(params).__post_init__ is not Record.__post_init__
        lengths = {len(value) for value in self.defaults.values() if isinstance(value, list)}
        for name, limits in list(self.limits.items()):
            default = self.defaults[name]
            if not limits.stated and type(default) is int and default in lengths:
                del self.limits[name]  # it may well count that vector's items

        self.constants = constants_of(model)
        self._far = [x + step for x in (*self.constants, 100) for step in (0, 1)] if is_free else []
        self.orders = [] if is_free or self.has_constraints else list(self._orders(params))
        """Pairs of parameters that keep their order, as servers and capacity may have to."""
        self.suggested = [
            settings for settings in map(self._suggestion, model.invariants) if settings
        ]
        """The settings that the model's Sometimes ask for, where the given ones allow them."""

    def _orders(self, params: Record) -> Iterator[tuple[str, str]]:
        stated = {name for name, limits in _limits(params) if limits.stated}
        numbers = {k: v for k, v in self.defaults.items() if type(v) in (int, float)}
        counts = {
            name for name, value in numbers.items() if type(value) is int or value == math.inf
        }
        for low, high in permutations(numbers, 2):
            is_alike = (low in counts) == (high in counts)
            if is_alike and numbers[low] < numbers[high] and not {low, high} <= stated:
                yield low, high

    def _suggestion(self, claim: Property) -> Settings | None:
        if not (isinstance(claim, Sometimes) and claim.params):
            return None
        try:
            params = flattened(settings_of(self.model.params(claim.params)))
        except InputError as error:
            raise DefinitionError(f"The params of {claim!r} are refused. {error}") from None
        chosen = {name: _plain(params[name]) for name in self.limits}
        settings = {k: v for k, v in chosen.items() if v != self.defaults[k]} | self.given
        return settings if settings != self.given and self._is_valid(settings) else None

    def accepts(self, settings: Settings) -> bool:
        values = self.defaults | settings
        keeps_order = all(_number(values[low]) < _number(values[high]) for low, high in self.orders)
        return keeps_order and self._is_valid(settings)

    def _is_valid(self, settings: Settings) -> bool:
        try:
            streams_of(self.model, settings)
        except (ValueError, ArithmeticError):  # an InputError, or a derived parameter's own
            return False
        return True

    def options(self, name: str) -> list[Any]:
        """List other values for a parameter that is no vector, the simplest first."""
        default = self.defaults[name]
        if isinstance(default, list):
            return []
        far = [type(default)(x) for x in self._far if type(default) in (int, float) and x <= 1000]
        return _options(default, self.limits[name]) + far

    def edges(self) -> Iterator[Settings]:
        """Yield the given settings with one number at a time at its least, then its greatest."""
        for name in self.limits:
            values = [value for value in self.options(name) if isinstance(value, int | float)]
            for value in dict.fromkeys([min(values), max(values)] if values else []):
                if value != self.defaults[name] and self.accepts(self.given | {name: value}):
                    yield self.given | {name: value}

    @cached_property
    def smallest(self) -> list[Settings]:
        """The settings with every count as low as the model accepts, if any is lower."""
        settings = dict(self.given)
        for name in (name for name in self.limits if type(self.defaults[name]) is int):
            lower = sorted(x for x in self.options(name) if 0 < x < self.defaults[name])
            settings |= next(({name: x} for x in lower if self.accepts(settings | {name: x})), {})
        return [] if settings == self.given else [settings]

    def is_count(self, name: str) -> bool:
        default = self.defaults[name]
        return type(default) is int or (type(default) is float and name in self._whole)

    def halved(self) -> Iterator[Settings]:
        """Yield the given settings with one count at a time at half its default."""
        for name in self.limits:
            if self.is_count(name) and 3 < (count := self.defaults[name]) < math.inf:
                settings = self.given | {name: type(count)(count // 2)}
                yield from [settings] if self.accepts(settings) else []

    def domains(self) -> list[list[str]]:
        """Spell out in Python what the search takes for granted of the parameters.

        Each list adds to the one before: signs, the values that are given, and orders.
        """
        numbers = {
            name: value
            for name, value in self.defaults.items()
            if type(value) in (int, float, bool) and can_be_written(name)
        }
        signs, fixed = [], []
        for name, default in numbers.items():
            path = f"w.params.{name}"
            if name not in self.limits:
                fixed.append(f"{path} == {'tt.NEVER' if default == math.inf else default}")
            elif not self.limits[name].stated and type(default) is not bool:
                signs += [f"{path} > 0"] * (default > 0)
                signs += [f"{path} <= 1"] * (type(default) is float and 0 <= default <= 1)
        orders = [f"w.params.{a} < w.params.{b}" for a, b in self.orders if {a, b} <= {*numbers}]
        return list(accumulate(filter(None, (signs, fixed, orders)), initial=[]))

    def edited(self, rng: Random) -> Settings:
        """Return the given, smallest or suggested settings, mostly with a few values changed."""
        settings = dict(rng.choice([self.given, self.given, *self.smallest, *self.suggested]))
        if rng.randrange(4) == 0:
            return settings

        def attempt(changes: Settings) -> None:
            if self.accepts(settings | changes):
                settings.update(changes)

        vectors = [name for name in self.limits if isinstance(self.defaults[name], list)]
        if vectors and self.has_constraints and rng.randrange(3) == 2:
            current = self.defaults | settings
            old = len(current[rng.choice(vectors)])
            new = max(1, old + rng.choice((-1, 1, -2)))
            attempt({name: _resized(current[name], old, new) for name in vectors})
        for name in rng.sample(list(self.limits), len(self.limits)):
            if name in vectors:
                for _ in range(rng.randrange(4)):
                    vector = settings.get(name, self.defaults[name])
                    edited = _edited_vector(rng, vector, self.limits[name])
                    if self.has_constraints or _traits(vector) <= _traits(edited):
                        attempt({name: edited})
            elif (options := self.options(name)) and rng.randrange(3) > 0:
                attempt({name: rng.choice(options)})
        return {k: v for k, v in settings.items() if k in self.given or v != self.defaults[k]}


def _number(value: float | None) -> float:
    return math.inf if value is None else value


def _plain(value: Any) -> Any:
    return [_plain(item) for item in value] if isinstance(value, Vector | tuple) else value


def _limits(params: Record, prefix: str = "") -> Iterator[tuple[str, Limits]]:
    for name, value in settings_of(params).items():
        if isinstance(value, Record):
            yield from _limits(value, f"{prefix}{name}.")
        else:
            yield prefix + name, limits_of(type(params), name)


def _options(default: Any, limits: Limits) -> list[Any]:
    if isinstance(default, bool):
        return [not default]
    if isinstance(default, Enum):
        return list(type(default))
    if isinstance(default, int | float):
        return _numbers(default, limits)
    if isinstance(default, Constant):
        return [Constant(x) for x in _numbers(default.value, limits) if 0 < x < math.inf]
    if isinstance(default, Distribution) and default.length == 0:
        return [Exponential(mean=1)]
    return []  # a distribution's draws are varied anyway


def _numbers(default: float, limits: Limits) -> list[float]:
    """Return small and large values. The edges count only if the model has stated them."""
    values = [1, 2, 3, 5, default, 2 * default]
    is_whole = isinstance(default, int) or limits.whole
    if not is_whole and (limits.stated or default <= 1 or default % 1 > 0):
        values += [0.5, 0.25, 0.1, 0.9, default / 2]
    if limits.stated:
        values += [limits.low, limits.high, limits.low + 1, *([] if is_whole else [10, 0.001])]
    elif 0 <= default <= 1 and not is_whole:  # it may be a probability
        values = [value for value in values if value < 1 or value == default]
    if limits.infinite:
        values.append(math.inf)
    return [
        int(value) if isinstance(default, int) else float(value)
        for value in dict.fromkeys(values)
        if limits.low <= value <= limits.high
        and (math.isfinite(value) or (limits.infinite and value > 0))
        and not (is_whole and value > max(1000, default) and value < math.inf)
    ]


def _resized(vector: list[Any], old: int, new: int) -> list[Any]:
    """Give a vector of length `old` the length `new`, and a square matrix on both sides."""
    if len(vector) != old or not vector:
        return vector
    if all(isinstance(row, list) and len(row) == old for row in vector):
        vector = [(row + [0.0] * new)[:new] for row in vector]
    return (vector * new)[:new]


def _edited_vector(rng: Random, vector: list[Any], limits: Limits) -> list[Any]:
    if not vector:
        return vector
    edited = list(vector)
    one, other = (rng.randrange(len(vector)) for _ in range(2))
    item = vector[one]
    if isinstance(item, list):
        edited[one] = _edited_vector(rng, item, limits)
    elif one != other and rng.randrange(2):  # a swap keeps a row of probabilities valid
        edited[one], edited[other] = vector[other], item
    elif options := _item_options(item, vector, limits):
        value = rng.choice(options)
        if one == other == 0:
            return [value] * len(vector)
        edited[one] = value
    return edited


def _item_options(item: Any, vector: list[Any], limits: Limits) -> list[Any]:
    """Whole numbers with no stated limits may be indices, and so stay among those in use."""
    if all(type(each) is int for each in vector) and not limits.stated:
        return list(range(min(vector), min(max(vector), min(vector) + 10) + 1))
    return _options(item, limits)


def _traits(vector: list[Any]) -> set[tuple[Any, ...]]:
    """Name what a model may silently rely on: order, shares that add up, and a first time of 0."""
    if not vector:
        return set()
    if all(isinstance(row, list) for row in vector):
        lines = [*vector, *map(list, zip(*vector, strict=False))]
        return {(index, *trait) for index, line in enumerate(lines) for trait in _traits(line)}
    if not all(isinstance(item, int | float) for item in vector):
        return set()
    traits = {
        "rising": all(low < high for low, high in pairwise(vector)),
        "shares": sum(vector) <= 1 + 1e-9,
        "whole": math.isclose(sum(vector), 1),
        "from 0": vector[0] == 0,
        "indices": all(isinstance(item, int) and item < len(vector) for item in vector),
    }
    return {(name,) for name, has in traits.items() if has}
