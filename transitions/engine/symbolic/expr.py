"""Expressions: what a rule computes, with a kind for each value.

An expression has no side effect, and equal expressions are one object. Its `op` is one of:

    const(value)  var(name)                      a constant; a part of the world
    local(name, label)                           a variable of a `Block`, and what the user calls it
    field(record, name)  record(*fields)         also of entries, fixed tuples and `X | None`
    add sub mul div floordiv mod pow neg abs  lt le eq  not and or xor  within(index, length)
    cast(x)  floor ceil round  call(name, *xs)   numbers, with operands of one kind
    widen(x)                                     an int as a float, which must equal it
    select(c, a, b)  if(c, a, b)                 `if` computes only the side that it takes
    variate(stream, k)  mean(stream)             the k-th value from now on, of a distribution
    place(stream)                                within one step, a count of its draws
    empty()  table(*constants)  len(c)  item(c, index)   collections
    push(c, item, *keys)  pop(c)  put(c, index, item)  tally(t, value)  part(t, name)
    schedule(agenda, time, payload)  cancel(agenda, id)  has(agenda, id)  entry(agenda, id)
    last_id(agenda)
    ran(x)                                       true once x has been computed, which may fail
"""

from collections.abc import Container, Iterable, Iterator
from functools import lru_cache
from types import NoneType
from typing import Any
from weakref import WeakValueDictionary

from transitions.table.values.agenda import Entry
from transitions.table.values.collections import Collection
from transitions.table.values.kinds import BOOL, FLOAT, INT, Kind, OrNone
from transitions.table.values.record import Record
from transitions.table.values.tally import Tally

EDITS = ("push", "pop", "put", "tally", "schedule", "cancel")
"""The operations that give a changed copy of the collection that is their first argument."""
MIRRORED = {"lt": "gt", "gt": "lt", "le": "ge", "ge": "le", "eq": "eq", "ne": "ne"}
"""For each comparison, the one that says the same with its sides swapped."""


class Expr:
    __slots__ = ("__weakref__", "args", "kind", "op")
    _known: "WeakValueDictionary[Any, Expr]" = WeakValueDictionary()

    op: str
    kind: Kind
    args: tuple[Any, ...]

    def __new__(cls, op: str, kind: Kind, *args: Any) -> "Expr":
        key = op, kind, repr(args) if op == "const" else args  # 0.0 == -0.0, but they differ
        if (expr := cls._known.get(key)) is None:
            expr = cls._known[key] = super().__new__(cls)
            expr.op, expr.kind, expr.args = op, kind, args
        return expr

    def __repr__(self) -> str:
        if self.op in ("const", "var", "local"):
            return str(self.args[0])
        if self.op == "field":
            return f"{self.args[0]}.{self.args[1]}"
        return f"{self.op}({', '.join(map(str, self.args))})"


def const(value: Any) -> Expr:
    return Expr("const", Kind(type(value)), value)


TRUE, FALSE = const(True), const(False)


def fields_of(kind: Kind) -> dict[str, Kind]:
    """Return the fields of a record, an agenda's entry, a fixed tuple or an `X | None`."""
    if kind.type is Entry and kind.item:
        return {"time": FLOAT, "id": INT, "payload": kind.item}
    if kind.type is OrNone and kind.item:
        return {"is_set": BOOL, "value": kind.item}
    return kind.fields or {str(place): part for place, part in enumerate(kind.parts)}


def is_group(kind: Kind) -> bool:
    """Tell whether a value is nothing but its fields, of which it may have none."""
    return issubclass(kind.type, Record | Entry | OrNone | NoneType) or (
        kind.type is tuple and kind.item is None
    )


@lru_cache(maxsize=4096)
def owns_memory(kind: Kind) -> bool:
    return issubclass(kind.type, Collection | Tally | tuple) and not is_group(kind)


@lru_cache(maxsize=4096)
def is_flat(kind: Kind) -> bool:
    return not owns_memory(kind) and all(map(is_flat, fields_of(kind).values()))


def field(record: Expr, name: str) -> Expr:
    fields = fields_of(record.kind)
    if record.op == "record":
        found: Expr = record.args[list(fields).index(name)]
        return found
    return Expr("field", fields[name], record, name)


def spread(value: Expr) -> list[Expr]:
    """Return the numbers and collections that a value consists of."""
    if not is_group(value.kind):
        return [value]
    return [part for name in fields_of(value.kind) for part in spread(field(value, name))]


def gathered(kind: Kind, parts: Iterator[Expr]) -> Expr:
    """Return the value that `spread` took apart."""
    if not is_group(kind):
        return next(parts)
    values = {name: gathered(inner, parts) for name, inner in fields_of(kind).items()}
    wholes = {v.args[0] if v.op == "field" and v.args[1] == n else None for n, v in values.items()}
    whole = wholes.pop() if len(wholes) == 1 else None
    return whole if whole and whole.kind == kind else Expr("record", kind, *values.values())


def negation(condition: Expr) -> Expr:
    if condition.op == "const":
        return const(not condition.args[0])
    inner: Expr = condition.args[0] if condition.op == "not" else Expr("not", BOOL, condition)
    return inner


def path_of(expr: Expr) -> tuple[str, ...] | None:
    """Return, say, ("state", "queue") if the expression is that field of the world."""
    if expr.op == "var":
        return expr.args
    if expr.op == "field" and (outer := path_of(expr.args[0])):
        return (*outer, expr.args[1])
    return None


def edits_of(collection: Expr) -> tuple[Expr, list[Expr]]:
    """Return the collection that a chain of edits starts from, and the edits in order."""
    edits = []
    while collection.op in EDITS:
        edits.append(collection)
        collection = collection.args[0]
    return collection, edits[::-1]


def walk(roots: Iterable[Expr], stop: Container[Expr] = ()) -> Iterator[Expr]:
    """Yield each expression under `roots` once, after its arguments. It skips those in `stop`."""
    seen: set[Expr] = set()
    pending = [(root, False) for root in roots][::-1]
    while pending:
        expr, is_ready = pending.pop()
        if is_ready:
            yield expr
        elif expr not in seen and expr not in stop:
            seen.add(expr)
            pending.append((expr, True))
            pending += [(arg, False) for arg in expr.args[::-1] if isinstance(arg, Expr)]


def substituted(expr: Expr, swaps: dict[Expr, Expr]) -> Expr:
    done = dict(swaps)
    for part in walk([expr]):
        if part not in done:
            args = (done[arg] if isinstance(arg, Expr) else arg for arg in part.args)
            done[part] = Expr(part.op, part.kind, *args)
    return done[expr]
