"""Times that are equal as the user wrote them, though rounding has parted them.

Before an event fires, all that are due with it get one time: the latest of theirs, so that no rule
finds the clock short of a deadline. And lest rounding add up over a long run, a time that has
strayed from a multiple of the run's unit is put back. `engine/native/ties.py` does the same.
"""

from itertools import islice, takewhile
from typing import Any

from transitions.table.values.agenda import Agenda, Entry
from transitions.table.values.kinds import NEVER
from transitions.table.world import AnyWorld

# Each is a share of the clock. One addition may be out by 2**-53.
SLACK = 2.0**-43
"""Times this close are a tie, unless that is more than the world's own `_slack`."""
REACH = 2.0**-48
"""A time this close to a multiple of the unit is meant as that."""
EXCESS = 2.0**-50
"""A time may stay so far above that multiple, as a parameter such as 3 * 0.1 is."""
MOST_UNITS = 2.0**44
"""Beyond so many, any time is close to a multiple."""


def has_ties(world: AnyWorld) -> bool:
    return world._slack > 0


def is_after(world: AnyWorld, time: float, other: float) -> bool:
    """Tell whether `time` is later than `other`, and no tie with it."""
    return time - min(world._slack, time * SLACK) > other


def just_before(time: float) -> float:
    """Return a stop time that leaves the events at `time` pending."""
    return time * (1.0 - 2 * SLACK)


def tied(world: AnyWorld, first: float) -> AnyWorld:
    """Return the world with one time for the events that are due with the `first`."""
    if not world._slack:
        return world
    events = {name: getattr(world.events, name) for name in world.events._kinds}
    # Within one moment only the heads are looked at, or a burst of n events would cost n².
    depth, limit = None if first > world._since else 1, first + min(world._slack, first * SLACK)
    latest = max(time for event in events.values() for time in _times(event, limit, depth))
    time = max(_on_the_grid(world, first, latest), world._since)
    if first == latest == time:
        return world
    moved = {name: _moved(event, max(latest, time), time) for name, event in events.items()}
    return world._with(events=world.events.replace(**moved))


def _times(event: float | Agenda[Any], limit: float, depth: int | None) -> list[float]:
    times = (entry.time for entry in islice(event, depth)) if isinstance(event, Agenda) else [event]
    return list(takewhile(lambda time: time <= limit and time < NEVER, times))


def _on_the_grid(world: AnyWorld, first: float, latest: float) -> float:
    grid, reach = world._grid, min(world._slack, latest * REACH)
    if not 0 < latest * grid < MOST_UNITS:
        return latest
    point = round(latest * grid) / grid
    is_near = first - reach <= point <= latest + reach
    return point if is_near and not 0 <= latest - point <= point * EXCESS else latest


def _moved(event: float | Agenda[Any], last: float, time: float) -> float | Agenda[Any]:
    if not isinstance(event, Agenda):
        return time if event <= last else event
    for entry in list(takewhile(lambda entry: entry.time <= last, event)):
        if entry.time != time:
            moved = Entry(entry.id, time, entry.payload)
            event = event._cancel(entry.id)._holding(moved, event.last_id)
    return event
