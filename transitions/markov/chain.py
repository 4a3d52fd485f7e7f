"""The Markov chain of a rate table: its reachable states, and the jumps between them."""

import sys
from dataclasses import dataclass
from typing import Any

from transitions.engine.faults import RuleError, describe, is_framework
from transitions.engine.reference import act, choose_rule
from transitions.engine.start import Settings, blank_world, started
from transitions.errors import InputError
from transitions.table import inside
from transitions.table.rates import rate_in
from transitions.table.rules import Level, Rule, name_of
from transitions.table.table import AnyModel
from transitions.table.values.collections import Collection
from transitions.table.values.record import Record
from transitions.table.world import AnyWorld, World

MAX_STATES = 50_000
_ITEMS_PER_STATE = 50  # comparing this many items of a collection costs as much as a state


@dataclass(frozen=True)
class Jump:
    """A rule that takes the state numbered `source` to the one numbered `target`."""

    source: int
    target: int
    rule: Rule
    rate: float
    before: AnyWorld
    after: AnyWorld
    """Its monitor differs from that of `before` by this one jump."""


class Timeless(World[Any, Any, Any, Any]):
    """A world that refuses to tell a model how far the run has come."""

    def __init__(self, world: AnyWorld) -> None:
        self.__dict__.update(vars(world))

    def _hidden(self, name: str) -> Any:
        reader = sys._getframe(2).f_code
        if not is_framework(reader.co_filename):
            raise InputError(
                f"{reader.co_name} reads w.{name}, so the model is not a Markov chain on its "
                "state alone. Run it, or keep counts in the state in place of times."
            )
        return self.__dict__[name]

    now = property(lambda self: self._hidden("now"))
    steps = property(lambda self: self._hidden("steps"))


class Chain:
    """States in order of their distance from the first. Those from `explored` on have been
    reached, but their own jumps are not known yet."""

    def __init__(self, model: AnyModel, params: Settings) -> None:
        if (race := inside.race(model)) is None:
            raise InputError(f"{model.name} is not a rate table, so it has no chain to solve.")
        self._model, self._rates = model, race.rates
        first = started(model, blank_world(model, model.params(params)), closed=False)
        _check_no_draws("The start", first)
        self.worlds: list[AnyWorld] = [first]
        """One for each state, at time 0 and with the monitor as the start left it."""
        self.jumps: list[Jump] = []
        self.explored = 0
        self._numbers = {first.state: 0}
        self._spent = 0.0

    @property
    def is_complete(self) -> bool:
        return self.explored == len(self.worlds)

    def grow(self, most: int) -> None:
        """Explore up to `most` states in all, or fewer if they hold long collections."""
        while self._spent < most and not self.is_complete:
            world = self.worlds[self.explored]
            timeless = Timeless(world)
            for event, rate in self._rates.items():
                self._follow(event, rate, world, timeless)
            self.explored += 1
            self._spent += 1 + _items_in(world.state) // _ITEMS_PER_STATE

    def _follow(self, event: str, level: Level, before: AnyWorld, world: AnyWorld) -> None:
        if not (rate := _blamed(level, before, rate_in, world, event, level)):
            return
        rule = choose_rule(inside.rules_of(self._model, event), world)
        for action in rule.actions:
            world = _blamed(action, before, act, action, world)
        _check_no_draws(f"The rule {rule.name}", world)
        target = self._numbers.setdefault(world.state, len(self.worlds))
        if target == len(self.worlds):
            self.worlds.append(inside.altered(before, state=world.state))
        after = inside.altered(before, state=world.state, monitor=world.monitor)
        self.jumps.append(Jump(self.explored, target, rule, rate, before, after))


def _blamed(culprit: object, world: AnyWorld, function: Any, *given: Any) -> Any:
    try:
        return function(*given)
    except InputError:
        raise
    except Exception as error:
        raise RuleError(f"{name_of(culprit)} failed. {describe(error)}", world) from error


def _check_no_draws(culprit: str, world: AnyWorld) -> None:
    if any(inside.positions(world)):
        raise InputError(
            f"{culprit} draws a random value, which an exact solution cannot follow. Run the "
            "model, or give each outcome a rule of its own, at its share of the rate."
        )


def _items_in(value: Any) -> int:
    if isinstance(value, Record):
        return sum(map(_items_in, vars(value).values()))
    if not isinstance(value, Collection) or not value:
        return 0
    return len(value) + (sum(map(_items_in, value)) if isinstance(value.first, Collection) else 0)
