"""Traced trees, put into the form that the analysis and the explorer read.

Each block gets locals of its own, each leaf writes single fields, and four idioms get a name:

    coin(k, p)                        what `chance` gives, which can be left open until it is read
    onset(time, now)                  `min(time, now)`, for a time that may be NEVER
    following(agenda, id)             the least greater id that is pending, or -1
    insert(list, item, other, test)   a push onto a sorted list, ahead of each `other` that passes
"""

from collections.abc import Callable
from itertools import count
from typing import Any

from transitions.engine.symbolic.expr import FALSE, TRUE, Expr, const, spread, walk
from transitions.engine.symbolic.trees import (
    Block,
    Branch,
    Fault,
    Jump,
    Leaf,
    Tree,
    Writes,
    expressions,
    goes_round,
    nodes,
)
from transitions.table.params import BUILT_IN_STREAMS, CHOICE
from transitions.table.values.agenda import Agenda, Entry
from transitions.table.values.collections import SortedList
from transitions.table.values.kinds import BOOL, FLOAT, INT, NEVER, Kind

NOW = Expr("var", FLOAT, "now")
Swaps = dict[Expr, Expr]


class Rewriter:
    """`keys_of(item)` gives the expressions by which a sorted list orders an item."""

    def __init__(self, keys_of: Callable[[Expr], list[Expr]]) -> None:
        self._keys_of, self._numbers = keys_of, count()
        self.makes_coins = True
        """Not where several functions compare one spin, each with a chance of its own."""

    def local(self, kind: Kind) -> Expr:
        return Expr("local", kind, f"l{next(self._numbers)}", "")

    def tree(self, tree: Tree[Writes], done: Swaps) -> Tree[Writes]:
        if isinstance(tree, Branch):
            then, otherwise = self.tree(tree.then, done), self.tree(tree.otherwise, done)
            if isinstance(then, Fault) and isinstance(otherwise, Fault):
                return then
            return Branch(self._expr(tree.condition, done), then, otherwise)
        if isinstance(tree, Block):
            return self._block(tree, dict(done))
        if isinstance(tree, Jump):
            return Jump(self._writes(tree.writes, done), tree.again)
        if isinstance(tree, Leaf):
            pairs = (
                pair
                for place, value in self._writes(tree.value, done)
                for pair in zip(spread(place), spread(value), strict=True)
            )
            return Leaf(tuple(pair for pair in pairs if pair[0] is not pair[1]))
        return tree

    def _block(self, block: Block[Writes], done: Swaps) -> Tree[Writes]:
        if scan := _scan_of_ids(block):
            block, found, following = scan
            done[found] = self._expr(following, done)
        for local in dict.fromkeys(locals_of(block)):
            done.setdefault(local, self.local(local.kind))
        if entry := _entry_in_any_order(block):
            operands = (self._expr(arg, done) for arg in entry.args)
            done[entry] = Expr("item", entry.kind, *operands, "in any order")
        start = self._writes(block.start, done)
        return Block(start, self.tree(block.body, done), self.tree(block.rest, done))

    def _writes(self, writes: Writes, done: Swaps) -> Writes:
        return tuple((done.get(place, place), self._expr(value, done)) for place, value in writes)

    def _expr(self, expr: Expr, done: Swaps) -> Expr:
        for part in list(walk([expr], stop=done)):
            args = (done[arg] if isinstance(arg, Expr) else arg for arg in part.args)
            done[part] = self._named(Expr(part.op, part.kind, *args))
        return done[expr]

    def _named(self, expr: Expr) -> Expr:
        op, args = expr.op, expr.args
        if op == "lt" and self.makes_coins and is_spin(args[0]) and args[1] is not const(NEVER):
            return Expr("coin", BOOL, args[0].args[1], args[1])
        if op == "or" and args[0].op == "coin":
            is_sure = Expr("eq", BOOL, args[0].args[1], const(1.0))
            return args[0] if args[1] in (FALSE, is_sure) else expr
        if op == "select" and NOW in args[1:] and args[0] is Expr("lt", BOOL, *args[1:]):
            return Expr("onset", FLOAT, args[2] if args[1] is NOW else args[1], NOW)
        if op == "push" and expr.kind.type is SortedList:
            other = self.local(args[1].kind)
            is_ahead = FALSE
            for keys in reversed(list(zip(args[2:], self._keys_of(other), strict=True))):
                new, old = _uncast(*keys)
                on_a_tie = Expr("if", BOOL, Expr("eq", BOOL, new, old), is_ahead, FALSE)
                is_less = Expr("lt", BOOL, new, old)
                is_ahead = (
                    is_less if is_ahead is FALSE else Expr("if", BOOL, is_less, TRUE, on_a_tie)
                )
            return Expr("insert", expr.kind, args[0], args[1], other, is_ahead)
        return expr


def is_wheel(stream: Expr) -> bool:
    """Tell whether a stream is that of `chance` and `choose`."""
    return stream.args == (BUILT_IN_STREAMS[CHOICE],)


def is_spin(expr: Expr) -> bool:
    return expr.op == "variate" and is_wheel(expr.args[0])


def _uncast(new: Expr, old: Expr) -> tuple[Expr, Expr]:
    """Compare whole numbers as such, and with no minus sign, since they may be serial numbers."""
    if new.op == old.op == "cast" and new.args[0].kind == old.args[0].kind == INT:
        return _uncast(new.args[0], old.args[0])
    if new.op == old.op == "neg":
        return _uncast(old.args[0], new.args[0])
    return new, old


def jumps_of(body: Tree[Any]) -> list[Jump]:
    """Return the ends of the paths through a block's body, without those of inner blocks."""
    if isinstance(body, Branch):
        return jumps_of(body.then) + jumps_of(body.otherwise)
    if isinstance(body, Block):
        return jumps_of(body.rest)
    return [body] if isinstance(body, Jump) else []


def locals_of(block: Block[Any]) -> list[Expr]:
    writes = [block.start, *(jump.writes for jump in jumps_of(block.body))]
    return [local for some in writes for local, _ in some]


def computed_in(tree: Tree[Writes]) -> list[Expr]:
    results = (value for n in nodes(tree) if isinstance(n, Leaf) for _, value in n.value)
    return [*expressions(tree), *results]


def _scan_of_ids(block: Block[Writes]) -> tuple[Block[Writes], Expr, Expr] | None:
    """Recognize a search of `range(after + 1, agenda.last_id + 1)` for the first pending id.

    Return the block without its loop, the expression of that id, and what to put in its place.
    """
    outer = block.body
    if not (isinstance(outer, Branch) and isinstance(inner := outer.then, Branch)):
        return None
    if inner.condition.op != "has" or inner.condition.args[1].op != "add":
        return None
    agenda, found = inner.condition.args
    (first, index), one = found.args, const(1)
    end = Expr("add", INT, Expr("last_id", INT, agenda), one)
    body = Branch(inner.condition, inner.then, outer.otherwise)
    rest = Block(tuple(write for write in block.start if write[0] is not index), body, block.rest)
    is_scan = (
        first.op == "add"
        and first.args[1] is one
        and (index, const(0)) in block.start
        and outer.condition is Expr("lt", BOOL, index, Expr("sub", INT, end, first))
        and inner.otherwise == Jump(((index, Expr("add", INT, index, one)),), again=True)
        and not goes_round(body)
        and index not in walk(computed_in(rest), stop={found})
    )
    return (rest, found, Expr("following", INT, agenda, first.args[0])) if is_scan else None


def _entry_in_any_order(block: Block[Writes]) -> Expr | None:
    """Recognize a loop over an agenda that only adds up, or only asks whether any entry passes.

    The order of the entries, which lies in the future, is then of no account. Return the entry.
    """
    loop = block.body
    if not (isinstance(loop, Branch) and loop.condition.op == "lt"):
        return None
    index, size = loop.condition.args
    if (
        size.op != "len"
        or size.args[0].kind.type is not Agenda
        or (index, const(0)) not in block.start
    ):
        return None
    agenda, step = size.args[0], (index, Expr("add", INT, index, const(1)))
    entry, own = Expr("item", Kind(Entry, agenda.kind.item), agenda, index), set(locals_of(block))
    rounds = [jump for jump in jumps_of(loop.then) if jump.again]
    exits = {jump for jump in jumps_of(loop.then) if not jump.again}
    sums = [write for jump in rounds for write in jump.writes if write != step]
    terms = [value.args[1] for local, value in sums if value.op == "add" and value.args[0] is local]
    forks = [node for node in nodes(loop.then) if isinstance(node, Branch | Block)]
    tests = [fork.condition for fork in forks if isinstance(fork, Branch) and not _is_check(fork)]
    is_free = (
        all(step in jump.writes for jump in rounds)
        and len(terms) == len(sums)
        and len(exits) <= (0 if sums else 1)
        and all(value.op == "const" for jump in exits for _, value in jump.writes)
        and not any(isinstance(fork, Block) for fork in forks)
        and own.isdisjoint(walk([agenda, *terms, *tests], stop={entry}))
        and index not in walk(computed_in(block.rest))
    )
    return entry if is_free else None


def _is_check(fork: Branch[Writes]) -> bool:
    return isinstance(fork.then, Fault) or isinstance(fork.otherwise, Fault)
