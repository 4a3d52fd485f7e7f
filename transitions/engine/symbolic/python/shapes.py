"""Taking a value apart: into what is fixed, its shape, and the expressions that may differ.

Values whose shapes have a common one can share a variable of a loop, or be items of one list.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from enum import Enum, Flag
from functools import reduce
from typing import Any

import numpy as np

from transitions.engine.symbolic.collections import Items, TracedLine, tabulated
from transitions.engine.symbolic.expr import (
    Expr,
    const,
    edits_of,
    fields_of,
    gathered,
    is_group,
    spread,
)
from transitions.engine.symbolic.numbers import (
    Either,
    Number,
    Numpy,
    Traced,
    as_expr,
    cast,
    is_int,
    number,
)
from transitions.engine.symbolic.paths import CURRENT
from transitions.engine.symbolic.python.objects import Compound, Keyed, Listed, Mark, Ref
from transitions.engine.symbolic.trees import Draws
from transitions.engine.symbolic.values import collection_of, lower, names_a_stream, wrap
from transitions.engine.symbolic.world import TracedWorld
from transitions.sampling.base import Distribution
from transitions.table import inside
from transitions.table.scopes import whole_name
from transitions.table.values.agenda import Entry
from transitions.table.values.collections import Collection, Queue, Vector
from transitions.table.values.kinds import BOOL, FLOAT, INT, Kind, Misfit, OrNone, Symbolic
from transitions.table.values.record import Record
from transitions.table.values.tally import Tally

_PERHAPS = "perhaps"
NUMPY_NUMBERS = {np.float64: FLOAT, np.int64: INT, np.bool_: BOOL}
_EITHER, _MIXED = "an int or a float", "an int or a float, and it is lost which"
_WORLD = ("now", "steps", "state", "events", "monitor", "_opened", "_since", "_areas")
_DRAWN = object()  # stands for the draws among the parts of a world
_STREAMS = Kind(Queue, Kind(Distribution))


@dataclass(frozen=True)
class Shape:
    """One of these, by its tag and its key:

    number  (kind, whether it is numpy's: False, True or `_PERHAPS`)
    value   (kind, `Items`): any other value that has a kind
    atom    the value itself
    ref     a `Ref`
    node    (type, what is fixed in it): a value that consists of `parts`
    run     the type of a list whose length changes. Its one part is the shape of an item
    draws   None: what a world has drawn
    """

    tag: str
    key: Any = None
    parts: tuple["Shape", ...] = ()


class Same:
    """Makes a value a key: a text or an exception by what it is, and all else by its identity."""

    def __init__(self, value: Any) -> None:
        self.value, kind = value, type(value)
        if issubclass(kind, BaseException):
            self._key: Any = kind
        elif issubclass(kind, Traced | Record) and (expr := _expr_of(value)):
            self._key = expr
        else:
            self._key = (kind, value) if kind in (str, bytes, range, int, bool) else id(value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Same) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)


_NONE = Shape("atom", Same(None))


@dataclass(frozen=True, eq=False)
class Run(Symbolic):
    """A list or a tuple whose length is not known. Each item is a row of expressions."""

    type: type
    rows: TracedLine
    shape: Shape

    @property
    def size(self) -> Any:
        return self.rows.size

    def at(self, index: Any) -> Any:
        return from_row(self.rows.item_at(index), self.shape)

    def as_kind(self, kind: Kind) -> Any:
        if kind.type is not Vector or kind.item is None:
            raise Misfit(f"a {self.type.__name__}, not a {kind}")
        return self.fitted(kind)

    def fitted(self, kind: Kind) -> Any:
        wanted = kind.item
        assert wanted is not None
        if kind == self.rows.expr.kind:
            return wrap(self.rows.expr)
        return wrap(tabulated(kind, self.size, lambda index: lower(self.at(index), wanted)))

    def reshaped(self, shape: Shape) -> "Run":
        if shape == self.shape:
            return self
        rows = tabulated(
            Kind(Queue, row_kind(shape)), self.size, lambda i: row_of(self.at(i), shape)
        )
        return Run(self.type, TracedLine(rows), shape)


def _expr_of(value: Any) -> Expr | None:
    expr: Expr | None = value.expr if isinstance(value, Traced) else vars(value).get("_expr")
    return expr


def shape_of(value: Any, renamed: Callable[[Ref], Ref] | None = None) -> Shape:
    """Without `renamed`, the value is to be copied, so a list from outside counts as its items."""
    kind = type(value)
    if kind in (float, int, bool, Number) or kind in NUMPY_NUMBERS:
        expr = as_expr(value)
        assert expr is not None
        return Shape("number", (expr.kind, kind in NUMPY_NUMBERS))
    if kind is Either:
        return Shape("number", (_MIXED if value.flag is None else _EITHER, False))
    if kind is Numpy:
        return Shape("number", (shape_of(value.value).key[0], value.is_sure or _PERHAPS))
    if kind is Ref:
        return Shape("ref", renamed(value) if renamed else value)
    if kind is Run:
        return Shape("run", value.type, (value.shape,))
    if typed := _typed(value):
        return typed
    if (node := _node(value, is_copy=renamed is None)) is None:
        return Shape("atom", Same(value))
    key, parts = node
    shapes = (Shape("draws") if part is _DRAWN else shape_of(part, renamed) for part in parts)
    shape = Shape("node", key, tuple(shapes))
    if issubclass(kind, Collection) and (item := common(shape.parts)):
        return collection_shape(kind, item) or shape
    return shape


def _typed(value: Any) -> Shape | None:
    kind = type(value)
    if issubclass(kind, Traced | Record):
        expr = _expr_of(value) or lower(value, Kind(kind))
        if names_a_stream(expr):
            return Shape("atom", Same(value))
        return Shape("value", (expr.kind, vars(value).get("items_are", Items.FITTED)))
    if issubclass(kind, Collection) and (item := inside.item_kind(value)):
        return Shape("value", (Kind(kind, item), Items.FITTED))
    is_plain = issubclass(kind, Enum) and not issubclass(kind, Flag | Mark)
    is_new_tally = kind is Tally and not value.count
    return Shape("value", (Kind(kind), Items.FITTED)) if is_plain or is_new_tally else None


def collection_shape(outer: type, item: Shape) -> Shape | None:
    """Return the shape of a collection that a rule has made of such items, if they have a kind."""
    if item.tag == "value":
        kind, items_are = item.key[0], Items.OPAQUE if item.key[1] else Items.EXACT
    elif item.tag == "number":
        kind = item.key[0] if isinstance(item.key[0], Kind) else FLOAT
        items_are = (
            Items.OPAQUE if item.key[1] else Items.EXACT if kind is item.key[0] else Items.MIXED
        )
    else:
        return None
    return Shape("value", (Kind(outer, kind), items_are))


def _node(value: Any, is_copy: bool) -> tuple[tuple[type, Any], Iterable[Any]] | None:
    kind = type(value)
    if issubclass(kind, tuple | Collection):
        return (kind, None), value
    if kind is list and is_copy:
        return (Listed, None), value
    if kind is Keyed:
        return (kind, tuple((key, type(key)) for key in value)), value.values()
    if kind is slice:
        return (kind, None), (value.start, value.stop, value.step)
    if issubclass(kind, Compound | Entry):
        return (kind, None), vars(value).values()
    if issubclass(kind, TracedWorld):
        rest = {k: v for k, v in vars(value).items() if k not in (*_WORLD, "_positions")}
        fixed = tuple((name, Same(part)) for name, part in rest.items())
        return (kind, fixed), [*(getattr(value, name) for name in _WORLD), _DRAWN]
    return None


def _from_parts(kind: Any, fixed: Any, parts: list[Any]) -> Any:
    if issubclass(kind, tuple):
        return tuple.__new__(kind, parts)
    if kind is Keyed:
        return Keyed(zip((key for key, _ in fixed), parts, strict=True))
    if issubclass(kind, TracedWorld):
        world = object.__new__(kind)
        vars(world).update({name: same.value for name, same in fixed})
        vars(world).update(zip((*_WORLD, "_positions"), parts, strict=True))
        return world
    return kind(parts) if issubclass(kind, Collection) else kind(*parts)


def common(shapes: Iterable[Shape]) -> Shape | None:
    distinct: list[Shape | None] = list(dict.fromkeys(shapes))
    return reduce(lambda a, b: a and b and unified(a, b), distinct) if distinct else None


def unified(a: Shape, b: Shape) -> Shape | None:
    """Return a shape that values of both have."""
    if a == b:
        return a
    if a.tag == b.tag == "number":
        sorts = {a.key[0], b.key[0]}
        if len(sorts) > 1 and BOOL in sorts:
            return None
        sort = a.key[0] if len(sorts) == 1 else _MIXED if _MIXED in sorts else _EITHER
        return Shape("number", (sort, a.key[1] if a.key[1] == b.key[1] else _PERHAPS))
    if a.tag == b.tag == "node" and a.key == b.key and len(a.parts) == len(b.parts):
        parts = [part for pair in zip(a.parts, b.parts, strict=True) if (part := unified(*pair))]
        return Shape("node", a.key, tuple(parts)) if len(parts) == len(a.parts) else None
    if a.tag == b.tag == "node" and a.key == b.key and a.key[0] in (Listed, tuple):
        item = common(a.parts + b.parts)
        outer = list if a.key[0] is Listed else tuple
        return Shape("run", outer, (item,)) if item and is_storable(item) else None
    return _widened(a, b) or _widened(b, a)


def _widened(wide: Shape, other: Shape) -> Shape | None:
    if wide.tag == "run" and other.key == (Listed if wide.key is list else tuple, None):
        return wide if common((*wide.parts, *other.parts)) == wide.parts[0] else None
    if wide.tag == "value" and wide.key[1]:
        if other == Shape("node", (wide.key[0].type, None)):
            return wide
        is_narrower = other.tag == "value" and other.key[0] == wide.key[0] and other.key[1]
        return wide if is_narrower and other.key[1] <= wide.key[1] else None
    kind = exact_kind(wide)
    if kind is None or kind.holds(Distribution):
        return None
    if kind.type is OrNone:
        return wide if other == _NONE or exact_kind(other) == kind.item else None
    return Shape("value", (Kind(OrNone, kind), Items.FITTED)) if other == _NONE else None


def exact_kind(shape: Shape) -> Kind | None:
    is_exact = shape.tag in ("number", "value") and isinstance(shape.key[0], Kind)
    return shape.key[0] if is_exact and not shape.key[1] else None


def is_storable(shape: Shape) -> bool:
    """What can change must not be copied."""
    return shape.tag != "ref" and all(map(is_storable, shape.parts))


def slots_of(shape: Shape, label: str = "") -> list[tuple[str, Kind]]:
    """Return a label and a kind for each expression that `flattened` gives."""
    if shape.tag == "number":
        sort = shape.key[0]
        flag = [(f"{label} is an int", BOOL)] * (sort == _EITHER)
        return [(label, sort if isinstance(sort, Kind) else FLOAT), *flag]
    if shape.tag == "value":
        return _slots_of_kind(shape.key[0], label)
    if shape.tag == "run":
        return [(label, Kind(Queue, row_kind(shape.parts[0])))]
    if shape.tag == "draws":
        return [*(("(draws)", INT) for _ in CURRENT.get().session.streams), ("(draws)", _STREAMS)]
    is_world = shape.tag == "node" and issubclass(shape.key[0], TracedWorld)
    labels = (*_WORLD, "") if is_world else (f"{label}[{n}]" for n in range(len(shape.parts)))
    return [slot for pair in zip(shape.parts, labels, strict=True) for slot in slots_of(*pair)]


def _slots_of_kind(kind: Kind, label: str) -> list[tuple[str, Kind]]:
    if not is_group(kind):
        return [(label, kind)]
    fields = ((whole_name(kind.type, name), part) for name, part in fields_of(kind).items())
    return [slot for name, part in fields for slot in _slots_of_kind(part, f"{label}.{name}")]


def flattened(value: Any, shape: Shape) -> list[Expr]:
    if shape.tag == "number":
        plain = value.value if type(value) is Numpy else value
        expr = as_expr(plain)
        assert expr is not None
        if isinstance(shape.key[0], Kind):
            return [expr]
        is_safe = expr.kind == FLOAT or (expr.op == "const" and abs(expr.args[0]) < 2**53)
        flag = is_int(plain if isinstance(plain, Number) else number(expr))
        as_float = cast(expr, FLOAT) if is_safe else Expr("widen", FLOAT, expr)
        return [as_float, flag] if flag and shape.key[0] == _EITHER else [as_float]
    if shape.tag == "value":
        return spread(lower(value, shape.key[0]))
    if shape.tag == "run":
        return [run_of(value, shape.key, shape.parts[0]).rows.expr]
    if shape.tag != "node":
        return []
    node = _node(value, is_copy=True)
    assert node is not None
    return [
        expr
        for part, inner in zip(node[1], shape.parts, strict=True)
        for expr in (_flat_draws(value) if part is _DRAWN else flattened(part, inner))
    ]


def rebuilt(shape: Shape, exprs: Iterator[Expr]) -> Any:
    if shape.tag == "number":
        expr, (sort, is_numpy) = next(exprs), shape.key
        value = (
            number(expr)
            if isinstance(sort, Kind)
            else Either(expr, next(exprs) if sort == _EITHER else None)
        )
        if not is_numpy:
            return value
        return Numpy(value if isinstance(value, Number) else Number(expr), is_numpy is True)
    if shape.tag == "value":
        value = wrap(gathered(shape.key[0], exprs))
        return value.like(value.expr, shape.key[1]) if shape.key[1] else value
    if shape.tag == "run":
        return Run(shape.key, TracedLine(next(exprs)), shape.parts[0])
    if shape.tag == "draws":
        return _rebuilt_draws(exprs)
    if shape.tag == "node":
        kind, fixed = shape.key
        return _from_parts(kind, fixed, [rebuilt(part, exprs) for part in shape.parts])
    return shape.key.value if shape.tag == "atom" else shape.key


def _flat_draws(world: Any) -> list[Expr]:
    """Return a count for each stream that has a place of its own, and a queue of the others."""
    counts: dict[Expr, Any] = dict.fromkeys(CURRENT.get().session.streams, 0)
    others = Expr("empty", _STREAMS)
    taken: Any = inside.positions(world)
    for draws in taken:
        if draws.stream in counts:
            counts[draws.stream] += number(draws.count)
        else:  # a queue of them comes first
            is_queue = draws.stream.kind == _STREAMS
            others = draws.stream if is_queue else Expr("push", _STREAMS, others, draws.stream)
    return [*(lower(count, INT) for count in counts.values()), others]


def _rebuilt_draws(exprs: Iterator[Expr]) -> tuple[Draws, ...]:
    counted = [Draws(stream, next(exprs)) for stream in CURRENT.get().session.streams]
    queue, pushes = edits_of(next(exprs))
    others = [queue] * (queue.op != "empty") + [push.args[1] for push in pushes]
    counted += (Draws(stream, const(1)) for stream in others)
    return tuple(draws for draws in counted if draws.count is not const(0))


def row_kind(shape: Shape) -> Kind:
    slots = [kind for _, kind in slots_of(shape)]
    if shape.tag == "value":
        kind: Kind = shape.key[0]
        return kind
    return slots[0] if len(slots) == 1 else Kind(tuple, parts=tuple(slots))


def row_of(value: Any, shape: Shape) -> Expr:
    return gathered(row_kind(shape), iter(flattened(value, shape)))


def from_row(row: Expr, shape: Shape) -> Any:
    return rebuilt(shape, iter(spread(row)))


def run_of(items: Any, outer: type, shape: Shape) -> Run:
    if type(items) is Run:
        return items.reshaped(shape)
    rows = collection_of(Kind(Queue, row_kind(shape)), [row_of(item, shape) for item in items])
    return Run(outer, TracedLine(rows), shape)
