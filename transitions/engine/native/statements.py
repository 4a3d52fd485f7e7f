"""From trees to machine code that changes the world.

Each set of writes first reads all that it needs, and only then writes. A collection that goes back
to where it came from is changed in place. One that goes elsewhere is moved, if its old value is not
needed again, and else copied.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from transitions.engine.native.emit import BIT, I64, Cell, Value
from transitions.engine.native.layout import Status
from transitions.engine.native.moves import Future, homes_in
from transitions.engine.native.translate import Reader, Write
from transitions.engine.native.values.containers import fail_unless, release, store
from transitions.engine.symbolic.expr import (
    Expr,
    edits_of,
    field,
    fields_of,
    is_flat,
    is_group,
    owns_memory,
    path_of,
    spread,
    walk,
)
from transitions.engine.symbolic.tracing import WRITABLE
from transitions.engine.symbolic.trees import (
    Block,
    Branch,
    Draws,
    Effects,
    Fault,
    Jump,
    Leaf,
    Tree,
    always_faults,
    expressions,
    goes_round,
    nodes,
    writes_of,
)
from transitions.table.values.kinds import BOOL, FLOAT, INT

T = TypeVar("T")
MOST_ROUNDS = 2**29
"""A `while` that takes more, with the loops inside it, is left to the reference engine to name."""
_DRAWS_AHEAD = 16


@dataclass(frozen=True)
class _Inside:
    """The block whose body is being written."""

    future: Future
    again: Any = None
    """The cell in which a jump says whether to go round."""
    rounds_left: Cell | None = None


_OUTSIDE = _Inside(Future())


def _no_leaf(value: object) -> None:
    raise AssertionError("the paths through a block end in jumps")


def _locals_of(block: Block[Any]) -> list[Expr]:
    inner = nodes(replace(block, rest=Jump()))
    return list(dict.fromkeys(local for node in inner for local, _ in writes_of(node)))


def _is_settled(block: Block[Any]) -> bool:
    """Tell whether a block is a loop that makes numbers from the parameters alone."""
    if not goes_round(block.body):
        return False
    own = _locals_of(block)
    return all(local.kind in (FLOAT, INT, BOOL) for local in own) and not any(
        expr.op == "variate"
        or (expr.op == "var" and expr.args[0] != "params")
        or (expr.op == "local" and expr not in own)
        for expr in walk(expressions(replace(block, rest=Jump())))
    )


class Translator(Reader):
    _root = 0
    """The id of the tree that is being written."""

    def tree(self, tree: Tree[T], at_leaf: Callable[[T], None]) -> None:
        self._root, homes = id(tree), homes_in(tree).items()
        self.homes = {k: home for k, home in homes if (id(tree), home) not in self.layout.copied}
        self._tree(tree, at_leaf, _OUTSIDE)
        written = (place for node in nodes(tree) for place, _ in writes_of(node))
        for local in dict.fromkeys(place for place in written if place.op == "local"):
            if owns_memory(local.kind) and local not in self.homes:
                release(self.layout, local.kind, self.address(local))
                self.container(local).disown()

    def result(self, tree: Tree[Expr], type: str) -> Value:
        """Return the value of a guard, or of a count that is only compared."""
        cell = self.code.variable(type)
        self.tree(tree, lambda expr: cell.set(self.compared(expr)))
        return cell.get()

    def _tree(self, tree: Tree[T], at_leaf: Callable[[T], None], inside: _Inside) -> None:
        with self.scope():
            while isinstance(tree, Branch | Block):
                if isinstance(tree, Block):
                    (self._once if _is_settled(tree) else self._block)(tree, inside)
                    tree = tree.rest
                    continue
                condition = self.scalar(tree.condition)
                if always_faults(tree.otherwise):
                    fail_unless(condition)
                    tree = tree.then
                elif always_faults(tree.then):
                    fail_unless(~condition)
                    tree = tree.otherwise
                else:
                    sides = (
                        partial(self._tree, s, at_leaf, inside) for s in (tree.then, tree.otherwise)
                    )
                    return self.code.either(condition, *sides)
            if isinstance(tree, Fault):
                return self.code.leave(Status.FAULT)
            if isinstance(tree, Leaf):
                return at_leaf(tree.value)
            self._write(tree, inside.future)
            inside.again.set(tree.again)
        return None

    def _once(self, block: Block[Any], outer: _Inside) -> None:
        """Follow a loop the first time that it is met, and from then on recall its results."""
        cells = [self.cell(local) for local in _locals_of(block)]
        memory = self.code.scratch(len(cells) + 1, is_zeroed=True)
        is_done, *kept = (
            Cell(memory + n, t) for n, t in enumerate([BIT, *(c.type for c in cells)])
        )
        with self.code.when(~is_done.get(), rare=True), self.scope():
            self._block(block, outer)
            store([is_done, *kept], [self.code.value(True, BIT), *(cell.get() for cell in cells)])
        store(cells, [cell.get() for cell in kept])

    def _block(self, block: Block[Any], outer: _Inside) -> None:
        code = self.code
        if any(owns_memory(local.kind) for local, _ in block.start):
            self._read_early(block)
        computed = {expr for expr in self._known if not owns_memory(expr.kind)}
        self._write(block, replace(outer.future, computed=computed))
        rounds_left = outer.rounds_left
        if block.may_be_endless and not rounds_left:
            rounds_left = code.variable(I64, MOST_ROUNDS)
        inside = _Inside(outer.future.inside(block, computed), code.variable(BIT), rounds_left)
        if not goes_round(block.body):
            return self._tree(block.body, _no_leaf, inside)
        with code.loop() as go_on_if:
            self._tree(block.body, _no_leaf, inside)
            go_on_if(inside.again.get())
            if rounds_left:
                rounds_left.set(rounds_left.get() - 1)
                fail_unless(rounds_left.get() > 0)
        return None

    def _read_early(self, block: Block[Any]) -> None:
        """Take what is wanted from the collections now, so that they are free to be moved."""
        known = set(block.known)

        def is_known(expr: Expr) -> bool:
            return expr in known or (expr.op == "field" and is_known(expr.args[0]))

        pending, seen = list(expressions(block)), set()
        while pending:
            if (expr := pending.pop()) in seen:
                continue
            seen.add(expr)
            if is_known(expr) and is_flat(expr.kind):
                self.slots(expr)
            else:
                pending += (arg for arg in expr.args if isinstance(arg, Expr))

    def commit(self, effects: Effects) -> None:
        draws = [self._drawn(each) for each in effects.draws]
        self._write(Leaf(effects), Future())
        for draw in draws:
            draw()

    def _drawn(self, draws: Draws) -> Write:
        if draws.stream.kind.item is None:
            return partial(self._advance, self.scalar(draws.stream), self.scalar(draws.count))
        queue = self.container(draws.stream)

        def advance_each() -> None:
            with self.code.count(queue.size) as index:
                self._advance(Cell(queue.item(index), I64, I64).get(), 1)

        return advance_each

    def _advance(self, stream: Value, count: Any) -> None:
        cursor = self.stream_cell(stream, "cursor")
        moved = cursor.get() + count
        cursor.set(moved)
        self.code.prefetch(moved + _DRAWS_AHEAD)
        with self.code.when(self.stream_cell(stream, "limit").get().below(moved), rare=True):
            self.part("pause_at").set(0)

    def _write(self, node: Tree[Any], future: Future) -> None:
        pairs = [
            pair
            for place, value in writes_of(node)
            for pair in zip(spread(place), spread(value), strict=True)
            if pair[0] is not pair[1]
        ]
        sources = self._sources(pairs, node, future)
        edits, overwrites = list[Write](), list[Write]()
        self._note_copies(pairs, sources)
        for place, value in pairs:
            if place in sources or edits_of(value)[0] is place:
                edits += self._assign(sources.get(place, place), value)
            else:
                overwrites += self._assign(place, value)
        for write in edits:
            write()
        for place, source in sources.items():
            if self.homes.get(place, place) is self.homes.get(source, source):
                continue
            container = self.container(source)
            overwrites.append(self._overwrite(place.kind, self.address(place), container.slots()))
            container.disown()
        for write in overwrites:
            write()
        for place, value in pairs:
            if place in self.dues and edits_of(value)[0] is not place:
                self.dues[place].set(self.container(place).due)

    def _note_copies(self, pairs: Sequence[tuple[Expr, Expr]], sources: dict[Expr, Expr]) -> None:
        """Note the homes that cannot serve after all, for the code to be written again.

        A local that a path has left unset may be passed on too, and must then take nothing along.
        """
        for place, value in pairs:
            base = edits_of(value)[0]
            if place in self.homes and base is not place and place not in sources:
                self.layout.copied.add((self._root, self.homes[place]))
            elif (
                place.op == "local" and place not in self.homes and sources.get(place) in self.homes
            ):
                self.layout.copied.add((self._root, self.homes[base]))

    @staticmethod
    def _sources(
        pairs: Sequence[tuple[Expr, Expr]], node: Tree[Any], future: Future
    ) -> dict[Expr, Expr]:
        """Return, for each place that can take over a collection, the holder that gives it up."""
        bases = {place: edits_of(value)[0] for place, value in pairs if owns_memory(value.kind)}
        taken = {base for place, base in bases.items() if base is place}
        sources = {}
        for place, base in bases.items():
            is_holder = base.op == "local" or (path_of(base) or "?")[0] in WRITABLE
            if is_holder and base not in taken and not future.needs_after(base, node):
                sources[place] = base
                taken.add(base)
        return sources

    def _assign(self, place: Expr, value: Expr) -> list[Write]:
        if value is place:
            return []
        if is_group(place.kind):
            pairs = ((field(place, name), field(value, name)) for name in fields_of(place.kind))
            return [write for pair in pairs for write in self._assign(*pair)]
        base, edits = edits_of(value)
        if base is not place:
            return [self._overwrite(place.kind, self.address(place), self.slots(value))]
        if all(edit.op == "put" for edit in edits):
            assert place.kind.item is not None
            items = ((Expr("item", place.kind.item, place, e.args[1]), e.args[2]) for e in edits)
            return [write for pair in items for write in self._assign(*pair)]
        container = self.container(place)
        container.first_time = self.dues.get(place)
        return [self._edit(edit, container) for edit in edits]
