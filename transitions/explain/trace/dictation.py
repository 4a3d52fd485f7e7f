"""What if: a world whose next draws, or whose next event, are dictated."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from transitions.engine.reference import next_event
from transitions.errors import InputError, suggest
from transitions.explain.rule_names import one_or_more, rules_of_event
from transitions.explain.trace.races import rates_in
from transitions.sampling.base import Floats
from transitions.sampling.streams import Shortcut, Stream
from transitions.table import inside
from transitions.table.params import CHOICE, bind
from transitions.table.table import AnyModel
from transitions.table.values.kinds import NEVER
from transitions.table.world import AnyWorld

Draws = Mapping[str, float | Sequence[float]]


class _Dictated(Stream):
    """A stream with other values at some positions. The rest stay, so the two runs compare."""

    def __init__(self, stream: Stream, values: dict[int, float]) -> None:
        vars(self).update(vars(stream))
        self._stream, self._values = stream, values

    def value(self, position: int) -> float:
        return self._values[position] if position in self._values else self._stream.value(position)

    def values_from(
        self, position: int, at_least: int, shortcut: Shortcut | None = None, ahead: int = 1
    ) -> Floats:
        values = self._stream.values_from(position, at_least, shortcut, ahead).copy()
        for at, value in self._values.items():
            if 0 <= at - position < len(values):
                values[at - position] = value
        return values

    def _identity(self) -> tuple[object, ...]:
        return self._stream, self._values

    def __reduce__(self) -> tuple[Any, ...]:
        return _Dictated, self._identity()


def with_draws(world: AnyWorld, draws: Draws) -> AnyWorld:
    streams = list(inside.streams(world))
    indices = {stream.path.strip("()"): stream.index for stream in streams}
    indices |= {stream.path: stream.index for stream in streams}
    for name, given in draws.items():
        if name not in indices:
            known = [stream.path for stream in streams]
            raise InputError(f"There is no distribution {name!r}. {suggest(str(name), known)}")
        stream = streams[indices[name]]
        values = enumerate(one_or_more(given), inside.positions(world)[stream.index])
        streams[stream.index] = _Dictated(stream, {at: _checked(stream, v) for at, v in values})
    first = streams[0]
    params, _ = bind(world.params, first.seed, first.replication, lambda *given: streams[given[2]])
    return inside.altered(world, params=params, _streams=tuple(streams))


def _checked(stream: Stream, value: Any) -> float:
    if not isinstance(value, Real) or math.isnan(value):
        raise InputError(f"A draw of {stream.path} must be a number, not {value!r}.")
    if stream.index == CHOICE and not 0 <= float(value) < 1:
        raise InputError(f"A draw of {stream.path} lies from 0 up to 1, so it cannot be {value}.")
    if float(value) < stream.floor:
        raise InputError(f"A draw of {stream.path} is {stream.floor:g} or more, not {value}.")
    return float(value)


def with_event(model: AnyModel, world: AnyWorld, event: str) -> AnyWorld:
    """The time stays as it was drawn, since in a race it is independent of the winner."""
    if not inside.race(model):
        raise InputError(
            f"Only a rate table's next event can be dictated. In {model.name} the earliest fires, "
            "so dictate the draw that sets its time."
        )
    rules_of_event(model, event)
    due, winner = next_event(world)
    rates = rates_in(model, inside.altered(world, now=due)) if due < NEVER else {}
    if not rates.get(event):
        possible = ", ".join(name for name, rate in rates.items() if rate) or "none"
        raise InputError(f"{event} has a rate of 0 here. The events that can fire: {possible}.")
    return inside.altered(world, events=world.events.replace(**{winner: NEVER} | {event: due}))
