"""From expressions to machine code that reads the world."""

from collections import ChainMap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from transitions.engine.native import arithmetic
from transitions.engine.native.emit import BIT, F64, I64, PTR, Cell, Function, Value
from transitions.engine.native.layout import STREAM, Header, Layout, Status, scalar_type
from transitions.engine.native.values import tables
from transitions.engine.native.values.containers import cells_of, fail_unless, release, store
from transitions.engine.symbolic.expr import (
    Expr,
    edits_of,
    field,
    fields_of,
    is_flat,
    is_group,
    owns_memory,
    path_of,
)
from transitions.engine.symbolic.values import TALLY_PARTS
from transitions.sampling.base import Distribution
from transitions.table.params import BUILT_IN_STREAMS, single_streams
from transitions.table.values.kinds import INT, NEVER, Kind

Write = Callable[[], None]
_PLACES = ("var", "local", "field", "item", "entry")


def _is_a_parameter(expr: Expr) -> bool:
    return (path_of(expr.args[0] if expr.op == "cast" else expr) or "?")[0] == "params"


class Reader:
    """Writes code into one function, whose first argument is the block that holds the world."""

    def __init__(self, code: Function, layout: Layout) -> None:
        self.code, self.layout, self.block = code, layout, code.arguments[0]
        self.places = {n: self.block + at for n, at in layout.offsets(layout.parts).items()}
        self._streams = [*BUILT_IN_STREAMS, *single_streams(layout.parts["params"].type)]
        self._known: ChainMap[Expr, Any] = ChainMap()
        self.held: dict[Expr, Value] = {}
        """Fields that are kept apart from the block, so that they can stay in registers."""
        self.dues: dict[Expr, Cell] = {}
        """The time of each agenda's first entry, likewise."""
        self.homes: dict[Expr, Expr] = {}
        """The locals that lie in the place of a collection of the world."""
        self._temporaries: list[list[Expr]] = [[]]
        self._locals: dict[Expr, Value] = {}

    def part(self, name: str) -> Cell:
        return self.cell(Expr("var", self.layout.parts[name], name))

    def cell(self, number: Expr) -> Cell:
        return cells_of(self.layout, number.kind, self.address(number))[0]

    @contextmanager
    def scope(self) -> Iterator[None]:
        """Forget what is computed inside, and free the collections that were made for it."""
        self._known = self._known.new_child()
        self._temporaries.append([])
        yield
        for expr in self._temporaries.pop():
            release(self.layout, expr.kind, self._known[expr])
        self._known = self._known.parents

    def scalar(self, expr: Expr) -> Value:
        if expr not in self._known:
            self._known[expr] = self._computed(expr)
        value: Value = self._known[expr]
        return value

    def _computed(self, expr: Expr) -> Any:
        op, args, type = expr.op, expr.args, scalar_type(expr.kind)
        path = path_of(expr) if expr.kind.type is Distribution else None
        if path and (name := ".".join(path[1:] or path)) in self._streams:
            return self.code.value(self._streams.index(name), I64)
        if op in _PLACES:
            return self.cell(expr).get()
        if op == "div" and _is_a_parameter(args[1]):
            return arithmetic.quotient_by_a_setting(*map(self.scalar, args))
        if op in arithmetic.OPERATIONS:
            return arithmetic.OPERATIONS[op](*map(self.scalar, args))
        match op:
            case "const":
                return self.code.value(tables.number_of(expr), type)
            case "cast":
                return arithmetic.cast(self.scalar(args[0]), type)
            case "call":
                return arithmetic.call_library(args[0], *map(self.scalar, args[1:]))
            case "if":
                return self._chosen(expr, lambda side: [self.scalar(side)])[0]
            case "variate":
                return self._variate(*args)
            case "place":
                cursor = self.stream_cell(self.scalar(args[0]), "cursor").get()
                return cursor.convert("ptrtoint", I64) >> 3
            case "mean":
                return self.stream_cell(self.scalar(args[0]), "mean").get()
            case "len":
                return self.container(args[0]).size
            case "last_id":
                return self.container(args[0]).cell(Header.SERIAL).get()
            case "has":
                return self.container(args[0]).find(self.scalar(args[1])) >= 0
            case "part":
                return self.container(args[0]).cell(TALLY_PARTS.index(args[1])).get()
            case "ran":
                (self.address if owns_memory(args[0].kind) else self.scalar)(args[0])
                return self.code.value(True, BIT)
        raise AssertionError(f"no code for {op}")

    def compared(self, expr: Expr) -> Value:
        """Return a value that will not be stored, and so may pass the integers' limit by a sum."""
        if expr.op == "add" and expr.kind == INT and expr not in self._known:
            return self.scalar(expr.args[0]) + self.scalar(expr.args[1])
        return self.scalar(expr)

    def _variate(self, stream: Expr, ahead: Expr) -> Value:
        address = self.stream_cell(self.scalar(stream), "cursor").get() + self.scalar(ahead)
        if ahead.op != "const":
            end = self.stream_cell(self.scalar(stream), "limit").get() + self.part("spare").get()
            with self.code.when(end.below(address), rare=True):
                self.code.leave(Status.SHORT_OF_DRAWS)
        return Cell(address, F64, "draws").get()

    def stream_cell(self, number: Value, slot: str) -> Cell:
        address = self.block + (
            number * len(STREAM) + (self.layout.streams_offset + STREAM.index(slot))
        )
        return Cell(address, F64 if slot == "mean" else PTR, slot)

    def _chosen(self, expr: Expr, evaluate: Callable[[Expr], list[Value]]) -> list[Value]:
        cells = [self.code.variable(type) for type in self.layout.types(expr.kind)]

        def take(side: Expr) -> None:
            with self.scope():
                store(cells, evaluate(side))

        condition, *sides = expr.args
        self.code.either(self.scalar(condition), *(partial(take, side) for side in sides))
        return [cell.get() for cell in cells]

    def container(self, expr: Expr) -> Any:
        return self.layout.container(expr.kind, self.address(expr))

    def address(self, expr: Expr) -> Value:
        """Return where a value lies. A collection that lies nowhere is made for this scope."""
        expr = self.homes.get(expr, expr)
        op, args = expr.op, expr.args
        if expr in self.held:
            return self.held[expr]
        if op == "var":
            return self.places[args[0]]
        if op == "local":
            if expr not in self._locals:
                slots = len(self.layout.types(expr.kind))
                self._locals[expr] = self.code.scratch(slots, is_zeroed=True)
            return self._locals[expr]
        if op == "table":
            return tables.address_of(self.code, self.layout, expr)
        if op == "field":
            return self.address(args[0]) + self.layout.offsets(fields_of(args[0].kind))[args[1]]
        if op in ("item", "entry"):
            container = self.container(args[0])
            index = args[1].args[0] if args[1].op == "const" else self.scalar(args[1])
            found: Value = container.item(index) if op == "item" else container.entry(index)
            return found
        if expr not in self._known:
            self._known[expr] = self._made(expr).address
            self._temporaries[-1].append(expr)
        made: Value = self._known[expr]
        return made

    def _made(self, expr: Expr) -> Any:
        """Return a new container with this value, which the caller owns."""
        made = self.layout.container(
            expr.kind, self.code.scratch(len(self.layout.types(expr.kind)))
        )
        base, edits = edits_of(expr)
        if base.op == "empty":
            made.clear()
        else:
            self.layout.copies.append(expr.kind)
            store(cells_of(self.layout, expr.kind, made.address), self.container(base).slots())
            fail_unless(made.outlined(type(made).unshare).equals(0))
        for edit in edits:
            self._edit(edit, made)()
        return made

    def slots(self, expr: Expr) -> list[Value]:
        """Return a value's slots, ready to be stored: its collections are the caller's own."""
        if expr.op == "if" and (is_group(expr.kind) or owns_memory(expr.kind)):
            return self._chosen(expr, self.slots)
        if owns_memory(expr.kind):
            own: list[Value] = self._made(expr).slots()
            return own
        if is_group(expr.kind):
            return [slot for name in fields_of(expr.kind) for slot in self.slots(field(expr, name))]
        return [self.scalar(expr)]

    # These two read at once, and return the writes for later.

    def _overwrite(self, kind: Kind, address: Value, slots: Sequence[Value]) -> Write:
        def write() -> None:
            release(self.layout, kind, address)
            store(cells_of(self.layout, kind, address), slots)

        return write

    def _edit(self, edit: Expr, container: Any) -> Write:
        _, *args = edit.args
        match edit.op:
            case "push":
                return partial(container.push, self.slots(args[0]), [*map(self.scalar, args[1:])])
            case "pop":
                return partial(container.pop)
            case "put":
                address = container.item(self.scalar(args[0]))
                return self._overwrite(args[1].kind, address, self.slots(args[1]))
            case "tally":
                return partial(container.add, self.scalar(args[0]))
            case "cancel":
                return partial(container.cancel, self.scalar(args[0]))
        time, payload = self.scalar(args[0]), self.slots(args[1])

        def drop() -> None:
            container.next_serial()
            if not is_flat(args[1].kind):
                spare = self.code.scratch(len(payload))
                store(cells_of(self.layout, args[1].kind, spare), payload)
                release(self.layout, args[1].kind, spare)

        return lambda: self.code.either(time < NEVER, lambda: container.push(payload, [time]), drop)
