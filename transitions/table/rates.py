"""Rate tables. Each becomes an ordinary table, so that the engines need not know of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate

from transitions.errors import DefinitionError, InputError, ModelError
from transitions.table.guides import ClockWasRead, blind
from transitions.table.params import CHOICE, HOLDING
from transitions.table.rules import Action, Level, value_of
from transitions.table.values.kinds import NEVER
from transitions.table.world import AnyWorld

_MOST_WASTED = 4.0
"""A span is halved until its bound is expected to give no more false candidates than this."""
_MOST_ROUNDS = 100_000
_END_OF_TIME = 1e30
_SLIVER = 2.0**-44  # of the clock
_UNBOUNDED = 1e100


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
        rates = {event: self._rate(world, event) for event in self.rates}
        if world._guides.bounds:
            return self._thinned(world, rates)
        ends = list(accumulate(rates.values()))
        if ends[-1] == 0:
            return world
        spin, world = world.draw(world._streams[CHOICE])
        holding, world = world.draw(world._streams[HOLDING]) if self.timed else (1.0, world)
        return world.schedule(**{self._winner(spin * ends[-1], ends): holding / ends[-1]})

    def checks(self, world: AnyWorld) -> tuple[Action, ...]:
        """Return the actions that this run needs whenever the clock has moved."""
        return (self.check_rates,) if world._guides.bounds else ()

    def check_rates(self, world: AnyWorld) -> AnyWorld:
        """Raise the error of a rate that has gone wrong with time, now that the run is there."""
        for event in world._guides.bounds:
            rate_in(world, event, self.rates[event])
        return world

    def _rate(self, world: AnyWorld, event: str) -> float:
        if event not in world._guides.unknown:
            return rate_in(world, event, self.rates[event])
        try:
            return rate_in(blind(world), event, self.rates[event])
        except ClockWasRead:
            raise DefinitionError(
                f"The rate {event} reads the clock. To follow it between events takes a bound, "
                f"and none can be found, since {world._guides.unknown[event]}"
            ) from None

    def _winner(self, target: float, ends: list[float]) -> str:
        return next(
            event
            for event, end in zip(self.rates, ends, strict=True)
            if (target < end) | (end == ends[-1])
        )

    def _thinned(self, world: AnyWorld, rates: dict[str, float]) -> AnyWorld:
        """Draw candidates at a bound on the rates, and take each with the chance rates / bound.

        This is Lewis and Shedler's thinning. Only the clock moves until the next event, so the
        search goes ahead alone, span by span, and no rule sees a candidate that is passed over.
        """
        moving = world._guides.bounds
        if not self.timed:
            raise InputError(
                f"Roulette has no clock, which the rate {next(iter(moving))} reads. Leave it out."
            )
        steady = sum([rate for event, rate in rates.items() if event not in moving], 0.0)
        # No round number, so that no span ends just where a table by the hour does.
        time, span = world.now, math.e / max(sum(rates.values(), 0.0), 1.0 / (world.now + 1.0))
        for _ in range(_MOST_ROUNDS):
            doubt, low, high = self._bounds(world, time, time + span)
            if (high - low) * span > _MOST_WASTED and span > (time + 1 / _END_OF_TIME) * _SLIVER:
                span *= 0.5
                continue
            bound = steady + (high if high < _UNBOUNDED else 0.0)  # a pole is stepped over
            holding, world = world.draw(world._streams[HOLDING])
            is_candidate = holding < bound * span
            time += holding / bound if is_candidate else span
            if doubt and self._bounds(world, time, time)[0]:
                # The run may stop before this time. If it does not, `check_rates` will raise.
                return world.schedule_at(**{next(iter(moving)): time})
            if is_candidate:
                spin, world = world.draw(world._streams[CHOICE])
                ends = self._ends(world._with(now=time), rates)
                if spin * bound < ends[-1]:
                    return world.schedule_at(**{self._winner(spin * bound, ends): time})
            elif time > _END_OF_TIME:
                return world
            else:
                span *= 2.0
        raise ModelError(
            f"No useful bound can be found for {' and '.join(moving)}: {_MOST_ROUNDS:,} tries, up "
            f"to time {time:g}, gave no event. If a rate is 0 from some point on, return 0 on a "
            "test that needs no time of day. Else write it with fewer uses of w.now."
        )

    def _bounds(self, world: AnyWorld, early: float, late: float) -> tuple[bool, float, float]:
        """Tell whether a moving rate might fail, and give the least and the most of their sum."""
        doubt, least, most = False, 0.0, 0.0
        for bounds in world._guides.bounds.values():
            low, high = bounds(world, early, late)
            most += max(high, 0.0)
            least += max(min(low, high), 0.0)
            doubt |= low < 0.0
        return doubt, least, most

    def _ends(self, world: AnyWorld, rates: dict[str, float]) -> list[float]:
        moved = {event: rate_in(world, event, self.rates[event]) for event in world._guides.bounds}
        return list(accumulate([moved.get(event, rate) for event, rate in rates.items()]))
