"""Lists, tuples, ranges and collections as one: a size, and an item at each index."""

import math
import operator
from collections import defaultdict, deque
from dataclasses import replace
from enum import EnumType
from types import FunctionType, GeneratorType
from typing import Any

import numpy as np

from transitions.engine.symbolic.collections import (
    TracedCollection,
    TracedLine,
    carried_out,
    require_within,
    with_item,
)
from transitions.engine.symbolic.expr import Expr, is_flat, path_of, spread
from transitions.engine.symbolic.numbers import Number, Numpy, select, truth
from transitions.engine.symbolic.paths import (
    CURRENT,
    Halt,
    Raised,
    Untraceable,
    assume,
    read,
    unusable,
)
from transitions.engine.symbolic.python.known import (
    MAPPINGS,
    class_of,
    described,
    is_known,
    is_number,
    member_of,
    settled,
)
from transitions.engine.symbolic.python.machine import CONTENT, Machine
from transitions.engine.symbolic.python.objects import (
    MISSING,
    Cursor,
    Listed,
    Range,
    Ref,
    Unrolled,
    View,
)
from transitions.engine.symbolic.python.shapes import (
    Run,
    Shape,
    collection_shape,
    common,
    from_row,
    is_storable,
    rebuilt,
    row_kind,
    row_of,
    run_of,
    shape_of,
)
from transitions.engine.symbolic.values import collection_of, lower, wrap
from transitions.table.values.collections import Collection, Queue, SortedList, Vector
from transitions.table.values.kinds import BOOL, INT, Kind

_LONGEST_SAMPLED = 64
_UNLIKE = "it keeps lists, or items of different types, in a list whose length changes"


def mapping_of(vm: Machine, value: Any) -> Any:
    """Return the entries of a dict, or None if the value is no dict."""
    if type(value) is Ref:
        return vm.load(value.name) if value.type is dict else None
    return value if type(value) in MAPPINGS or type(value) is defaultdict else None


def sequence_of(vm: Machine, value: Any) -> Any:
    """Return what `size_of` and `item_at` take, or None if the value is no sequence."""
    kind = type(value)
    if kind is Ref:
        return vm.load(value.name) if value.type is list else None
    if kind is View:
        return tuple(getattr(mapping_of(vm, value.mapping), value.method)())
    if kind is np.ndarray:
        return value if value.ndim and not value.dtype.hasobject else None
    is_ours = issubclass(kind, Run | Range | TracedCollection | Collection)
    is_tuple = issubclass(kind, tuple) and member_of(kind, "__iter__") is tuple.__iter__
    return value if is_ours or is_tuple or kind in (list, range, str, deque) else None


def is_traced(items: Any) -> bool:
    return issubclass(type(items), Run | Range | TracedCollection)


def size_of(items: Any) -> Any:
    """The size of a range may be below 0 here."""
    if type(items) is Range:
        span, step = items.stop - items.start, items.step
        return span if _is_one(step) else (span + step - (1 if step > 0 else -1)) // step
    return items.size if is_traced(items) else len(items)


def _is_one(step: Any) -> bool:
    return type(step) is int and step == 1


def length_of(items: Any) -> Any:
    size = size_of(items)
    return select(size > 0, size, 0) if type(items) is Range else size


def item_at(items: Any, index: Any) -> Any:
    """Return the item at an index that is known to be in range."""
    if type(items) in (Range, range):
        return items.start + (index if _is_one(items.step) else index * items.step)
    if is_traced(items):
        return items.at(index)
    if len(items) <= (0 if type(index) is Number else index):
        raise Halt(IndexError())  # on a path that no run takes
    if type(index) is not Number:
        return items[index]
    if (found := _rows(items)) is None:
        last = len(items) - 1
        return items[next((place for place in range(last) if index == place), last)]
    shape, rows, table = found
    if table.op == "table":
        return from_row(read(Expr("item", rows[0].kind, table, index.expr)), shape)
    *earlier, chosen = map(spread, rows)
    for place, row in reversed(list(enumerate(earlier))):
        test, pairs = truth(index == place), zip(row, chosen, strict=True)
        chosen = [a if a is b else Expr("select", a.kind, test, a, b) for a, b in pairs]
    return rebuilt(shape, iter(chosen))


def _rows(items: Any) -> tuple[Shape, list[Expr], Expr] | None:
    """Return known items as rows, if one can be picked by a changing index with no new path."""
    cache = CURRENT.get().session.constants
    if id(items) not in cache:
        found, shape = None, common(map(shape_of, items))
        if shape and is_storable(shape):
            rows = [row_of(item, shape) for item in items]
            table = collection_of(Kind(Queue, row_kind(shape)), rows)
            found = (shape, rows, table) if table.op == "table" or is_flat(rows[0].kind) else None
        cache[id(items)] = found, items
    known: tuple[Shape, list[Expr], Expr] | None = cache[id(items)][0]
    return known


def can_be_looped_over(items: Any) -> bool:
    """Tell whether a real loop could take these items, without being written out for each."""
    if is_traced(items) or type(items) is range:
        return True
    return type(items) is not Unrolled and _rows(items) is not None


def as_index(value: Any) -> Any:
    value = settled(value, numbers=True)
    value = (
        settled(value.value, numbers=True)
        if type(value) is Numpy and value.expr.kind != BOOL
        else value
    )
    if (
        not (is_number(value) and issubclass(class_of(value), int | np.integer))
        or type(value) is Numpy
    ):
        raise unusable(f"it uses {described(value)} where an int is needed", value)
    return value.as_kind(INT) if type(value) is Number else operator.index(value)


def checked_index(items: Any, index: Any) -> Any:
    """Return an index as a list takes it, counted from the start; or raise an IndexError."""
    size, index = length_of(items), as_index(index)
    if not issubclass(class_of(items), Collection):
        is_behind = index < 0
        index = (
            select(is_behind, index + size, index)
            if type(is_behind) is Number
            else index + size * is_behind
        )
    require_within(index, size)
    return index


def new_list(vm: Machine, items: Any, kind: type = list) -> Ref:
    content = replace(items, type=list) if type(items) is Run else Listed(items)
    return vm.new(kind, {CONTENT: content})


def appended(items: Any, item: Any) -> Any:
    if type(items) is not Run:
        return Listed((*items, item))
    run = _with_room_for(items, item)
    rows = run.rows.expr
    rows = carried_out(rows) if rows.op == "put" else rows
    return replace(run, rows=TracedLine(Expr("push", rows.kind, rows, row_of(item, run.shape))))


def with_item_at(items: Any, index: Any, item: Any) -> Any:
    if type(items) is not Run and type(index) is not Number:
        return Listed((*items[:index], item, *items[index + 1 :]))
    run = _with_room_for(items, item)
    return replace(run, rows=TracedLine(with_item(run.rows.expr, index, row_of(item, run.shape))))


def _with_room_for(items: Any, item: Any) -> Run:
    shapes = [items.shape] if type(items) is Run else map(shape_of, items)
    shape = common([*shapes, shape_of(item)])
    if shape is None or not is_storable(shape):
        raise Untraceable(_UNLIKE)
    return run_of(items, list, shape)


def collected(outer: type, items: Any) -> Any:
    """Return a queue, a stack, a sorted list or a vector of the items of a list."""
    if type(items) is not Run and (outer is not SortedList or not items):
        return outer(items)
    return traced_collection(outer, items)


def traced_collection(outer: type, items: Any) -> Any:
    item = items.shape if type(items) is Run else common(map(shape_of, items))
    shape = item and collection_shape(outer, item)
    if shape is None:
        raise Untraceable(f"it fills a {outer.__name__} with items that have no one type")
    kind, items_are = shape.key
    fitted = (
        items.fitted(kind)
        if type(items) is Run
        else wrap(collection_of(kind, [lower(x, kind.item) for x in items]))
    )
    return fitted.like(fitted.expr, items_are)


def iterator_of(vm: Machine, value: Any) -> Any:
    kind = class_of(value := settled(value))
    if kind in (Cursor, GeneratorType) and type(value) is Ref:
        return value
    if mapping_of(vm, value) is not None:
        value = View(value, "keys")
    elif kind in (set, frozenset, EnumType):
        content = vm.load(value.name) if type(value) is Ref else value
        if kind is set and not is_known(content):
            raise Untraceable(
                "it loops over a set of changing values, which has no order. Use sorted()"
            )
        value = tuple(set(content) if type(value) is Ref else content)
    if (items := sequence_of(vm, value)) is None:
        if type(method := member_of(kind, "__iter__")) is FunctionType:
            return iterator_of(vm, vm.call(method, value))
        raise unusable(f"it loops over {described(value)} from outside its world", value)
    if issubclass(type(items), TracedCollection):
        items.prepare_for_a_loop()
    if is_traced(items) and (size := _sampled_size(items)) is not None:
        value = tuple(item_at(items, index) for index in range(size))
    size = len(items) if type(value) is View else None
    return vm.new(Cursor, {"over": value, "(index)": 0, "size": size})


def next_of(vm: Machine, cursor: Ref) -> Any:
    """Move an iterator on, and return its item, or MISSING."""
    over, index, size = (vm.load(cursor.name, slot) for slot in ("over", "(index)", "size"))
    items = sequence_of(vm, over)
    if size is not None and size != len(items):
        raise Raised(RuntimeError("dictionary changed size during iteration"))
    if not index < size_of(items):
        return MISSING
    vm.heap[cursor.name]["(index)"] = index + 1
    return item_at(items, index)


def _sampled_size(items: Any) -> int | None:
    """Where loops must be unrolled, take a size that depends on parameters from a real world.

    The compiled code is then made for that size, and checks that it still holds.
    """
    session, size = CURRENT.get().session, size_of(items)
    if session.style.longest_unrolled < math.inf or type(size) is not Number or not session.sample:
        return None
    value = _sampled(size.expr, session.sample)
    if value is None or value > _LONGEST_SAMPLED:
        return None
    assume(truth(size == value))
    return value


def _sampled(expr: Expr, world: Any) -> int | None:
    if expr.op == "const":
        return int(expr.args[0])
    if expr.op in ("add", "sub", "mul"):
        a, b = (_sampled(arg, world) for arg in expr.args)
        return None if a is None or b is None else int(getattr(operator, expr.op)(a, b))
    is_length = expr.op == "len" and expr.args[0].kind.type in (Vector, tuple)
    path = path_of(expr.args[0] if is_length else expr)
    if not path or path[0] == "fired" or not (is_length or path[0] == "params"):
        return None
    for name in path:
        if not hasattr(world, name):
            return None
        world = getattr(world, name)
    return len(world) if is_length else int(world)
