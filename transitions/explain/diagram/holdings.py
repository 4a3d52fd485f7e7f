"""What each field of a world would hold, if it were a place for customers."""

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any, Literal, NamedTuple

from transitions.engine.reference import Transition, transitions_from
from transitions.engine.start import blank_world, started
from transitions.engine.stop import Stop
from transitions.errors import InputError, ModelError
from transitions.explain.effects import is_bookkeeping
from transitions.table import inside
from transitions.table.table import AnyModel
from transitions.table.values.agenda import Agenda
from transitions.table.values.collections import Line, Vector
from transitions.table.values.kinds import NEVER, Kind, OrNone
from transitions.table.values.record import Record
from transitions.table.world import AnyWorld

Sort = Literal["line", "agenda", "clock", "slot", "record", "count"]

SAMPLED = 1_000
_MOST_RUNS = 30
_MOST_TOLD_APART = 200
_MOST_INDICES = 50


class Item(NamedTuple):
    stay: Hashable
    """It is the same for as long as the item stays in its place."""
    value: Any = None

    @property
    def who(self) -> Hashable:
        return who_is(self.value)


@dataclass(frozen=True)
class Holding:
    size: int = 0
    items: tuple[Item, ...] = ()
    """Empty if they are only counted."""

    def change_to(self, later: "Holding") -> tuple[list[Item], list[Item]]:
        """Return the items that went and those that came. A change in a count is one item."""
        if self is later:
            return [], []
        if len(self.items) != self.size or len(later.items) != later.size:
            growth = later.size - self.size
            return [Item(Lump(-growth))] * (growth < 0), [Item(Lump(growth))] * (growth > 0)
        return _without(self.items, later.items), _without(later.items, self.items)


class Lump(int):
    """So many of those that are only counted."""


def _without(items: Sequence[Item], others: Sequence[Item]) -> list[Item]:
    spare, rest = Counter(item.stay for item in others), []
    for item in items:
        spare[item.stay] -= 1
        rest += [item] * (spare[item.stay] < 0)
    return rest


def who_is(value: Any) -> Hashable:
    """Return what tells a customer from others: its id, or else its first time. None if nothing."""
    if isinstance(value, Record):
        if isinstance(id := getattr(value, "id", None), int):
            return id
        marks = (who_is(getattr(value, name)) for name in inside.kinds(value))
        return min(
            (m for m in marks if m is not None), key=lambda m: type(m) is float, default=None
        )
    return value if isinstance(value, float) else None


def sample_run(model: AnyModel, world: AnyWorld, count: int = SAMPLED) -> list[Transition]:
    """Return the next transitions, or those before a fault. If the run ends, others follow it."""
    found: list[Transition] = []
    streams, params = inside.streams(world), world.params
    muted = inside.muted(world) | set(inside.integrated(model))
    is_random = all(stream.length is None for stream in streams)
    with suppress(InputError, ModelError):
        for replication in range(1, _MOST_RUNS + 1 if is_random else 2):
            stop = Stop(events=world.steps + count - len(found))
            for transition in transitions_from(model, inside.altered(world, _muted=muted), stop):
                found.append(transition)
            if len(found) == count:
                break
            world = started(model, blank_world(model, params, replication=replication))
    return found


class Reader:
    """Reads the holdings of one model's worlds, by path, and notes the sort of each."""

    def __init__(self, model: AnyModel) -> None:
        self._model = model
        self.sorts: dict[str, Sort] = {}
        self._latest: dict[str, tuple[Any, Holding]] = {}
        kinds = [*_within(Kind(model.State)), *_within(Kind(model.Events))]
        held = (kind for kind in kinds if issubclass(kind.type, Line | Agenda))
        self._customers = {kind.item for kind in held if kind.item and kind.item.fields}

    def __call__(self, world: AnyWorld) -> dict[str, Holding]:
        found: dict[str, Holding] = {}
        for part in ("state",) if inside.race(self._model) else ("state", "events"):
            record = getattr(world, part)
            for name, kind in inside.kinds(record).items():
                if not is_bookkeeping(self._model, path := f"{part}.{name}"):
                    found |= dict(self._read(path, getattr(record, name), kind))
        return found

    def _read(self, path: str, value: Any, kind: Kind) -> Iterator[tuple[str, Holding]]:
        if isinstance(value, Vector) and kind.item:
            for index, item in enumerate(islice(value, _MOST_INDICES)):
                yield from self._read(f"{path}[{index}]", item, kind.item)
        elif kind.fields and kind not in self._customers:
            for name, inner in inside.kinds(value).items():
                yield from self._read(f"{path}.{name}", getattr(value, name), inner)
        elif sort := self.sorts.get(path) or _sort_of(path, kind, self._model):
            self.sorts[path] = sort
            if path not in self._latest or self._latest[path][0] is not value:
                self._latest[path] = value, _holding(sort, value)
            yield path, self._latest[path][1]


def _within(kind: Kind) -> Iterator[Kind]:
    yield kind
    for inner in [kind.item] if kind.item else kind.fields.values():
        yield from _within(inner)


def _sort_of(path: str, kind: Kind, model: AnyModel) -> Sort | None:
    if path.startswith("events."):
        return "agenda" if kind.type is Agenda else "clock"
    if issubclass(kind.type, Line):
        return "line"
    if kind.type in (float, OrNone):
        return "slot"
    is_count = kind.type is int or (kind.type is bool and inside.race(model))
    return "record" if kind.fields else "count" if is_count else None


def _holding(sort: Sort, value: Any) -> Holding:
    if sort == "count":
        return Holding(int(value))
    if sort in ("line", "agenda") and len(value) > _MOST_TOLD_APART:
        return Holding(len(value))
    if sort == "line":
        items = [Item(_stay_of(item), item) for item in value]
    elif sort == "agenda":
        items = sorted(Item(entry.id, entry.payload) for entry in value)
    elif value is None or (isinstance(value, float) and value == NEVER):
        items = []
    else:
        items = [Item(value) if sort == "clock" else Item(_stay_of(value), value)]
    return Holding(len(items), tuple(items))


def _stay_of(value: Any) -> Hashable:
    who = who_is(value)
    return repr(value) if who is None else who


def family_of(path: str) -> str:
    return re.sub(r"\[\d+\]", "[]", path)
