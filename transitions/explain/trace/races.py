"""The race in a rate table: each event's rate and chance, and where the uniform draw fell."""

from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

from transitions.engine.reference import next_event
from transitions.table import inside
from transitions.table.params import CHOICE
from transitions.table.rates import rate_in
from transitions.table.table import AnyModel
from transitions.table.values.kinds import NEVER
from transitions.table.world import AnyWorld


class Odds(NamedTuple):
    """An event's rate, and the stretch from 0 to 1 in which a uniform draw picks it."""

    event: str
    rate: float
    low: float
    high: float


@dataclass(frozen=True)
class Outlook:
    odds: tuple[Odds, ...]
    """Of the events whose rates are above 0."""
    winner: str | None
    due: float
    spin: float | None
    """The draw that picked the winner. None if that was dictated, or rates follow the clock."""


def rates_in(model: AnyModel, world: AnyWorld) -> dict[str, float]:
    race = inside.race(model)
    return {e: rate_in(world, e, rate) for e, rate in race.rates.items()} if race else {}


def outlook_of(model: AnyModel, world: AnyWorld) -> Outlook:
    """Return the race that was run at the end of the world's last transition.

    Rates that follow the clock are those at the time of the next event, which decide the winner.
    """
    due, winner = next_event(world)
    if due == NEVER:
        return Outlook((), None, due, None)
    then = rates_in(model, inside.altered(world, now=due))
    rates = {event: rate for event, rate in then.items() if rate}
    ends = pairwise(end / sum(rates.values()) for end in [0.0, *accumulate(rates.values())])
    odds = tuple(Odds(*pair, *next(ends)) for pair in rates.items())
    spin = inside.streams(world)[CHOICE].value(inside.positions(world)[CHOICE] - 1)
    fell = any(o.event == winner and o.low <= spin <= o.high for o in odds)
    return Outlook(odds, winner, due, spin if fell and then == rates_in(model, world) else None)
