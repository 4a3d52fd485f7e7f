"""The way between Python values and expressions, and the traced enums, streams and tallies."""

from enum import Enum
from types import NoneType
from typing import Any

from transitions.engine.symbolic.expr import (
    FALSE,
    TRUE,
    Expr,
    const,
    field,
    fields_of,
    is_group,
    owns_memory,
    path_of,
    spread,
    walk,
)
from transitions.engine.symbolic.numbers import Number, Traced, as_expr, number
from transitions.engine.symbolic.paths import CURRENT, Untraceable, assume, decide, read
from transitions.sampling.base import Distribution
from transitions.table.values.agenda import Entry
from transitions.table.values.collections import Collection, SortedList, Stack, key_parts
from transitions.table.values.kinds import BOOL, FLOAT, INT, Kind, OrNone, fit_item
from transitions.table.values.record import Record
from transitions.table.values.tally import Tally


def wrap(expr: Expr) -> Any:
    """Return the Python value that stands for an expression."""
    wanted = expr.kind.type
    if expr.op == "const" or wanted in (float, int, bool):
        return number(expr)
    if wanted is NoneType:
        return None
    if wanted is OrNone or issubclass(wanted, Enum):
        return Undecided(expr)
    if not is_group(expr.kind):
        return WRAPPERS[wanted](expr)
    values = {name: wrap(field(expr, name)) for name in fields_of(expr.kind)}
    if wanted is tuple:
        return tuple(values.values())
    return Entry(**values) if wanted is Entry else wanted._of({**values, "_expr": expr})


def lower(value: Any, kind: Kind) -> Expr:
    """Return the expression of a value, as this kind."""
    value = fit_item(kind, value)
    if isinstance(value, Traced):
        if value.expr.kind == kind:
            return value.expr
    elif kind.type is not OrNone:
        return _lowered(value, kind)
    assert kind.item is not None
    parts = (FALSE, blank(kind.item)) if value is None else (TRUE, lower(value, kind.item))
    return Expr("record", kind, *parts)


def _lowered(value: Any, kind: Kind) -> Expr:
    if isinstance(value, Record):
        known: Expr | None = vars(value).get("_expr")
        parts = (lower(vars(value)[name], part) for name, part in kind.fields.items())
        return known or Expr("record", kind, *parts)
    if isinstance(value, Collection | tuple) and kind.item:
        return collection_of(kind, [lower(item, kind.item) for item in value])
    if isinstance(value, tuple):
        return Expr("record", kind, *map(lower, value, kind.parts))
    if isinstance(value, Tally) and not value.count:
        return Expr("empty", kind)
    if isinstance(value, Tally | Distribution):
        raise Untraceable(f"it keeps a {kind} from outside the world. Make that a parameter")
    return const(value) if isinstance(value, Enum) else as_expr(value) or const(value)


def blank(kind: Kind) -> Expr:
    """Return some value of a kind, for a place that will not be read."""
    if is_group(kind):
        return Expr("record", kind, *map(blank, fields_of(kind).values()))
    if owns_memory(kind):
        return Expr("empty", kind)
    return const(next(iter(kind.type)) if issubclass(kind.type, Enum) else kind.type())


def collection_of(kind: Kind, items: list[Expr]) -> Expr:
    is_constant = all(expr.op in ("const", "record", "table") for expr in walk(items))
    if items and is_constant and kind.type is not SortedList:
        return Expr("table", kind, *items)
    expr = Expr("empty", kind)
    for item in items[:: -1 if kind.type is Stack else 1]:
        expr = pushed(expr, item)
    return expr


def keys_of(item: Any) -> tuple[Any, ...]:
    keys: tuple[Any, ...] = CURRENT.get().session.call(key_parts, item)
    return keys


def names_a_stream(value: Expr) -> bool:
    """Tell whether a value holds a distribution that has a place of its own in the parameters."""
    return any(part.kind.type is Distribution and path_of(part) for part in spread(value))


def pushed(collection: Expr, item: Expr) -> Expr:
    if names_a_stream(item):
        raise Untraceable("it collects distributions. Declare a Vector of them in the parameters")
    is_sorted = collection.kind.type is SortedList
    keys = [lower(key, FLOAT) for key in keys_of(wrap(item))] if is_sorted else []
    for key in keys:
        assume(Expr("eq", BOOL, key, key))
    return Expr("push", collection.kind, collection, item, *keys)


class Undecided(Traced):
    """A member of an enum, or an `X | None`. Paths part only when it matters which it is."""

    @property  # type: ignore[misc]
    def __class__(self) -> Any:
        return Undecided

    def settled(self) -> Any:
        if self.expr.kind.type is OrNone:
            value = wrap(field(self.expr, "value")) if decide(field(self.expr, "is_set")) else None
            return value.settled() if isinstance(value, Undecided) else value
        *others, last = self.expr.kind.type
        return next((m for m in others if decide(Expr("eq", BOOL, self.expr, const(m)))), last)

    def as_kind(self, kind: Kind) -> Any:
        fits = self.expr.kind in (kind, kind.item if kind.type is OrNone else kind)
        return self if fits else kind.fit(self.settled())


class TracedStream(Traced):
    @property
    def mean(self) -> Number:
        return Number(Expr("mean", FLOAT, self.expr))


class TracedTally(Traced):
    def add(self, value: Any) -> "TracedTally":
        return TracedTally(Expr("tally", self.expr.kind, self.expr, lower(value, FLOAT)))

    def __getattr__(self, name: str) -> Any:
        if name not in TALLY_PARTS:
            raise AttributeError(name)
        return Number(read(Expr("part", INT if name == "count" else FLOAT, self.expr, name)))


TALLY_PARTS = ("count", "min", "max", "_origin", "_offsets", "_squares")

WRAPPERS: dict[Any, type[Traced]] = {Distribution: TracedStream, Tally: TracedTally}
"""The stand-in for each type. Those for collections, which build on this module, add themselves."""
