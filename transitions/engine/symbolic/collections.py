"""Traced collections.

A change to a collection is only noted. Reading the changed collection is answered from the
unchanged one, so the compiled code can do all of an action's reading first and then change each
collection in place, even if the action still uses the old value.
"""

from collections.abc import Callable
from dataclasses import replace
from enum import IntEnum
from typing import Any, Self

import numpy as np

from transitions.engine.symbolic.expr import Expr, const, edits_of, path_of, walk
from transitions.engine.symbolic.numbers import Either, Number, Numpy, Traced, number, truth
from transitions.engine.symbolic.paths import (
    CURRENT,
    Untraceable,
    explore,
    forced,
    fresh_name,
    read,
    require,
)
from transitions.engine.symbolic.trees import Block, Branch, Jump, Tree, grafted
from transitions.engine.symbolic.values import WRAPPERS, keys_of, lower, pushed, wrap
from transitions.table.values.agenda import Agenda, Entry, NothingFired
from transitions.table.values.collections import Queue, SortedList, Stack, Vector
from transitions.table.values.kinds import BOOL, FLOAT, INT, NEVER, Kind, fit_item

_MOST_PUTS = 6


def require_within(index: Any, size: Any) -> None:
    if isinstance(index, Number):
        require(Expr("within", BOOL, lower(index, INT), lower(size, INT)), IndexError)
    else:
        require(truth(index >= 0 and size > index), IndexError)


def each(size: Any, held: Expr, step: Callable[[Expr, Any], Expr]) -> Expr:
    """Trace `for i in range(size): held = step(held, i)`, and return the last `held`."""
    path = CURRENT.get()

    def loop(name: str) -> tuple[Expr, Block[Any]]:
        index, local = Expr("local", INT, f"{name}i", "(index)"), Expr("local", held.kind, name, "")
        following = lower(Number(index) + 1, INT)
        steps = explore(lambda: step(local, Number(index)), name)
        rounds = grafted(steps, lambda new: Jump(((index, following), (local, new)), again=True))
        body = Branch(truth(Number(index) < size), rounds, Jump())
        return local, Block(((index, const(0)), (local, held)), body, Jump(), path.reads)

    result, block = path.once(loop)
    path.steps.append(lambda rest: replace(block, rest=rest))
    return result


def tabulated(kind: Kind, size: Any, item_at: Callable[[Any], Expr]) -> Expr:
    """Trace the building of a collection from the item that each index gives."""
    is_backward = kind.type is Stack
    return each(
        size,
        Expr("empty", kind),
        lambda items, i: pushed(items, item_at(size - 1 - i if is_backward else i)),
    )


def carried_out(collection: Expr) -> Expr:
    """Make the edits that were only noted, and return the local that then holds the collection."""
    path, local = CURRENT.get(), Expr("local", collection.kind, fresh_name(), "")
    known = path.reads

    def step(rest: Tree[Any]) -> Tree[Any]:
        return Block(((local, collection),), Jump(), rest, known)

    path.steps.append(step)
    return local


class Items(IntEnum):
    """How well the kind of a traced collection describes its items."""

    FITTED = 0
    """It is a field's, and converts what it is given."""
    EXACT = 1
    """A rule has made it, so it has no kind yet. But all its items are of this one."""
    MIXED = 2
    """Some of its floats are ints."""
    OPAQUE = 3
    """They can be stored but not read: they are numpy's, or have no kind themselves."""


class TracedCollection(Traced):
    items_are = Items.FITTED

    @property
    def _item_kind(self) -> Kind:
        assert self.expr.kind.item is not None
        return self.expr.kind.item

    @property
    def _element_kind(self) -> Kind:
        return self._item_kind

    def like(self, expr: Expr, items_are: Items | None = None) -> Self:
        other = object.__new__(type(self))
        other.expr, other.items_are = expr, self.items_are if items_are is None else items_are
        return other

    @property
    def _inner(self) -> Self:
        """The collection before its last edit."""
        return self.like(self.expr.args[0])

    @property
    def size(self) -> Any:
        op = self.expr.op
        if op in ("push", "pop", "put"):
            return self._inner.size + {"push": 1, "pop": -1, "put": 0}[op]
        if op in ("empty", "table"):
            return len(self.expr.args)
        return Number(read(Expr("len", INT, self.expr)))

    def at(self, index: Any) -> Any:
        """Return the item at an index that is known to be in range."""
        if self.items_are is Items.OPAQUE:
            raise Untraceable(
                "it reads from a new collection of numpy's numbers, or of others. Use a list"
            )
        item = self.item_at(index)
        return Either(item, None) if self.items_are is Items.MIXED else wrap(item)

    def item_at(self, index: Any) -> Expr:
        op, args = self.expr.op, self.expr.args
        # Where new items have landed among sorted ones is best found by putting them into a copy.
        if self._insertions and (isinstance(index, Number) or index * self._insertions > 1):
            op = "item"
        if op == "pop":
            return self._inner.item_at(index + 1)
        if op == "put":
            return args[2] if index == number(args[1]) else self._inner.item_at(index)
        if op == "push":
            return self._after_push(index, args[1])
        if op == "empty" or (op == "table" and not isinstance(index, Number)):
            item: Expr = args[0 if op == "empty" else index]
            return item
        return read(Expr("item", self._element_kind, self.expr, lower(index, INT)))

    @property
    def _insertions(self) -> int:
        """How many of the edits to a sorted collection, pops aside, are not made yet."""
        is_sorted = self.expr.kind.type in (SortedList, Agenda)
        return is_sorted * sum(edit.op != "pop" for edit in edits_of(self.expr)[1])

    def prepare_for_a_loop(self) -> None:
        if self._insertions:
            forced(self.expr)  # which makes the copy once, and not in each round

    def _after_push(self, index: Any, newest: Expr) -> Expr:
        inner, outer = self._inner, self.expr.kind.type
        if outer is Stack:
            return newest if index == 0 else inner.item_at(index - 1)
        if outer is not SortedList:
            return newest if index == inner.size else inner.item_at(index)
        key = tuple(map(number, self.expr.args[2:]))
        if index < inner.size and not key < keys_of(wrap(inner.item_at(index))):
            return inner.item_at(index)
        if index == 0 or not key < keys_of(wrap(inner.item_at(index - 1))):
            return newest
        return inner.item_at(index - 1)

    def _checked(self, index: Any) -> Any:
        index = index.settled() if isinstance(index, Either) else index
        if not isinstance(index, int | np.integer):
            raise TypeError(f"the index of a collection must be an int, not {index.__class__}")
        require_within(index, self.size)
        return fit_item(INT, index)

    def __getitem__(self, index: Any) -> Any:
        return self.at(self._checked(index))

    @property
    def first(self) -> Any:
        return self[0]

    @property
    def last(self) -> Any:
        self._checked(0)
        return self.at(self.size - 1)

    def _admitted(self, item: Any) -> tuple[Expr, Items]:
        """Return a new item, and how well the collection's kind describes it."""
        kind = self._item_kind
        if self.items_are is Items.FITTED:
            return lower(item, kind), Items.FITTED
        if isinstance(item, Numpy | np.generic):
            return lower(item, kind), Items.OPAQUE
        if kind == FLOAT and (isinstance(item, Either) or item.__class__ is int):
            return lower(item, kind), max(self.items_are, Items.MIXED)
        if not is_exactly(item, kind):
            raise Untraceable("it puts items of different types into a new collection")
        return lower(item, kind), self.items_are

    def as_kind(self, kind: Kind) -> Any:
        if kind.type is not self.expr.kind.type and (kind.type, self.__class__) != (Vector, tuple):
            return super().as_kind(kind)
        if kind == self.expr.kind:
            return self if self.items_are is Items.FITTED else wrap(self.expr)
        wanted = kind.item
        assert wanted is not None
        self.prepare_for_a_loop()
        return wrap(tabulated(kind, self.size, lambda i: lower(wrap(self.item_at(i)), wanted)))


def is_exactly(value: Any, kind: Kind) -> bool:
    """Tell whether fitting a value to a kind would leave it as it is."""
    if isinstance(value, Traced):
        is_fitted = getattr(value, "items_are", Items.FITTED) is Items.FITTED
        return value.expr.kind == kind and is_fitted and not isinstance(value, Either | Numpy)
    return type(value) is kind.type and getattr(value, "_item_kind", None) == kind.item


class TracedLine(TracedCollection):
    def push(self, item: Any) -> Self:
        admitted, items_are = self._admitted(item)
        return self.like(pushed(self.expr, admitted), items_are)

    def _without_first(self) -> Self:
        self._checked(0)
        return self.like(Expr("pop", self.expr.kind, self.expr))


class TracedVector(TracedCollection):
    def set(self, index: Any, item: Any) -> Self:
        index = self._checked(index)
        value, items_are = self._admitted(item)
        return self.like(with_item(self.expr, index, value), items_are)

    def _extended(self, count: Any, item: Any) -> Self:
        value = lower(item, self._item_kind)
        return self.like(each(count, self.expr, lambda items, _: pushed(items, value)))

    def _changed_since(self, old: "TracedVector") -> tuple[Any, ...] | None:
        base, edits = edits_of(self.expr)
        return tuple(number(edit.args[1]) for edit in edits) if base is old.expr else None


def with_item(collection: Expr, index: Any, value: Expr) -> Expr:
    """Note a write. The noted indices stay distinct, so each item is changed in place once."""
    base, edits = edits_of(collection)
    # Each noted write makes later reads ask whether it concerns them.
    changing = sum(edit.args[1].op != "const" for edit in edits if edit.op == "put")
    if changing >= _MOST_PUTS or any(edit.op != "put" for edit in edits):
        base, edits = carried_out(collection), []
    expr, place = base, lower(index, INT)
    for _, other, written in (edit.args for edit in edits):
        if number(other) != number(place):
            expr = Expr("put", expr.kind, expr, other, written)
        elif Expr("item", value.kind, base, other) in walk([value]):
            place = other
    return Expr("put", expr.kind, expr, place, value)


class TracedAgenda(TracedCollection):
    @property
    def _element_kind(self) -> Kind:
        return Kind(Entry, self._item_kind)

    @property
    def fired(self) -> Any:
        base, _ = edits_of(self.expr)
        name = base.args[1] if base.op == "local" else ".".join(path_of(base) or ())
        if not name.startswith("events."):
            raise Untraceable("it reads .fired from a copy of an agenda. Read it from w.events")
        session = CURRENT.get().session
        session.has_read_fired = True
        if name != f"events.{session.event}":
            raise NothingFired
        return wrap(Expr("var", self._element_kind, "fired"))

    @property
    def size(self) -> Any:
        if self.expr.op == "schedule":
            return self._inner.size + (number(self.expr.args[1]) < NEVER)
        if self.expr.op == "cancel":
            return self._inner.size - self._inner.has(number(self.expr.args[1]))
        return super().size

    @property
    def last_id(self) -> Any:
        base, edits = edits_of(self.expr)
        scheduled = sum(edit.op == "schedule" for edit in edits)
        return Number(read(Expr("last_id", INT, base))) + scheduled

    def has(self, id: Any) -> Any:
        if self.expr.op == "schedule":
            return number(self.expr.args[1]) < NEVER if id == self.last_id else self._inner.has(id)
        if self.expr.op == "cancel":
            return False if id == number(self.expr.args[1]) else self._inner.has(id)
        return Number(read(Expr("has", BOOL, self.expr, lower(id, INT))))

    def get(self, id: Any) -> Any:
        if not self.has(id):
            raise KeyError
        if self.expr.op == "schedule" and id == self.last_id:
            return Entry(id, number(self.expr.args[1]), wrap(self.expr.args[2]))
        if self.expr.op in ("schedule", "cancel"):
            return self._inner.get(id)
        return wrap(read(Expr("entry", self._element_kind, self.expr, lower(id, INT))))

    def _add(self, time: Any, payload: Any) -> Self:
        parts = lower(time, FLOAT), lower(payload, self._item_kind)
        return self.like(Expr("schedule", self.expr.kind, self.expr, *parts))

    def _cancel(self, id: Any) -> Self:
        return self.like(Expr("cancel", self.expr.kind, self.expr, lower(id, INT)))


WRAPPERS.update({Vector: TracedVector, Agenda: TracedAgenda, tuple: TracedCollection})
WRAPPERS.update(dict.fromkeys((Queue, Stack, SortedList), TracedLine))
