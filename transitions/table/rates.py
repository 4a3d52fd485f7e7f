"""Rate tables. Each becomes an ordinary table, so that the engines need not know of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate

from transitions.errors import ModelError
from transitions.table.params import CHOICE, HOLDING
from transitions.table.rules import Level, value_of
from transitions.table.values.kinds import NEVER
from transitions.table.world import AnyWorld


def rate_in(world: AnyWorld, event: str, rate: Level) -> float:
    value = 1.0 * value_of(rate, world)
    if not 0 <= value < NEVER:
        raise ModelError(f"The rate {event} is {value}. A rate is finite, and 0 or more.")
    return value


@dataclass(frozen=True, eq=False)
class Race:
    """The action that ends every rule of a rate table: draw which event comes next, and when.

    Roulette draws no time. Each visit counts for its mean holding time, which gives time shares
    and rates, but not delays.
    """

    rates: Mapping[str, Level]
    timed: bool = True

    __name__ = "race"

    def __call__(self, world: AnyWorld) -> AnyWorld:
        rates = {event: rate_in(world, event, rate) for event, rate in self.rates.items()}
        ends = list(accumulate(rates.values()))
        if ends[-1] == 0:
            return world
        spin, world = world.draw(world._streams[CHOICE])
        holding, world = world.draw(world._streams[HOLDING]) if self.timed else (1.0, world)
        target = spin * ends[-1]
        winner = next(
            event
            for event, end in zip(rates, ends, strict=True)
            if (target < end) | (end == ends[-1])
        )
        return world.schedule(**{winner: holding / ends[-1]})
