"""The world: everything that a rule may read, and the ways to make the next one."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic, Self, TypeVar

from transitions.errors import DefinitionError, ModelError
from transitions.sampling.base import Distribution
from transitions.sampling.streams import Stream
from transitions.table.guides import NO_GUIDES, Guides
from transitions.table.params import CHOICE
from transitions.table.values.agenda import Agenda
from transitions.table.values.collections import Line, Vector
from transitions.table.values.kinds import FLOAT, NEVER, NOTHING, Held, Kind, Misfit, holding
from transitions.table.values.record import Record, changed, with_field
from transitions.table.values.tally import Tally

P = TypeVar("P", bound=Record, covariant=True)
S = TypeVar("S", bound=Record, covariant=True)
E = TypeVar("E", bound=Record, covariant=True)
M = TypeVar("M", bound=Record, covariant=True)
W = TypeVar("W", bound="AnyWorld")


@dataclass(frozen=True, repr=False)
class World(Held, Generic[P, S, E, M]):
    """One moment of a run. A world never changes: its methods return a new one."""

    now: float
    params: P
    state: S
    events: E
    monitor: M
    steps: int
    """How many transitions led here."""
    _streams: tuple[Stream, ...]
    _positions: tuple[int, ...]
    """How many values each stream has given."""
    _opened: float
    """When the monitors were last reset."""
    _since: float
    """The time up to which `_areas` is integrated: that of the last event or reset."""
    _areas: Any
    """A record with a field for each metric that is integrated over time."""
    _stalled: int
    """How many events in a row have left the clock where it was."""
    _stall_limit: int
    _muted: frozenset[str]
    """What this run has not asked for: monitor fields, and metrics by their `area_field`."""
    _slack: float = 0.0
    """The most by which two times of a tie may differ; 0 if all times are continuous draws."""
    _grid: float = 0.0
    """The times that the user wrote are multiples of 1 / `_grid`, unless it is 0."""
    _phase: float = 0.0
    """A uniform draw for the whole run, which places the points at which curves are sampled."""
    _is_lean: bool = field(default=False, compare=False)
    """Whether compiled code may let go of the fields on which no metric of this run depends."""
    _guides: Guides = field(default=NO_GUIDES, compare=False)

    def with_state(self, /, **changes: Any) -> Self:
        """Return the world with new values in the named fields of the state."""
        return _with_part(self, "state", changed(self.state, changes))

    def with_monitor(self, /, **changes: Any) -> Self:
        """Return the world with new values in the named fields of the monitor."""
        return _with_part(self, "monitor", changed(self.monitor, changes))

    def observe(self, /, **values: Any) -> Self:
        """Add each value to the monitor's field of that name: a counter, a tally or a queue."""
        monitor, changes = self.monitor, {}
        kinds, held = type(monitor)._kinds, monitor.__dict__
        for name, value in values.items():
            kind = kinds.get(name) or monitor._field(name)
            if name not in self._muted:
                changes[name] = _observed(held[name], kind, value, name)
        return _with_part(self, "monitor", changed(monitor, changes))

    def observe_at(self, index: int, /, **values: Any) -> Self:
        """Like `observe`, for the item at `index` of each named vector in the monitor."""
        changes = {}
        for name, value in values.items():
            kind = self.monitor._field(name)
            if kind.type is not Vector or kind.item is None:
                raise DefinitionError(f"{name} is no Vector: use w.observe({name}=...).")
            if name not in self._muted:
                vector = getattr(self.monitor, name)
                changes[name] = vector.set(index, _observed(vector[index], kind.item, value, name))
        return self.with_monitor(**changes)

    def schedule(self, /, *, payload: Any = None, **delays: float | Distribution) -> Self:
        """Make each named event due after its delay: a number, or a distribution to draw from.

        A clock forgets when it was due before. An agenda gains an entry that holds `payload`.
        """
        world = self
        for name, delay in delays.items():
            if type(delay) is Stream or (
                type(delay) is not float and isinstance(delay, Distribution)
            ):
                delay, world = world._next(delay)
            delay = delay if type(delay) is float else _time(name, delay)
            world = world._due(name, self.now + delay, payload)
        return world

    def schedule_at(self, /, *, payload: Any = None, **times: float) -> Self:
        """Like `schedule`, with times on the clock in place of delays."""
        world = self
        for name, time in times.items():
            world = world._due(name, _time(name, time), payload)
        return world

    def cancel(self, event: str, id: int | None = None) -> Self:
        """Clear a clock, or remove the entry with this `id` from an agenda if it is pending."""
        is_agenda = self.events._field(event).type is Agenda
        if is_agenda == (id is None):
            raise DefinitionError(
                f"{event} is an agenda: say which entry, as in w.cancel({event!r}, id)."
                if is_agenda
                else f"{event} is a single clock, with no ids: write w.cancel({event!r})."
            )
        rest = getattr(self.events, event)._cancel(id) if is_agenda else NEVER
        return self._with(events=changed(self.events, {event: rest}))

    def draw(self, distribution: Distribution) -> tuple[float, Self]:
        """Return the next value of a distribution in `w.params`, and the world after the draw."""
        value, world = self._next(distribution)
        if not value < NEVER:
            raise ModelError(
                f"The parameter {getattr(distribution, 'path', '')} has run out of values. Give "
                "it one for every draw, or stop the run earlier."
            )
        return value, world

    def chance(self, probability: float) -> tuple[bool, Self]:
        """Return True with this probability, and the world after the draw."""
        if not 0 <= probability <= 1:
            raise ModelError(f"A probability lies between 0 and 1, but chance got {probability}.")
        uniform, world = self.draw(self._streams[CHOICE])
        return (uniform < probability) | (probability == 1), world

    def choose(self, weights: Vector[float]) -> tuple[int, Self]:
        """Return an index, drawn in proportion to `weights`, and the world after the draw."""
        uniform, world = self.draw(self._streams[CHOICE])
        total = least = 0.0
        for weight in weights:
            total, least = total + weight, min(least, weight)
        if not (least >= 0 and 0 < total < NEVER):
            raise ModelError(
                f"choose needs finite weights, none negative and not all 0, but got {weights}."
            )
        chosen, remaining = 0, uniform * total
        for index, weight in enumerate(weights):  # the last that starts at or before the target
            if remaining >= 0 and weight > 0:
                chosen = index
            remaining -= weight
        return chosen, world

    def _due(self, name: str, time: float, payload: Any) -> Self:
        events = self.events
        kind = type(events)._kinds.get(name) or events._field(name)
        is_agenda = kind.type is Agenda
        if payload is not None and not is_agenda:
            raise DefinitionError(
                f"{name} is a single clock, which carries no payload. Declare it as an "
                "Agenda[...], or keep the value in the state."
            )
        if payload is None and is_agenda and kind.item != NOTHING:
            raise DefinitionError(
                f"{name} is an {kind}, so each entry needs payload=... If it carries nothing, "
                "declare it as an Agenda[None]."
            )
        if not time >= self.now:
            raise ModelError(
                f"{name} was scheduled at {time}, "
                + ("in the past" if time == time else "which is not a number")
                + f": the time is {self.now}. A delay must be 0 or more."
            )
        due = getattr(events, name)._add(time, payload) if is_agenda else time
        return _with_part(self, "events", with_field(events, name, due))

    def _with(self, **changes: Any) -> Self:
        return holding(type(self), self.__dict__ | changes)

    # The tracer overrides the two methods below.

    def _next(self, distribution: Distribution) -> tuple[float, Self]:
        if type(distribution) is not Stream and not isinstance(distribution, Stream):
            raise not_a_stream(distribution)
        index, positions = distribution.index, list(self._positions)
        value = distribution.value(positions[index])
        positions[index] += 1
        return value, _with_part(self, "_positions", tuple(positions))

    def _keep_books(self, function: Callable[..., Self], *given: Any, **named: Any) -> Self:
        return function(self, *given, **named)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """IPython and Hypothesis would otherwise print every field of a dataclass."""
        printer.text(repr(self))

    def __repr__(self) -> str:
        return (
            f"World(now={self.now!r}, state={self.state!r}, events={self.events!r}, "
            f"monitor={self.monitor!r})"
        )


AnyWorld = World[Any, Any, Any, Any]


def _with_part(world: W, name: str, value: Any) -> W:
    members = world.__dict__.copy()
    members[name] = value
    return holding(type(world), members)


def not_a_stream(value: object) -> DefinitionError:
    return DefinitionError(
        f"Cannot draw from {value}, which is not one of the model's distributions. Declare it as "
        "a field of Params (or compute it there with @derived), and pass w.params.NAME."
    )


def _time(name: str, value: Any) -> float:
    if type(value) is float:
        return value
    try:
        time: float = FLOAT.fit(value)
    except Misfit as misfit:
        raise DefinitionError(f"{name} was scheduled with {misfit}.") from None
    return time


def _observed(current: Any, kind: Kind, value: Any, name: str) -> Any:
    if kind.type is Tally:
        return current.add(value)
    if kind.type is int or kind.type is float:
        return current + value
    if issubclass(kind.type, Line):
        return current.push(value)
    fix = "w.observe_at(index, ...)" if kind.type is Vector else "w.with_monitor(...)"
    raise DefinitionError(f"Cannot observe into {name}, which is a {kind}. Use {fix}.")
