"""Exploring on the reference engine, for a rate table that does not compile."""

import sys
from typing import Any

import numpy as np

from transitions.engine.faults import RuleError, describe, is_framework
from transitions.engine.reference import act, choose_rule, holds
from transitions.engine.start import blank_world, started
from transitions.errors import InputError
from transitions.markov.channels import (
    CREDIT,
    JUMP,
    LINK,
    STOPPED,
    Channel,
    Counter,
    Found,
    Gauge,
    NotMarkovian,
)
from transitions.table import inside
from transitions.table.rates import rate_in
from transitions.table.rules import Guard, name_of
from transitions.table.table import AnyModel
from transitions.table.values.collections import Collection
from transitions.table.values.record import Record
from transitions.table.world import AnyWorld, World

MOST_STATES = 50_000
_ITEMS_PER_STATE = 50  # comparing this many items of a collection costs as much as a state
_WORK_PER_STATE = 8_000  # in the units of the compiled explorer


class Timeless(World[Any, Any, Any, Any]):
    """A world that refuses to tell a model how far the run has come."""

    def __init__(self, world: AnyWorld) -> None:
        self.__dict__.update(vars(world))

    def _hidden(self, name: str) -> Any:
        reader = sys._getframe(2).f_code
        if not is_framework(reader.co_filename):
            raise NotMarkovian(f"{reader.co_name} reads w.{name}, and the table does not compile.")
        return self.__dict__[name]

    def draw(self, distribution: Any) -> Any:
        raise NotMarkovian("A rule draws a random value, and the table does not compile.")

    now = property(lambda self: self._hidden("now"))
    steps = property(lambda self: self._hidden("steps"))


class PlainExplorer:
    bytes = links = 0

    def __init__(
        self, model: AnyModel, params: Record, channels: list[Channel], goal: Guard | None
    ) -> None:
        race = inside.race(model)
        assert race is not None
        self._model, self._rates, self._channels, self._goal = model, race.rates, channels, goal
        first = started(model, blank_world(model, params), closed=False)
        if any(inside.positions(first)):
            raise NotMarkovian("The start draws a random value, and the table does not compile.")
        self.worlds = [first]
        """One for each state, at time 0 and with the monitor as the start left it."""
        self.rules = [rule for event in self._rates for rule in inside.rules_of(model, event)]
        self.explored = self.work = 0
        self._numbers = {first.state: 0}
        self._first_jumps, self._jumps = [1], [(0, 0, 1.0)]
        self._credits: list[tuple[int, int, float, float]] = []
        self._count(-1, None, first, 1.0)

    @property
    def reached(self) -> int:
        return len(self.worlds)

    def grow(self, most_states: int, most_work: int) -> None:
        most_work = min(most_work, MOST_STATES * _WORK_PER_STATE)
        while self.explored < min(most_states, self.reached) and self.work < most_work:
            world = self.worlds[self.explored]
            is_stopped = self._goal and _blamed(
                self._goal, world, holds, self._goal, Timeless(world)
            )
            for number, gauge in enumerate(self._channels):
                if isinstance(gauge, Gauge) and (is_stopped or gauge is not STOPPED):
                    self._credits += [(self.explored, 2 * number, *r) for r in _read(gauge, world)]
            for event in () if is_stopped else self._rates:
                self._follow(event, world)
            self._first_jumps.append(len(self._jumps))
            self.explored += 1
            self.work += _WORK_PER_STATE * (1 + _items_in(world.state) // _ITEMS_PER_STATE)

    def _follow(self, event: str, before: AnyWorld) -> None:
        world: AnyWorld = Timeless(before)
        function = self._rates[event]
        if not (rate := _blamed(function, before, rate_in, world, event, function)):
            return
        rule = choose_rule(inside.rules_of(self._model, event), world)
        for action in rule.actions:
            world = _blamed(action, before, act, action, world)
        target = self._numbers.setdefault(world.state, len(self.worlds))
        if target == len(self.worlds):
            self.worlds.append(inside.altered(before, state=world.state))
        self._jumps.append((target, self.rules.index(rule), rate))
        self._count(self.explored, before, world, rate)

    def _count(self, source: int, before: AnyWorld | None, after: AnyWorld, rate: float) -> None:
        for number, counter in enumerate(self._channels):
            if isinstance(counter, Counter):
                added = _counts(counter, after) - (_counts(counter, before) if before else 0)
                self._credits += [
                    (source, 2 * number, n, a * rate) for n, a in enumerate(added) if a
                ]

    def found(self) -> Found:
        firsts, no_moments = np.array(self._first_jumps), np.zeros(self.explored + 1, np.int64)
        jumps, credits = np.array(self._jumps, JUMP), np.array(self._credits, CREDIT)
        return Found(firsts, jumps, no_moments, np.empty(0, LINK), credits)

    def label(self, state: int) -> dict[str, Any]:
        record = self.worlds[state].state
        return {name: getattr(record, name) for name in inside.kinds(record)}


def _counts(counter: Counter, world: AnyWorld) -> Any:
    value = getattr(world.monitor, counter.field)
    items = value if isinstance(value, Collection) else [value]
    return np.array(
        [getattr(item, counter.part) if counter.part else item for item in items], float
    )


def _read(gauge: Gauge, before: AnyWorld) -> list[tuple[float, float]]:
    """The monitor is hidden, since it differs between the ways to a state."""
    world = inside.altered(Timeless(before), monitor=None)

    def value(function: Any, default: float, **changes: int) -> float:
        try:
            return float(function(inside.altered(world, **changes))) if function else default
        except (NotMarkovian, AttributeError):
            return np.nan
        except Exception as error:
            raise RuleError(f"{name_of(function)} failed. {describe(error)}", before) from error

    if gauge.size:
        return [(n, value(gauge.level, 1, steps=n)) for n in range(int(value(gauge.size, 0)))]
    return [(value(gauge.index, 0), value(gauge.level, 1))]


def _blamed(culprit: object, world: AnyWorld, function: Any, *given: Any) -> Any:
    try:
        return function(*given)
    except InputError:
        raise
    except Exception as error:
        raise RuleError(f"{name_of(culprit)} failed. {describe(error)}", world) from error


def _items_in(value: Any) -> int:
    if isinstance(value, Record):
        return sum(map(_items_in, vars(value).values()))
    if not isinstance(value, Collection) or not value:
        return 0
    return len(value) + (sum(map(_items_in, value)) if isinstance(value.first, Collection) else 0)
