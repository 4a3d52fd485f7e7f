"""Trees: the decisions, loops and results of one function.

All expressions in a tree read the world as it was before the function. Only the locals of a
`Block` change on the way, and the world changes at a leaf.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from transitions.engine.symbolic.expr import FALSE, TRUE, Expr, walk

T = TypeVar("T")
Writes = tuple[tuple[Expr, Expr], ...]
"""Places and their new values, all of which are computed before any is stored."""


@dataclass(frozen=True)
class Leaf(Generic[T]):
    value: T


@dataclass(frozen=True)
class Fault:
    """A path on which the function raises, or which only the reference engine can follow."""

    error: BaseException
    place: str = ""


@dataclass(frozen=True, eq=False)
class Branch(Generic[T]):
    condition: Expr
    then: "Tree[T]"
    otherwise: "Tree[T]"


@dataclass(frozen=True)
class Jump:
    """The end of a path through a block's body: to its top `again`, or else on to its rest."""

    writes: Writes = ()
    again: bool = False


@dataclass(frozen=True, eq=False)
class Block(Generic[T]):
    """A loop or, if no path goes round again, branches that join.

    It makes the writes of `start`, follows `body` until a jump leaves it, and goes on with `rest`.
    """

    start: Writes
    body: "Tree[Any]"
    rest: "Tree[T]"
    known: tuple[Expr, ...] = ()
    """What was read from collections on the way here, and so is safe to compute at once."""
    may_be_endless: bool = False


Tree = Leaf[T] | Branch[T] | Block[T] | Jump | Fault


@dataclass(frozen=True)
class Draws:
    """Values taken from streams: `count` from one, or one from each in a queue of them."""

    stream: Expr
    count: Expr


@dataclass(frozen=True)
class Effects:
    """What an action does on one path."""

    writes: Writes
    draws: tuple[Draws, ...]
    skipped: tuple[str, ...] = ()
    """The names of the bookkeeping functions that a brief trace left out."""


def nodes(tree: Tree[T]) -> Iterator[Tree[T]]:
    pending = [tree]
    while pending:
        yield (node := pending.pop())
        if isinstance(node, Branch):
            pending += node.otherwise, node.then
        elif isinstance(node, Block):
            pending += node.rest, node.body


def leaves(tree: Tree[T]) -> list[T]:
    return [node.value for node in nodes(tree) if isinstance(node, Leaf)]


def writes_of(node: Tree[Any]) -> Writes:
    if isinstance(node, Leaf):
        return node.value.writes if isinstance(node.value, Effects) else ()
    return node.start if isinstance(node, Block) else node.writes if isinstance(node, Jump) else ()


def computed_by(node: Tree[Any]) -> list[Expr]:
    """Return the expressions of one node, without those below it."""
    found = [value for _, value in writes_of(node)]
    if isinstance(node, Leaf) and isinstance(node.value, Effects):
        return found + [expr for each in node.value.draws for expr in (each.stream, each.count)]
    if isinstance(node, Leaf):
        return [node.value] if isinstance(node.value, Expr) else []
    return [node.condition] if isinstance(node, Branch) else found


def expressions(tree: Tree[Any]) -> Iterator[Expr]:
    """Yield the conditions, the values of locals and the results in a tree."""
    return (expr for node in nodes(tree) for expr in computed_by(node))


def goes_round(body: Tree[Any]) -> bool:
    """Tell whether the block with this body is a loop."""
    if isinstance(body, Branch):
        return goes_round(body.then) or goes_round(body.otherwise)
    return goes_round(body.rest) if isinstance(body, Block) else getattr(body, "again", False)


def grafted(tree: Tree[T], shoot: Callable[[T], Tree[Any]]) -> Tree[Any]:
    """Replace each leaf by the tree that `shoot` gives for its value."""
    if isinstance(tree, Branch):
        return Branch(tree.condition, grafted(tree.then, shoot), grafted(tree.otherwise, shoot))
    if isinstance(tree, Block):
        return replace(tree, rest=grafted(tree.rest, shoot))
    return shoot(tree.value) if isinstance(tree, Leaf) else tree


def rewritten(
    tree: Tree[Any],
    change: Callable[[Expr], Expr],
    writes: Callable[[Writes], Writes] | None = None,
) -> Tree[Any]:
    """Make `change` to each expression and place, and drop the branches whose sides are alike.

    `writes` takes over from it for each set of writes.
    """

    def changed(pairs: Writes) -> Writes:
        return writes(pairs) if writes else tuple((change(p), change(value)) for p, value in pairs)

    def below(node: Tree[Any]) -> Tree[Any]:
        match node:
            case Branch(condition, then, otherwise):
                then, otherwise = below(then), below(otherwise)
                is_needless = is_alike(then, otherwise) and condition.op != "ran"
                return then if is_needless else Branch(change(condition), then, otherwise)
            case Block(start, body, rest, known, may_be_endless):
                known = tuple(map(change, known))
                return Block(changed(start), below(body), below(rest), known, may_be_endless)
            case Jump(pairs, again):
                return Jump(changed(pairs), again)
            case Leaf(Effects(pairs, draws, skipped)):
                draws = tuple(Draws(change(each.stream), change(each.count)) for each in draws)
                return Leaf(Effects(changed(pairs), draws, skipped))
            case Leaf(value):
                return Leaf(change(value))
        return node

    return below(tree)


def is_alike(one: Tree[Any], other: Tree[Any]) -> bool:
    """Tell whether two trees do the same, if one fault is as good as another."""
    if isinstance(one, Branch) and isinstance(other, Branch):
        is_same = one.condition is other.condition and is_alike(one.then, other.then)
        return is_same and is_alike(one.otherwise, other.otherwise)
    return one == other or (isinstance(one, Fault) and isinstance(other, Fault))


def always_faults(tree: Tree[Any]) -> bool:
    if isinstance(tree, Branch):
        return always_faults(tree.then) and always_faults(tree.otherwise)
    return isinstance(tree, Fault)


def without_dead_locals(tree: Tree[T]) -> Tree[T]:
    """Drop the locals that no result and no decision depends on."""
    values: dict[Expr, list[Expr]] = {}
    pending: list[Expr] = []
    for node in nodes(tree):
        if isinstance(node, Block | Jump):
            for local, value in writes_of(node):
                values.setdefault(local, []).append(value)
        else:
            pending += computed_by(node)
    if not values:
        return tree
    used: set[Expr] = set()
    while found := list(walk(pending, stop=used)):
        used.update(found)
        pending = [value for expr in found for value in values.get(expr, ())]

    def pruned(node: Tree[Any]) -> Tree[Any]:
        kept = tuple(write for write in writes_of(node) if write[0] in used)
        if isinstance(node, Branch):
            then, otherwise = pruned(node.then), pruned(node.otherwise)
            is_needless = (
                isinstance(then, Jump) and then == otherwise and node.condition.op != "ran"
            )
            return then if is_needless else Branch(node.condition, then, otherwise)
        if isinstance(node, Block):
            body, rest = pruned(node.body), pruned(node.rest)
            is_idle = not kept and body == Jump()
            return rest if is_idle else replace(node, start=kept, body=body, rest=rest)
        return Jump(kept, node.again) if isinstance(node, Jump) else node

    return pruned(tree)


def merged(tree: Tree[T], result: Callable[[T], Expr | None]) -> Expr | None:
    """Turn a tree without blocks into one expression. Paths that fault are left out."""
    if isinstance(tree, Fault):
        return None
    if isinstance(tree, Leaf):
        return result(tree.value)
    assert isinstance(tree, Branch)
    then, otherwise = merged(tree.then, result), merged(tree.otherwise, result)
    if then is None or otherwise is None or then is otherwise:
        return then or otherwise
    if (then, otherwise) == (TRUE, FALSE):
        return tree.condition
    return Expr("if", then.kind, tree.condition, then, otherwise)
