"""Whether a collection is still needed, or may be moved to its new place without being copied."""

from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

from transitions.engine.symbolic.expr import (
    Expr,
    edits_of,
    is_flat,
    is_group,
    owns_memory,
    path_of,
    spread,
)
from transitions.engine.symbolic.tracing import WRITABLE
from transitions.engine.symbolic.trees import (
    Block,
    Branch,
    Fault,
    Jump,
    Tree,
    computed_by,
    nodes,
    writes_of,
)

Needs = Callable[[Expr], bool]


def needs_nothing(holder: Expr) -> bool:
    return False


def homes_in(tree: Tree[Any]) -> dict[Expr, Expr]:
    """Return the locals that only ever hold versions of one collection of the world, with it.

    If each version is needed no more once the next is made, all can lie in that one place.
    """
    bases: dict[Expr, list[Expr]] = {}
    for local, value in (write for node in nodes(tree) for write in writes_of(node)):
        if local.op == "local" and owns_memory(local.kind):
            bases.setdefault(local, []).append(edits_of(value)[0])

    def origins(local: Expr) -> set[Expr]:
        found = [local]
        for each in found:
            found += [base for base in dict.fromkeys(bases.get(each, ())) if base not in found]
        return set(found) - bases.keys()

    alone = {local: found.pop() for local in bases if len(found := origins(local)) == 1}
    return {local: home for local, home in alone.items() if (path_of(home) or "?")[0] in WRITABLE}


def _own_locals(body: Tree[Any]) -> set[Expr]:
    if isinstance(body, Branch):
        return _own_locals(body.then) | _own_locals(body.otherwise)
    return _own_locals(body.rest) if isinstance(body, Block) else {*dict(writes_of(body))}


def is_overwritten(holder: Expr, node: Tree[Any]) -> bool:
    if isinstance(node, Block) and holder in _own_locals(node.body):
        return True  # even if only some paths set it: the others then do not read it
    path = path_of(holder) or ()
    outer = (path_of(place) for place, _ in writes_of(node))
    return any(place is holder for place, _ in writes_of(node)) or any(
        prefix == path[: len(prefix)] for prefix in outer if prefix
    )


@dataclass(frozen=True)
class Future:
    """What may follow a point in a tree. A holder is a local, or a field of the world."""

    computed: Container[Expr] = ()
    """The numbers that are at hand, for which no collection need be read again."""
    again: Needs = needs_nothing
    leaving: Needs = needs_nothing
    """Whether a holder is needed after each kind of jump."""

    def inside(self, block: Block[Any], computed: Container[Expr]) -> "Future":
        """Return what follows the body of a block."""
        around = Future(computed, self.again, self.leaving)
        leaving = cache(lambda holder: around.needs(holder, block.rest))
        once = Future(computed, needs_nothing, leaving)
        return Future(computed, cache(lambda holder: once.needs(holder, block.body)), leaving)

    def needs(self, holder: Expr, tree: Tree[Any]) -> bool:
        if self._reads(holder, computed_by(tree)):
            return True
        if isinstance(tree, Branch):
            return self.needs(holder, tree.then) or self.needs(holder, tree.otherwise)
        return self.needs_after(holder, tree)

    def needs_after(self, holder: Expr, node: Tree[Any]) -> bool:
        """Tell whether the present value of a holder is needed after the writes of a node."""
        if isinstance(node, Fault) or is_overwritten(holder, node):
            return False
        if isinstance(node, Block):
            return self.inside(node, self.computed).again(holder)
        if isinstance(node, Jump):
            return (self.again if node.again else self.leaving)(holder)
        return holder.op != "local"

    def _reads(self, holder: Expr, exprs: Iterable[Expr]) -> bool:
        path, pending, seen = path_of(holder), list(exprs), set()
        while pending:
            expr = pending.pop()
            if expr in seen or expr in self.computed:
                continue
            seen.add(expr)
            if own := path_of(expr):
                if path and own == path[: len(own)]:
                    return True
            elif expr is holder:
                return True
            elif not self._is_at_hand(expr):
                pending += (arg for arg in expr.args if isinstance(arg, Expr))
        return False

    def _is_at_hand(self, expr: Expr) -> bool:
        is_plain = is_group(expr.kind) and is_flat(expr.kind) and expr.op != "record"
        return is_plain and all(part in self.computed for part in spread(expr))
