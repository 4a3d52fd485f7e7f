"""A tree's blocks as a person would write them: as comprehensions, or else as statements.

The statements are for(variable, source, body), while(condition, body), else(body), break,
in_turn(*statements) and at_once(*statements).
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from transitions.engine.symbolic.expr import (
    FALSE,
    TRUE,
    Expr,
    const,
    field,
    fields_of,
    negation,
    substituted,
    walk,
)
from transitions.engine.symbolic.trees import (
    Block,
    Branch,
    Effects,
    Fault,
    Jump,
    Leaf,
    Tree,
    Writes,
    goes_round,
    merged,
    nodes,
    writes_of,
)
from transitions.explain.table.words import Words, follow
from transitions.table.values.collections import Queue, Stack
from transitions.table.values.kinds import BOOL, INT, NOTHING

OLD = "old"
"""What a later step calls the state before the step that came before it."""
SKIP, BREAK = Expr("skip", NOTHING), Expr("break", NOTHING)
_NAMES = {"": "value", "(way out)": "exit", "(result)": "result", "(content)": "items"}


def swapped(tree: Tree[Any], swaps: dict[Expr, Expr]) -> Tree[Any]:
    """Substitute expressions all through a tree."""

    def new(expr: Expr) -> Expr:
        return substituted(expr, swaps)

    def written(writes: Writes) -> Writes:
        return tuple((new(at) if at.op == "local" else at, new(value)) for at, value in writes)

    def result(value: Any) -> Any:
        if isinstance(value, Effects):
            return replace(value, writes=written(value.writes))
        return tuple(map(result, value)) if isinstance(value, tuple) else new(value)

    if isinstance(tree, Branch):
        return Branch(
            new(tree.condition), swapped(tree.then, swaps), swapped(tree.otherwise, swaps)
        )
    if isinstance(tree, Block):
        return Block(written(tree.start), swapped(tree.body, swaps), swapped(tree.rest, swaps))
    if isinstance(tree, Jump):
        return Jump(written(tree.writes), tree.again)
    return Leaf(result(tree.value)) if isinstance(tree, Leaf) else tree


def plain(tree: Tree[Any], words: Words) -> Tree[Any]:
    """Drop the paths that fault, and turn each loop that only builds a list into an expression."""
    if isinstance(tree, Branch):
        then, otherwise = plain(tree.then, words), plain(tree.otherwise, words)
        if isinstance(then, Fault) or isinstance(otherwise, Fault):
            return otherwise if isinstance(then, Fault) else then
        return Branch(tree.condition, then, otherwise)
    if not isinstance(tree, Block):
        return tree
    block = replace(tree, body=plain(tree.body, words))
    if (swaps := _as_expressions(block)) is None:
        return replace(block, rest=plain(block.rest, words))
    follow(words, swaps)
    return plain(swapped(block.rest, swaps), words)


def has_blocks(tree: Tree[Any]) -> bool:
    return any(isinstance(node, Block) for node in nodes(tree))


def _counted(block: Block[Any]) -> tuple[Expr, Expr, Tree[Any]] | None:
    """Return the index, the size and the body of a `for` loop."""
    body = block.body
    if isinstance(body, Branch) and body.condition.op == "lt" and goes_round(body):
        index, size = body.condition.args
        if (index, const(0)) in block.start and index.args[1:] == ("(index)",):
            return index, size, body.then
    return None


def _as_expressions(block: Block[Any]) -> dict[Expr, Expr] | None:
    if block.body == Jump():
        return dict(block.start)
    if (counted := _counted(block)) is None or has_blocks(counted[2]):
        return None
    index, size, body = counted
    jumps = [node for node in nodes(body) if isinstance(node, Jump)]
    lists = {local: first for local, first in block.start if local is not index}
    if not all(jump.again for jump in jumps) or block.body.otherwise != Jump():  # type: ignore[union-attr]
        return None
    swaps = {}
    for local, first in lists.items():
        values = [dict(jump.writes).get(local, local) for jump in jumps]
        pushes = [value for value in values if value is not local]
        is_list = first.op == "empty" or (pushes and first.kind.type is Queue)
        if not is_list or any(push.op != "push" or push.args[0] is not local for push in pushes):
            return None
        rounds = _as_leaves(body, local)
        keep = merged(rounds, lambda item: TRUE if item else FALSE)
        built = Expr("build", local.kind, size, index, keep, merged(rounds, lambda item: item))
        if any(part in lists for part in walk([built])):  # it looks at what it has built so far
            return None
        if local.kind.type is Stack:  # whose items are listed newest first
            built = Expr("call", local.kind, "reversed", built)
        swaps[local] = built if first.op == "empty" else Expr("add", local.kind, first, built)
    return swaps


def _as_leaves(body: Tree[Any], local: Expr) -> Tree[Expr | None]:
    if isinstance(body, Branch):
        return Branch(
            body.condition, _as_leaves(body.then, local), _as_leaves(body.otherwise, local)
        )
    push = dict(writes_of(body)).get(local)
    return Leaf(push and push.args[1])


def with_fields(tree: Tree[Any], world: dict[str, Expr]) -> Tree[Any]:
    """Give each local the user's name, or the field of the world that it stands for."""
    if isinstance(tree, Branch):
        return Branch(
            tree.condition, with_fields(tree.then, world), with_fields(tree.otherwise, world)
        )
    if not isinstance(tree, Block):
        return tree
    inside = Block((), tree.body, tree.rest)
    written = [local for node in nodes(replace(tree, rest=Jump())) for local, _ in writes_of(node)]
    swaps = {
        local: _named(local, world)
        for local in written
        if len(local.args) == 2 and local.op == "local"
    }
    places = [place for place in swaps.values() if place.op == "field"]
    counted = _counted(tree)
    start = tuple((swaps.get(local, local), value) for local, value in tree.start)
    inner: Any = swapped(inside, swaps | {place: _old(place) for place in places})
    if counted and all(at is value for at, value in start if at in places):  # its size comes first
        test = Expr("lt", BOOL, swaps.get(counted[0], counted[0]), counted[1])
        inner = replace(inner, body=replace(inner.body, condition=test))
    return Block(start, with_fields(inner.body, world), with_fields(inner.rest, world))


def _named(local: Expr, world: dict[str, Expr]) -> Expr:
    label: str = local.args[1]
    head, *path = label.split(".")
    if path and head in world:
        place = world[head]
        while path:  # the name of a part's field has dots of its own
            names = (".".join(path[:length]) for length in range(len(path), 0, -1))
            name = next(name for name in names if name in fields_of(place.kind))
            place, path = field(place, name), path[name.count(".") + 1 :]
        return place
    if label == "(index)":
        return local
    if label == "(draws)" or label.endswith(" is an int"):
        return const(0) if local.kind == INT else Expr("skip", local.kind)
    name = _NAMES.get(label, label).replace(" is which", "_sort")
    is_taken = any(name in part.kind.fields for part in world.values())
    return Expr("local", local.kind, name + "'" * is_taken)


def _old(place: Expr) -> Expr:
    if place.op == "var":
        return Expr("var", place.kind, OLD)
    return field(_old(place.args[0]), place.args[1])


def in_turn(
    tree: Tree[Any], statements: Callable[[Writes], Iterable[Expr]], is_in_a_loop: bool = False
) -> Expr:
    """Return a tree as one statement, given the statements of a set of writes."""

    def at_once(node: Tree[Any]) -> Expr:
        shown = [
            (at, value)
            for at, value in writes_of(node)
            if at is not value and at.op in ("field", "local") and at.args[1:] != ("(index)",)
        ]
        return _sequence("at_once", statements(_readers_first(shown)))

    def below(part: Tree[Any], in_a_loop: bool = is_in_a_loop) -> Expr:
        return in_turn(part, statements, in_a_loop)

    if isinstance(tree, Branch):
        return Expr("if", NOTHING, tree.condition, below(tree.then), below(tree.otherwise))
    if not isinstance(tree, Block):
        leaves_loop = isinstance(tree, Jump) and is_in_a_loop and not tree.again
        return _sequence("in_turn", [at_once(tree), BREAK if leaves_loop else SKIP])
    body = below(tree.body, goes_round(tree.body))
    if counted := _counted(tree):
        loop = Expr("for", NOTHING, *counted[:2], body.args[1])
        body = _sequence("in_turn", [loop, *_otherwise(body.args[2])])
    elif goes_round(tree.body):
        going = TRUE
        while body.op == "if" and BREAK in body.args[1:]:
            test, then, otherwise = body.args
            test, body = (test, then) if otherwise is BREAK else (negation(test), otherwise)
            going = Expr("and", BOOL, going, test)
        body = Expr("while", NOTHING, going, body)
    return _sequence("in_turn", [at_once(tree), body, below(tree.rest)])


def _readers_first(writes: list[tuple[Expr, Expr]]) -> Writes:
    """Order writes so that, where that can be, they mean the same if they are read in turn."""
    ordered = []
    while writes:
        unread = (w for w in writes if w[0] not in walk(v for at, v in writes if at is not w[0]))
        ordered.append(first := next(unread, writes[0]))
        writes = [write for write in writes if write is not first]
    return tuple(ordered)


def _otherwise(ending: Expr) -> Iterator[Expr]:
    """Yield the `else` of a loop, for what it does only if it runs out."""
    if ending is not BREAK:
        yield Expr(
            "else", NOTHING, _sequence("in_turn", (s for s in ending.args if s is not BREAK))
        )


def _sequence(op: str, statements: Iterable[Expr]) -> Expr:
    kept = [statement for statement in statements if statement is not SKIP]
    return Expr(op, NOTHING, *kept) if len(kept) > 1 else kept[0] if kept else SKIP
