"""Traced collections.

A change to a collection is only noted. Reading the changed collection is answered from the
unchanged one, so the compiled code can do all of an action's reading first and then change each
collection in place, even if the action still uses the old value.
"""

from collections.abc import Callable
from enum import Enum
from typing import Any

from transitions.engine.symbolic import loops
from transitions.engine.symbolic.expr import FALSE, TRUE, Expr, Tree, edits_of, leaves, merged, walk
from transitions.engine.symbolic.loops import Cursor, Series, expr_of_number
from transitions.engine.symbolic.numbers import Number, Traced, as_expr, fixed_value, number, widest
from transitions.engine.symbolic.paths import (
    Untraceable,
    ask_for_stand_ins,
    assume,
    decide,
    explore,
    fresh_name,
    refuse_discarding,
)
from transitions.engine.symbolic.values import WRAPPERS, lower, pushed, wrap
from transitions.table.values.agenda import Agenda, Entry, NothingFired
from transitions.table.values.collections import (
    Collection,
    Queue,
    SortedList,
    Stack,
    Vector,
    key_parts,
    no_such_method,
)
from transitions.table.values.kinds import BOOL, FLOAT, INT, NEVER, NOTHING, Kind, fit_item


def _kind_of_value(value: Any, hint: Kind | None) -> Kind:
    if isinstance(value, Traced):
        return value.expr.kind
    if not isinstance(value, Enum) and (expr := as_expr(value)):
        return expr.kind
    if not isinstance(value, Collection):
        return Kind(value.__class__)
    if item := value._item_kind or (_kind_of_value(value[0], None) if value else None):
        return Kind(type(value), item)
    if hint and hint.type is type(value):
        return hint
    raise Untraceable("it fills a vector with empty collections. Do that in the model's start")


def _built(outer: Any, size: Any, items_at: Callable[[Any], list[Any]], hint: Kind | None) -> Any:
    """Trace the building of a collection from the one item, or none, that each index gives."""
    index = Expr("local", INT, fresh_name())
    probe = explore(lambda: [_kind_of_value(item, hint) for item in items_at(Number(index))])
    found = {kind for kinds in leaves(probe) for kind in kinds} or {hint or FLOAT}
    if len(found) > 1 and not found <= {BOOL, INT, FLOAT}:
        raise Untraceable("it builds a collection of items of different types")
    item_kind = widest(*found) if len(found) > 1 else found.pop()
    if outer is not Vector and hint:  # a line keeps the kind of its items
        item_kind = hint
    kind = Kind(outer, item_kind)
    empty = Expr("empty", kind)
    tree: Tree[list[Expr]] = explore(lambda: [pushed(empty, x) for x in items_at(Number(index))])
    pushes = [push for found_here in leaves(tree) for push in found_here]
    if not pushes:
        loops.fold(size, lambda _, i: [len(items_at(i))], [0])  # for its faults alone
        return wrap(empty)
    keep = merged(tree, lambda here: TRUE if here else FALSE)
    parts = [
        merged(tree, lambda here, n=n: here[0].args[n] if here else None)  # type: ignore[misc]
        for n in range(1, len(pushes[0].args))
    ]
    loop = Expr("build", kind, expr_of_number(size), index, loops.succeeds(tree), keep, *parts)
    assume(Expr("ran", BOOL, loop))
    return wrap(loop)


def tabulated(size: Any, item_at: Callable[[Any], Any]) -> Any:
    return _built(Vector, size, lambda index: [item_at(index)], None)


class TracedCollection(Traced):
    @property
    def _item_kind(self) -> Kind:
        assert self.expr.kind.item is not None
        return self.expr.kind.item

    @property
    def _inner(self) -> Any:
        """The collection before its last edit."""
        return type(self)(self.expr.args[0])

    @property
    def _size(self) -> Any:
        op = self.expr.op
        if op in ("push", "pop", "put"):
            return self._inner._size + {"push": 1, "pop": -1, "put": 0}[op]
        return 0 if op == "empty" else Number(Expr("len", INT, self.expr))

    def _at(self, index: Any) -> Any:
        """Return the item at an index that is known to be in range."""
        op, args = self.expr.op, self.expr.args
        # Where new items have landed in a heap is best found by putting them into a copy.
        if self._insertions and (isinstance(index, Number) or index * self._insertions > 1):
            op = "item"
        if op == "pop":
            return self._inner._at(index + 1)
        if op == "put":
            return wrap(args[2]) if index == number(args[1]) else self._inner._at(index)
        if op == "push":
            return self._at_after_push(index, wrap(args[1]))
        if op == "empty":
            raise IndexError
        return wrap(Expr("item", self._element_kind, self.expr, lower(index, INT)))

    @property
    def _insertions(self) -> int:
        """How many of the edits to a heap, pops aside, are not made yet."""
        is_heap = self.expr.kind.type in (SortedList, Agenda)
        return is_heap * sum(edit.op != "pop" for edit in edits_of(self.expr)[1])

    def _series(self) -> Series:
        if self._insertions:
            assume(Expr("ran", BOOL, self.expr))  # which makes the copy once, before the loop
        return Series(self._size, self._at)

    @property
    def _element_kind(self) -> Kind:
        return self._item_kind

    def _at_after_push(self, index: Any, newest: Any) -> Any:
        inner, outer = self._inner, self.expr.kind.type
        if outer is Stack:
            return newest if index == 0 else inner._at(index - 1)
        if outer is not SortedList:
            return newest if index == inner._size else inner._at(index)
        key = key_parts(newest)
        if index < inner._size and not key < key_parts(inner._at(index)):
            return inner._at(index)
        if index == 0 or not key < key_parts(inner._at(index - 1)):
            return newest
        return inner._at(index - 1)

    def _checked(self, index: Any) -> Any:
        if not isinstance(index, int):
            raise TypeError(f"the index of a collection must be an int, not {index.__class__}")
        size = self._size
        if isinstance(index, Number):
            inside = decide(Expr("within", BOOL, lower(index, INT), lower(size, INT)))
        else:
            inside = index >= 0 and size > index
        if not inside:
            raise IndexError
        return fit_item(INT, index)

    def __getitem__(self, index: Any) -> Any:
        return self._at(self._checked(index))

    @property
    def first(self) -> Any:
        return self[0]

    @property
    def last(self) -> Any:
        self._checked(0)
        return self._at(self._size - 1)

    def __bool__(self) -> bool:
        return bool(self._size > 0)

    def __len__(self) -> int:
        ask_for_stand_ins()
        if (size := fixed_value(self._size)) is None:
            raise Untraceable("it copies a collection into a list. Use the collection itself")
        return size

    def __iter__(self) -> Cursor:
        return Cursor(self._series())

    def _count(self, matches: Callable[[Any], Any]) -> Any:
        return loops.fold(self._series().size, lambda n, i: [n[0] + bool(matches(i))], [0])[0]

    def __contains__(self, item: Any) -> bool:
        return bool(self._count(lambda i: self._at(i) == item))

    def __eq__(self, other: Any) -> Any:
        if not isinstance(other, self.expr.kind.type):
            return NotImplemented
        theirs = wrap(lower(other, self.expr.kind))
        if self._size != theirs._series().size:
            return False
        return not self._count(lambda i: self._at(i) != theirs._at(i))

    __hash__ = Traced.__hash__
    __setitem__ = Collection.__setitem__

    def __getattr__(self, name: str) -> Any:
        raise no_such_method(self.expr.kind.type, name)

    def map(self, change: Callable[[Any], Any]) -> Any:
        outer = self.expr.kind.type
        return _built(outer, self._series().size, lambda i: [change(self._at(i))], self._item_kind)


class TracedLine(TracedCollection):
    def push(self, item: Any) -> "TracedLine":
        refuse_discarding("push")
        return TracedLine(pushed(self.expr, item))

    def pop(self) -> "TracedLine":
        refuse_discarding("pop")
        self._checked(0)
        return TracedLine(Expr("pop", self.expr.kind, self.expr))

    def filter(self, keep: Callable[[Any], Any]) -> Any:
        def kept(index: Any) -> list[Any]:
            item = self._at(index)
            return [item] if keep(item) else []

        return _built(self.expr.kind.type, self._series().size, kept, self._item_kind)


class TracedVector(TracedCollection):
    @property
    def _size(self) -> Any:
        if self.expr.op == "build":
            size = number(self.expr.args[0])
            return size if self.expr.args[0].op == "len" or size > 0 else 0
        return super()._size

    def set(self, index: Any, item: Any) -> "TracedVector":
        """Note a write. The noted indices stay distinct, so each item is changed in place once."""
        refuse_discarding("set")
        place, value = lower(self._checked(index), INT), lower(item, self._item_kind)
        base, earlier = self.expr, []
        while base.op == "put":
            earlier.append(base.args[1:])
            base = base.args[0]
        expr = base
        for other, written in reversed(earlier):
            if number(other) != number(place):
                expr = Expr("put", expr.kind, expr, other, written)
            elif Expr("item", self._item_kind, base, other) in walk([value]):
                place = other
        return TracedVector(Expr("put", expr.kind, expr, place, value))

    update = Vector.update

    def as_kind(self, kind: Kind) -> Any:
        if kind.type is Vector and kind != self.expr.kind:
            return self.map(lambda item: wrap(lower(item, kind.item or NOTHING))).as_exactly(kind)
        return super().as_kind(kind)

    as_exactly = Traced.as_kind

    def _changed_since(self, old: "TracedVector") -> list[Any] | None:
        base, edits = edits_of(self.expr)
        return [number(edit.args[1]) for edit in edits] if base is old.expr else None


class TracedAgenda(TracedCollection):
    has_fired = False

    @property
    def _element_kind(self) -> Kind:
        return Kind(Entry, self._item_kind)

    @property
    def fired(self) -> Any:
        if not self.has_fired:
            raise NothingFired
        return wrap(Expr("var", self._element_kind, "fired"))

    @property
    def _size(self) -> Any:
        if self.expr.op == "schedule":
            return self._inner._size + (number(self.expr.args[1]) < NEVER)
        if self.expr.op == "cancel":
            return self._inner._size - self._inner.has(number(self.expr.args[1]))
        return super()._size

    @property
    def last_id(self) -> Any:
        base, edits = edits_of(self.expr)
        return Number(Expr("last_id", INT, base)) + sum(edit.op == "schedule" for edit in edits)

    def has(self, id: Any) -> Any:
        if self.expr.op == "schedule":
            return number(self.expr.args[1]) < NEVER if id == self.last_id else self._inner.has(id)
        if self.expr.op == "cancel":
            return False if id == number(self.expr.args[1]) else self._inner.has(id)
        return Number(Expr("has", BOOL, self.expr, lower(id, INT)))

    def get(self, id: Any) -> Any:
        if not self.has(id):
            raise KeyError
        if self.expr.op == "schedule" and id == self.last_id:
            return Entry(id, number(self.expr.args[1]), wrap(self.expr.args[2]))
        if self.expr.op in ("schedule", "cancel"):
            return self._inner.get(id)
        return wrap(Expr("entry", self._element_kind, self.expr, lower(id, INT)))

    def _edited(self, op: str, *args: Expr) -> "TracedAgenda":
        edited = TracedAgenda(Expr(op, self.expr.kind, self.expr, *args))
        edited.has_fired = self.has_fired
        return edited

    def _add(self, time: Any, payload: Any) -> "TracedAgenda":
        return self._edited("schedule", lower(time, FLOAT), lower(payload, self._item_kind))

    def _cancel(self, id: Any) -> "TracedAgenda":
        return self._edited("cancel", lower(id, INT))


WRAPPERS.update({Vector: TracedVector, Agenda: TracedAgenda})
WRAPPERS.update(dict.fromkeys((Queue, Stack, SortedList), TracedLine))
