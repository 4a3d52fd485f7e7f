"""Expressions, and the decision trees that hold them: what tracing finds in a function.

An expression has no side effect, and equal expressions are one object. Its `op` is one of:

    const(value)  var(name)  local(name)     a constant; a part of the world; a loop's variable
    field(record, name)  record(*fields)
    add sub mul div floordiv mod pow neg abs  lt le eq  not and or xor  within(index, length)
    cast(x)  floor ceil round  call(name, *xs)   numbers, with operands of one kind
    select(c, a, b)  if(c, a, b)                 `if` computes only the side that it takes
    variate(stream, k)  mean(stream)             the k-th value from now on, of a distribution
    empty()  len(c)  item(c, index)              collections
    push(c, item, *keys)  pop(c)  put(vector, index, item)  tally(t, value)  part(t, name)
    schedule(agenda, time, payload)  cancel(agenda, id)  has(agenda, id)  entry(agenda, id)
    last_id(agenda)
    build(n, i, ok, keep, item, *keys)           a collection of `item` for each i below n
    fold(n, i, ok, *(local, first, next))  result(fold, k)   a loop with accumulators
    ran(loop)                                    true once a loop has run, or a copy been made
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, TypeVar
from weakref import WeakValueDictionary

from transitions.table.values.agenda import Entry
from transitions.table.values.kinds import BOOL, FLOAT, INT, Kind

T = TypeVar("T")

EDITS = ("push", "pop", "put", "tally", "schedule", "cancel")
"""The operations that give a changed copy of the collection that is their first argument."""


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
    """Return the fields of a record or of an agenda's entry."""
    if kind.type is Entry and kind.item:
        return {"time": FLOAT, "id": INT, "payload": kind.item}
    return kind.fields


def field(record: Expr, name: str) -> Expr:
    fields = fields_of(record.kind)
    if record.op == "record":
        found: Expr = record.args[list(fields).index(name)]
        return found
    return Expr("field", fields[name], record, name)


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


def walk(roots: Iterable[Expr]) -> Iterator[Expr]:
    """Yield each expression under `roots` once, after its arguments."""
    seen: set[Expr] = set()

    def visit(expr: Expr) -> Iterator[Expr]:
        if expr not in seen:
            seen.add(expr)
            for arg in expr.args:
                if isinstance(arg, Expr):
                    yield from visit(arg)
            yield expr

    for root in roots:
        yield from visit(root)


@dataclass(frozen=True)
class Leaf(Generic[T]):
    value: T


@dataclass(frozen=True)
class Fault:
    """A path on which the function raises."""

    error: BaseException


@dataclass(frozen=True)
class Branch(Generic[T]):
    condition: Expr
    then: "Tree[T]"
    otherwise: "Tree[T]"


Tree = Leaf[T] | Branch[T] | Fault


@dataclass(frozen=True)
class Effects:
    """What an action does on one path. Every expression reads the world before the action."""

    writes: tuple[tuple[Expr, Expr], ...]
    """Each field that changes, and its new value."""
    draws: tuple[Expr, ...]
    """The stream of each draw."""
    skipped: tuple[str, ...] = ()
    """The names of the bookkeeping functions that a brief trace left out."""


def nodes(tree: Tree[T]) -> Iterator[Tree[T]]:
    yield tree
    if isinstance(tree, Branch):
        yield from nodes(tree.then)
        yield from nodes(tree.otherwise)


def leaves(tree: Tree[T]) -> list[T]:
    return [node.value for node in nodes(tree) if isinstance(node, Leaf)]


def expressions(tree: Tree[Any]) -> Iterator[Expr]:
    """Yield the conditions and the results in a tree."""
    for node in nodes(tree):
        if isinstance(node, Branch):
            yield node.condition
        elif isinstance(node, Leaf) and isinstance(node.value, Effects):
            yield from (value for _, value in node.value.writes)
            yield from node.value.draws
        elif isinstance(node, Leaf):
            yield node.value


def merged(
    tree: Tree[T], result: Callable[[T], Expr | None], on_fault: Expr | None = None
) -> Expr | None:
    """Turn a tree into one expression. Paths that fault give `on_fault`, or are left out."""
    if isinstance(tree, Fault):
        return on_fault
    if isinstance(tree, Leaf):
        return result(tree.value)
    then, otherwise = merged(tree.then, result, on_fault), merged(tree.otherwise, result, on_fault)
    if then is None or otherwise is None or then is otherwise:
        return then or otherwise
    if (then, otherwise) == (TRUE, FALSE):
        return tree.condition
    return Expr("if", then.kind, tree.condition, then, otherwise)
