"""Persistent collections: each change returns a new collection and leaves the old one as it was."""

import operator
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, Generic, Protocol, Self, TypeVar

from pyrsistent import pvector

from transitions.errors import DefinitionError, InputError, ModelError
from transitions.table.values import pages
from transitions.table.values.kinds import Kind, Misfit, Storable, fit_item, holding, kind_of
from transitions.table.values.record import UnknownField

T = TypeVar("T")
U = TypeVar("U")

MAX_ITEMS = 2**21


class TooManyItems(InputError):
    """A collection is full, which nearly always means that the system is unstable."""


def no_such_method(collection: type, name: str) -> AttributeError:
    if name.startswith("_"):
        return AttributeError(name)
    known = ", ".join(member for member in dir(collection) if not member.startswith("_"))
    return UnknownField(f"{collection.__name__} has no .{name}. It has: {known}.")


class Packed(Protocol):
    """Items as the compiled engine left them, decoded only if somebody reads them."""

    def __len__(self) -> int: ...
    def items(self) -> Iterable[Any]: ...


class Collection(Storable, Generic[T]):
    """What the collections share. A subclass says how its `_store` holds the items."""

    _item_kind: Kind | None = None
    _packed: Packed | None = None

    def __init__(self, items: Iterable[T] = ()) -> None:
        listed = list(items)
        self.__dict__.update(_size=len(listed), _store=self._stored(listed))

    _size: int

    @cached_property
    def _store(self) -> Any:
        assert self._packed is not None
        return self._stored(list(self._packed.items()))

    def _stored(self, items: list[Any]) -> Any:
        raise NotImplementedError

    def _at(self, index: int) -> T:
        return next(islice(iter(self), index, None))

    def __iter__(self) -> Iterator[T]:
        return map(self._at, range(self._size))

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, index: int) -> T:
        return self._at(self._checked(index))

    @property
    def first(self) -> T:
        """The item at the front: the one that `pop` removes."""
        self._check_not_empty("first")
        return self._at(0)

    @property
    def last(self) -> T:
        self._check_not_empty("last")
        return self._at(self._size - 1)

    def index(self, item: T) -> int:
        """Return the place of the first item that equals this one."""
        for place, other in enumerate(self):
            if other == item:
                return place
        raise ValueError(f"{item!r} is not in the {type(self).__name__}. Ask with `in` first.")

    def _checked(self, index: int) -> int:
        if 0 <= operator.index(index) < self._size:
            return index
        raise IndexError(
            f"Index {index} is outside a {type(self).__name__} of {self._size} items. "
            + (
                "Indices are never negative: use .last for the last item."
                if index < 0
                else "Check the index, or give the collection its size in the model's start."
            )
        )

    def _check_not_empty(self, wanted: str) -> None:
        if not self._size:
            raise IndexError(
                f"Cannot take .{wanted} of an empty {type(self).__name__}. Guard the rule, so "
                "that it fires only when there is an item."
            )

    def _admitted(self, item: Any) -> Any:
        if self._size >= MAX_ITEMS:
            raise TooManyItems(
                f"A {type(self).__name__} reached the limit of {MAX_ITEMS:,} items. The system "
                "is probably unstable: lower the load, give it a capacity, or shorten the run."
            )
        kind = self._item_kind
        return item if kind and type(item) is kind.exact else fit_item(kind, item)

    def _with(self, store: Any, size: int, **more: Any) -> Self:
        members = self.__dict__ | more
        members["_store"], members["_size"], members["_packed"] = store, size, None
        return holding(type(self), members)

    @classmethod
    def _kind(cls, arguments: tuple[Any, ...]) -> Kind:
        if len(arguments) != 1:
            raise Misfit(f"say what it holds, as in {cls.__name__}[float]")
        return Kind(cls, kind_of(arguments[0]))

    def _as_kind(self, kind: Kind) -> Self:
        if self._item_kind is kind.item or self._item_kind == kind.item:
            return self
        assert kind.item is not None
        fitted = type(self)([kind.item.fit(item) for item in self])
        fitted.__dict__["_item_kind"] = kind.item
        return fitted

    if not TYPE_CHECKING:  # a type checker must see a misspelt method as an error

        def __getattr__(self, name):
            raise no_such_method(type(self), name)

    def __setattr__(self, name: str, value: object) -> None:
        if name != "__orig_class__":  # which typing sets on Queue[Job]()
            self.__setitem__(name, value)

    def __setitem__(self, index: object, value: object) -> None:
        raise DefinitionError(
            f"A {type(self).__name__} cannot be changed in place. Its methods (push, pop, set) "
            "return a new one: store that with w.with_state(...)."
        )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        return self is other or (self._size == other._size and list(self) == list(other))

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (list(self),), {"_item_kind": self._item_kind}

    def __repr__(self) -> str:
        shown = ", ".join(map(repr, islice(self, 20)))
        more = f", ... {self._size - 20:,} more" if self._size > 20 else ""
        return f"{type(self).__name__}({f'[{shown}{more}]' if shown else ''})"


class Line(Collection[T]):
    """A collection that items join by `push` and leave, from the front, by `pop`."""

    def push(self, item: T) -> Self:
        """Return the collection with `item` added."""
        item = self._admitted(item)
        return self._with(self._pushed(item), self._size + 1)

    def pop(self, index: int = 0) -> Self:
        """Return the collection without its `first` item, or without the one at `index`."""
        if index == 0:
            return self._without_first()
        self._checked(index)
        return self._like([item for place, item in enumerate(self) if place != index])

    def remove(self, item: T) -> Self:
        """Return the collection without the first item that equals this one."""
        return self.pop(self.index(item))

    def map(self, change: Callable[[T], T]) -> Self:
        """Return the collection with `change` applied to every item."""
        return type(self)([change(item) for item in self])

    def filter(self, keep: Callable[[T], bool]) -> Self:
        """Return the collection of the items for which `keep` holds."""
        return self._like([item for item in self if keep(item)])

    def _without_first(self) -> Self:
        self._check_not_empty("pop()")
        return self._with(self._popped(), self._size - 1)

    def _like(self, items: list[T]) -> Self:
        return self._with(self._stored(items), len(items))

    def _pushed(self, item: T) -> Any:
        raise NotImplementedError

    def _popped(self) -> Any:
        raise NotImplementedError


class Queue(Line[T]):
    """First in, first out.

    >>> Queue([1, 2]).push(3).pop()
    Queue([2, 3])
    """

    # The items are the last `_size` of a vector, since pyrsistent's deque indexes in O(n).
    def _stored(self, items: list[Any]) -> Any:
        return pvector(items)

    def _at(self, index: int) -> T:
        item: T = self._store[index - self._size]
        return item

    def __iter__(self) -> Iterator[T]:
        return map(self._store.__getitem__, range(-self._size, 0))

    def _pushed(self, item: T) -> Any:
        return self._store.append(item)

    def _popped(self) -> Any:
        store, size = self._store, self._size
        gone = len(store) - size + 1
        return store[gone:] if gone > size + 32 else store


class Stack(Line[T]):
    """Last in, first out. Items are listed and indexed from the top.

    >>> Stack([2, 1]).push(3).first
    3
    """

    def _stored(self, items: list[Any]) -> Any:
        return pvector(reversed(items))

    def _at(self, index: int) -> T:
        item: T = self._store[self._size - 1 - index]
        return item

    def _pushed(self, item: T) -> Any:
        return self._store.set(self._size, item)

    def _popped(self) -> Any:
        return self._store


def key_parts(item: Any) -> tuple[Any, ...]:
    """Return the floats by which a `SortedList` orders `item`."""
    key = item.sort_key() if hasattr(item, "sort_key") else item
    return tuple(1.0 * part for part in (key if isinstance(key, tuple) else (key,)))


def sort_key(item: Any) -> tuple[Any, ...]:
    """Return the key of an item that is new to a `SortedList`."""
    parts = key_parts(item)
    if any(part != part for part in parts):
        raise ModelError(f"Cannot sort {item!r}, since its key is NaN.")
    return parts


class SortedList(Line[T]):
    """Smallest key first, and equal keys in order of pushing.

    A number is its own key. A record gives a number or a tuple from its `sort_key` method.

    >>> SortedList([3.0, 1.0]).push(2.0).pop()
    SortedList([2.0, 3.0])
    """

    def _stored(self, items: list[Any]) -> Any:
        return pages.paged((*sort_key(item), n, item) for n, item in enumerate(items)), len(items)

    def __iter__(self) -> Iterator[T]:
        return pages.items(self._store[0])

    def _pushed(self, item: T) -> Any:
        rows, serial = self._store
        return pages.inserted(rows, (*sort_key(item), serial, item)), serial + 1

    def _popped(self) -> Any:
        rows, serial = self._store
        return pages.removed(rows), serial

    @classmethod
    def _kind(cls, arguments: tuple[Any, ...]) -> Kind:
        kind = super()._kind(arguments)
        assert kind.item is not None
        if kind.item.type not in (int, float) and not hasattr(kind.item.type, "sort_key"):
            raise Misfit(
                f"a SortedList must know how to order a {kind.item}: give that record a method "
                "`def sort_key(self) -> float`"
            )
        return kind


class Vector(Collection[T]):
    """A fixed number of items by index: one for each station, server or class.

    >>> Vector.filled(3, 0).set(1, 5)
    Vector([0, 5, 0])
    """

    def _stored(self, items: list[Any]) -> Any:
        return pvector(items)

    def _at(self, index: int) -> T:
        item: T = self._store[index]
        return item

    def __iter__(self) -> Iterator[T]:
        items: Iterable[T] = self._store
        return iter(items)

    @staticmethod
    def filled(length: int, item: U) -> "Vector[U]":
        """Return a vector that holds `item` in each of `length` places."""
        return tabulate(length, lambda _: item)

    def set(self, index: int, item: T) -> Self:
        """Return the vector with `item` at `index`."""
        store = self._store.set(self._checked(index), fit_item(self._item_kind, item))
        return self._with(store, self._size)

    def update(self, index: int, /, **changes: Any) -> Self:
        """Return the vector with new values in some fields of the record at `index`."""
        record: Any = self[index]
        return self.set(index, record.replace(**changes))

    def map(self, change: Callable[[T], U]) -> "Vector[U]":
        """Return the vector with `change` applied to every item."""
        return Vector([change(item) for item in self])

    def _extended(self, count: int, item: T) -> Self:
        """Return the vector with `count` more places, which hold an item that is known to fit."""
        if (size := self._size + count) > MAX_ITEMS:
            raise _too_long(size)
        return self._with(self._store.extend([item] * count), size)

    def _changed_since(self, old: "Vector[T]") -> Iterable[int] | None:
        """Return the indices at which the items may differ from `old`; None stands for all."""
        if self is old:
            return ()
        if self._size != old._size:
            return None
        return [index for index, item in enumerate(self) if item is not old._at(index)]


def _too_long(size: int) -> TooManyItems:
    return TooManyItems(f"A Vector holds at most {MAX_ITEMS:,} items, not {size:,}.")


def tabulate(size: int, item_at: Callable[[int], U]) -> Vector[U]:
    """Return the vector of `item_at(0)`, `item_at(1)` and so on."""
    if size > MAX_ITEMS:
        raise _too_long(size)
    return Vector(map(item_at, range(size)))
