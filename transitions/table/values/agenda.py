"""The agenda: any number of pending events of one name."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from types import NoneType
from typing import Any, Generic, Self, TypeVar

from pyrsistent import pmap

from transitions.errors import DefinitionError
from transitions.table.values import treap
from transitions.table.values.collections import Collection
from transitions.table.values.kinds import NEVER, NOTHING, Kind

T = TypeVar("T")


@dataclass(frozen=True)
class Entry(Generic[T]):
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
    `w.cancel("name", id)`, both in O(log n).
    """

    last_id: int
    """The id of the entry that was scheduled last, or 0."""
    _fired: Entry[T] | None = None

    def __init__(self, entries: Iterable[Entry[T]] = (), last_id: int = 0) -> None:
        super().__init__(entries)
        self.__dict__["last_id"] = max([last_id, *self._store[1]])

    @property
    def fired(self) -> Entry[T]:
        """The entry that has just come due, for the rules of this event to read."""
        if self._fired is None:
            raise NothingFired
        return self._fired

    def has(self, id: int) -> bool:
        """Tell whether the entry with this id is still pending."""
        return id in self._store[1]

    def get(self, id: int) -> Entry[T]:
        """Return the pending entry with this id."""
        if not self.has(id):
            raise KeyError(f"No entry with id {id} is pending. Ask .has(id) first.")
        entry: Entry[T] = self._store[1][id]
        return entry

    def __iter__(self) -> Iterator[Entry[T]]:
        return (node.item for node in treap.nodes(self._store[0]))

    def _stored(self, items: list[Any]) -> Any:
        return reduce(self._inserted, items, (None, pmap()))

    @staticmethod
    def _inserted(store: Any, entry: Entry[Any]) -> Any:
        tree, by_id = store
        return treap.insert(tree, (entry.time, entry.id), entry), by_id.set(entry.id, entry)

    def _add(self, time: float, payload: T) -> Self:
        entry = Entry(self.last_id + 1, time, self._admitted(payload))
        is_due = time < NEVER
        store = self._inserted(self._store, entry) if is_due else self._store
        added = self._with(store, self._size + is_due)
        added.__dict__["last_id"] = entry.id
        return added

    def _cancel(self, id: int) -> Self:
        if not self.has(id):
            return self
        tree, by_id = self._store
        store = treap.remove(tree, (by_id[id].time, id)), by_id.remove(id)
        return self._with(store, self._size - 1)

    def _fire(self) -> Self:
        entry = self.first
        rest = self._cancel(entry.id)
        rest.__dict__["_fired"] = entry
        return rest

    def _forget_fired(self) -> Self:
        same = self._with(self._store, self._size)
        same.__dict__["_fired"] = None
        return same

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
