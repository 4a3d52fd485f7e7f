"""From expressions and trees to machine code.

An action first reads all that it needs, and only then writes. A collection that goes back to the
field it came from is changed in place; one that goes anywhere else is copied.
"""

from collections import ChainMap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import Enum
from functools import partial
from typing import Any, TypeVar

from transitions.engine.native import arithmetic
from transitions.engine.native.containers import cells_of, fail_unless, release, store
from transitions.engine.native.emit import BIT, F64, I64, PTR, Cell, Function, Value
from transitions.engine.native.layout import (
    STREAM,
    Header,
    Layout,
    Status,
    is_flat,
    is_group,
    owns_memory,
    scalar_type,
)
from transitions.engine.symbolic.expr import (
    Branch,
    Effects,
    Expr,
    Fault,
    Tree,
    edits_of,
    field,
    fields_of,
    path_of,
)
from transitions.engine.symbolic.values import TALLY_PARTS
from transitions.sampling.base import Distribution
from transitions.table.params import BUILT_IN_STREAMS, single_streams
from transitions.table.values.kinds import NEVER, Kind

T = TypeVar("T")
Write = Callable[[], None]

_DRAWS_AHEAD = 16
_PLACES = ("var", "field", "item", "entry")


class Translator:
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
        self._temporaries: list[list[Expr]] = [[]]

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

    def tree(self, tree: Tree[T], at_leaf: Callable[[T], None]) -> None:
        with self.scope():
            while isinstance(tree, Branch):
                condition = self.scalar(tree.condition)
                if isinstance(tree.otherwise, Fault):
                    fail_unless(condition)
                    tree = tree.then
                elif isinstance(tree.then, Fault):
                    fail_unless(~condition)
                    tree = tree.otherwise
                else:
                    sides = (partial(self.tree, s, at_leaf) for s in (tree.then, tree.otherwise))
                    return self.code.either(condition, *sides)
            return self.code.leave(Status.FAULT) if isinstance(tree, Fault) else at_leaf(tree.value)

    def result(self, tree: Tree[Expr], type: str) -> Value:
        cell = self.code.variable(type)
        self.tree(tree, lambda expr: cell.set(self.scalar(expr)))
        return cell.get()

    # Reading

    def scalar(self, expr: Expr) -> Value:
        if expr not in self._known:
            self._known[expr] = self._computed(expr)
        value: Value = self._known[expr]
        return value

    def _computed(self, expr: Expr) -> Any:
        op, args, type = expr.op, expr.args, scalar_type(expr.kind)
        if expr.kind.type is Distribution and (path := path_of(expr)):
            return self.code.value(self._streams.index(".".join(path[1:] or path)), I64)
        if op in _PLACES:
            return self.cell(expr).get()
        if op in arithmetic.OPERATIONS:
            return arithmetic.OPERATIONS[op](*map(self.scalar, args))
        match op:
            case "const":
                is_enum = isinstance(args[0], Enum)
                return self.code.value(
                    list(expr.kind.type).index(args[0]) if is_enum else args[0], type
                )
            case "cast":
                return arithmetic.cast(self.scalar(args[0]), type)
            case "call":
                return arithmetic.call_library(args[0], *map(self.scalar, args[1:]))
            case "if":
                return self._chosen(expr, lambda side: [self.scalar(side)])[0]
            case "variate":
                return Cell(
                    self._stream(args[0], "cursor").get() + self.scalar(args[1]), F64, "draws"
                ).get()
            case "mean":
                return self._stream(args[0], "mean").get()
            case "len":
                return self.container(args[0]).size
            case "last_id":
                return self.container(args[0]).cell(Header.SERIAL).get()
            case "has":
                return self.container(args[0]).find(self.scalar(args[1])) >= 0
            case "part":
                return self.container(args[0]).cell(TALLY_PARTS.index(args[1])).get()
            case "fold":
                return self._folded(*args)
            case "result":
                results: Any = self.scalar(args[0])
                return results[args[1]]
            case "ran":
                (self.scalar if args[0].op == "fold" else self.address)(args[0])
                return self.code.value(True, BIT)
        raise AssertionError(f"no code for {op}")

    def _stream(self, stream: Expr, slot: str) -> Cell:
        offset = self.layout.streams_offset + STREAM.index(slot)
        address = self.block + (self.scalar(stream) * len(STREAM) + offset)
        return Cell(address, F64 if slot == "mean" else PTR, slot)

    def _chosen(self, expr: Expr, evaluate: Callable[[Expr], list[Value]]) -> list[Value]:
        cells = [self.code.variable(type) for type in self.layout.types(expr.kind)]

        def take(side: Expr) -> None:
            with self.scope():
                store(cells, evaluate(side))

        condition, *sides = expr.args
        self.code.either(self.scalar(condition), *(partial(take, side) for side in sides))
        return [cell.get() for cell in cells]

    @contextmanager
    def _looping(self, size: Expr, index: Expr) -> Iterator[None]:
        with self.code.count(self.scalar(size)) as counter, self.scope():
            self._known[index] = counter
            yield

    def _folded(self, size: Expr, index: Expr, ok: Expr, *triples: Expr) -> list[Value]:
        held, firsts, nexts = triples[0::3], triples[1::3], triples[2::3]
        cells = [
            self.code.variable(scalar_type(first.kind), self.scalar(first)) for first in firsts
        ]
        with self._looping(size, index):
            self._known.update(zip(held, [cell.get() for cell in cells], strict=True))
            fail_unless(self.scalar(ok))
            store(cells, [self.scalar(expr) for expr in nexts])
        return [cell.get() for cell in cells]

    def container(self, expr: Expr) -> Any:
        return self.layout.container(expr.kind, self.address(expr))

    def address(self, expr: Expr) -> Value:
        """Return where a value lies. A collection that lies nowhere is made for this scope."""
        op, args = expr.op, expr.args
        if expr in self.held:
            return self.held[expr]
        if op == "var":
            return self.places[args[0]]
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
        elif base.op == "build" and base not in self._known:
            self._build(made, *base.args)
        else:
            store(cells_of(self.layout, expr.kind, made.address), self.container(base).slots())
            fail_unless(made.outlined(type(made).unshare).equals(0))
        for edit in edits:
            self._edit(edit, made)()
        return made

    def _build(
        self, made: Any, size: Expr, index: Expr, ok: Expr, keep: Expr, *parts: Expr
    ) -> None:
        made.clear()
        with self._looping(size, index):
            fail_unless(self.scalar(ok))
            with self.code.when(self.scalar(keep)), self.scope():
                made.append(self.slots(parts[0]), [self.scalar(key) for key in parts[1:]])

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

    # Writing. Each of these methods reads at once, and returns the writes for later.

    def commit(self, effects: Effects) -> None:
        writes = [write for pair in effects.writes for write in self._assign(*pair)]
        cursors = [(self._stream(s, "cursor"), self._stream(s, "limit")) for s in effects.draws]
        for write in writes:
            write()
        for cursor, limit in cursors:
            moved = cursor.get() + 1
            cursor.set(moved)
            self.code.prefetch(moved + _DRAWS_AHEAD)
            with self.code.when(limit.get().below(moved), rare=True):
                self.part("pause_at").set(0)

    def _assign(self, place: Expr, value: Expr) -> list[Write]:
        if value is place:
            return []
        if is_group(place.kind):
            pairs = ((field(place, name), field(value, name)) for name in fields_of(place.kind))
            return [write for pair in pairs for write in self._assign(*pair)]
        base, edits = edits_of(value)
        if base is not place:
            return [self._overwrite(place.kind, self.address(place), self.slots(value))]
        if edits[0].op == "put":
            assert place.kind.item is not None
            items = ((Expr("item", place.kind.item, place, e.args[1]), e.args[2]) for e in edits)
            return [write for pair in items for write in self._assign(*pair)]
        container = self.container(place)
        container.first_time = self.dues.get(place)
        return [self._edit(edit, container) for edit in edits]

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
