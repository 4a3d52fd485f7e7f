"""The agenda: any number of pending events of one name."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from types import NoneType
from typing import Any, Generic, Self, TypeVar

from transitions.errors import DefinitionError
from transitions.table.values import pages
from transitions.table.values.collections import Collection
from transitions.table.values.kinds import NEVER, NOTHING, Held, Kind, holding

T = TypeVar("T")


@dataclass(frozen=True)
class Entry(Held, Generic[T]):
    """A pending event. An agenda numbers its entries 1, 2, 3... as they are scheduled."""

    id: int
    time: float
    payload: T


class NothingFired(DefinitionError):
    def __init__(self) -> None:
        super().__init__(
            "An agenda's .fired is known only to the rules of that event. To use its payload "
            "elsewhere, keep it in the state."
        )


class Agenda(Collection[Entry[T]]):
    """Pending events, earliest first, each with an id, a time and a payload.

    Rules add to it with `w.schedule(name=delay, payload=...)` and remove with
    `w.cancel("name", id)`.
    """

    last_id: int
    """The id of the entry that was scheduled last, or 0."""
    _fired: Entry[T] | None = None

    def __init__(self, entries: Iterable[Entry[T]] = (), last_id: int = 0) -> None:
        super().__init__(entries)
        self.__dict__["last_id"] = max([last_id, *(entry.id for entry in self)])

    @property
    def fired(self) -> Entry[T]:
        """The entry that has just come due, for the rules of this event to read."""
        if self._fired is None:
            raise NothingFired
        return self._fired

    def has(self, id: int) -> bool:
        """Tell whether the entry with this id is still pending."""
        return pages.found(self._store[1], (id,)) is not None

    def get(self, id: int) -> Entry[T]:
        """Return the pending entry with this id."""
        if (row := pages.found(self._store[1], (id,))) is None:
            raise KeyError(f"No entry with id {id} is pending. Ask .has(id) first.")
        entry: Entry[T] = row[-1]
        return entry

    def __iter__(self) -> Iterator[Entry[T]]:
        return pages.items(self._store[0])

    @property
    def _due(self) -> float:
        by_time = self._store[0]
        return by_time[0][0][0] if by_time else NEVER

    def _stored(self, items: list[Any]) -> Any:
        return pages.paged((e.time, e.id, e) for e in items), pages.paged((e.id, e) for e in items)

    def _holding(self, entry: Entry[T], last_id: int) -> Self:
        by_time, by_id = self._store
        store = (
            pages.inserted(by_time, (entry.time, entry.id, entry)),
            pages.inserted(by_id, (entry.id, entry)),
        )
        return self._with(store, self._size + 1, last_id=last_id)

    def _without(self, entry: Entry[T], fired: Entry[T] | None) -> Self:
        by_time, by_id = self._store
        store = pages.removed(by_time, (entry.time, entry.id)), pages.removed(by_id, (entry.id,))
        return self._with(store, self._size - 1, _fired=fired)

    def _add(self, time: float, payload: T) -> Self:
        fields = {"id": self.last_id + 1, "time": time, "payload": self._admitted(payload)}
        entry = holding(Entry, fields)
        if time < NEVER:
            return self._holding(entry, entry.id)
        return self._with(self._store, self._size, last_id=entry.id)

    def _cancel(self, id: int) -> Self:
        return self._without(self.get(id), self._fired) if self.has(id) else self

    def _fire(self) -> Self:
        first = self._store[0][0][0][-1]
        return self._without(first, fired=first)

    def _forget_fired(self) -> Self:
        return self._with(self._store, self._size, _fired=None)

    @classmethod
    def _kind(cls, arguments: tuple[Any, ...]) -> Kind:
        if arguments in ((None,), (NoneType,)):
            return Kind(cls, NOTHING)
        return super()._kind(arguments)

    def _as_kind(self, kind: Kind) -> Self:
        if self._item_kind == kind.item:
            return self
        assert kind.item is not None
        entries = [Entry(e.id, float(e.time), kind.item.fit(e.payload)) for e in self]
        fitted = type(self)(entries, self.last_id)
        fitted.__dict__["_item_kind"] = kind.item
        return fitted

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Agenda) and self.last_id == other.last_id and super().__eq__(other)

    __hash__ = Collection.__hash__

    def __reduce__(self) -> tuple[Any, ...]:
        state = {"_item_kind": self._item_kind, "_fired": self._fired}
        return type(self), (list(self), self.last_id), state
