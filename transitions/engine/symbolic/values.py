"""The way between Python values and expressions, and the traced records, streams and tallies."""

from enum import Enum
from functools import cache
from types import NoneType
from typing import Any

from transitions.engine.symbolic.expr import Expr, const, field, fields_of
from transitions.engine.symbolic.numbers import Number, Traced, as_expr, number
from transitions.engine.symbolic.paths import Untraceable, decide
from transitions.sampling.base import Distribution
from transitions.table.values.agenda import Entry
from transitions.table.values.collections import Collection, SortedList, Stack, sort_key
from transitions.table.values.kinds import BOOL, FLOAT, INT, Kind, fit_item
from transitions.table.values.record import Record
from transitions.table.values.tally import Tally

MAX_LITERAL = 200


def wrap(expr: Expr) -> Any:
    """Return the Python value that stands for an expression."""
    wanted = expr.kind.type
    if expr.op == "const" or wanted in (float, int, bool):
        return number(expr)
    if wanted is NoneType:
        return None
    if issubclass(wanted, Enum):
        # Each member gets a path of its own, so that `is`, `match` and dicts work.
        *others, last = wanted
        return next((m for m in others if decide(Expr("eq", BOOL, expr, const(m)))), last)
    if wanted is Entry:
        return Entry(**{name: wrap(field(expr, name)) for name in fields_of(expr.kind)})
    if issubclass(wanted, Record):
        values = {
            name: (Traced if issubclass(kind.type, Enum) else wrap)(field(expr, name))
            for name, kind in expr.kind.fields.items()
        }
        return _with_lazy_enums(wanted)._of({**values, "_expr": expr})
    return WRAPPERS[wanted](expr)


@cache
def _with_lazy_enums(record: type[Record]) -> type[Record]:
    """Return a subclass whose enum fields branch when they are read, and not before."""

    def reader(name: str) -> property:
        def read(self: Record) -> Any:
            value = self.__dict__[name]
            return wrap(value.expr) if isinstance(value, Traced) else value

        return property(read)

    enums = [name for name, kind in Kind(record).fields.items() if issubclass(kind.type, Enum)]
    members = {"__class__": property(lambda _: record), **{name: reader(name) for name in enums}}
    return type(record.__name__, (record,), members, declared=False) if enums else record


def lower(value: Any, kind: Kind) -> Expr:
    """Return the expression of a value, as this kind."""
    value = fit_item(kind, value)
    if isinstance(value, Traced):
        return value.expr
    if isinstance(value, Record):
        known: Expr | None = value.__dict__.get("_expr")
        parts = (lower(value.__dict__[name], part) for name, part in kind.fields.items())
        return known or Expr("record", kind, *parts)
    if isinstance(value, Collection) and kind.item and len(value) <= MAX_LITERAL:
        expr = Expr("empty", kind)
        for item in list(value)[:: -1 if kind.type is Stack else 1]:
            expr = pushed(expr, item)
        return expr
    if isinstance(value, Tally) and not value.count:
        return Expr("empty", kind)
    if isinstance(value, Collection | Tally | Distribution):
        raise Untraceable(f"it stores a large or foreign {kind}. Make that a parameter")
    return const(value) if isinstance(value, Enum) else as_expr(value) or const(value)


def _keys(kind: Kind, item: Any) -> list[Expr]:
    return [lower(part, FLOAT) for part in sort_key(item)] if kind.type is SortedList else []


def pushed(collection: Expr, item: Any) -> Expr:
    kind = collection.kind
    assert kind.item is not None
    item = fit_item(kind.item, item)
    return Expr("push", kind, collection, lower(item, kind.item), *_keys(kind, item))


class TracedStream(Traced):
    @property
    def mean(self) -> Number:
        return Number(Expr("mean", FLOAT, self.expr))


class TracedTally(Traced):
    def add(self, value: Any) -> "TracedTally":
        return TracedTally(Expr("tally", self.expr.kind, self.expr, lower(value, FLOAT)))

    def __getattr__(self, name: str) -> Any:
        if name in ("total", "mean", "variance"):
            return getattr(Tally, name).fget(self)
        if name not in TALLY_PARTS:
            raise AttributeError(f"a tally's {name} cannot be traced")
        return Number(Expr("part", INT if name == "count" else FLOAT, self.expr, name))


TALLY_PARTS = ("count", "min", "max", "_origin", "_offsets", "_squares")


WRAPPERS: dict[Any, type[Traced]] = {Distribution: TracedStream, Tally: TracedTally}
"""The stand-in for each type. Those for collections, which build on this module, add themselves."""
