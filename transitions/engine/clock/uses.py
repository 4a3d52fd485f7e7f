"""Which of a function's expressions move with the clock."""

from collections.abc import Callable, Iterator
from typing import Any

from transitions.engine.symbolic.expr import Expr, spread, walk
from transitions.engine.symbolic.guided import NOW
from transitions.engine.symbolic.trees import (
    Block,
    Branch,
    Fault,
    Jump,
    Tree,
    expressions,
    nodes,
    writes_of,
)


def operands(expr: Expr) -> list[Expr]:
    return [arg for arg in expr.args if isinstance(arg, Expr)]


def assignments(node: Tree[Any]) -> list[tuple[Expr, Expr]]:
    """Return what one node writes, number by number."""
    pairs = (zip(spread(place), spread(value), strict=True) for place, value in writes_of(node))
    return [pair for each in pairs for pair in each if pair[0] is not pair[1]]


def jumps_of(body: Tree[Any]) -> Iterator[Jump]:
    """Yield the jumps of the block with this body, and not those of blocks inside it."""
    if isinstance(body, Branch):
        yield from (*jumps_of(body.then), *jumps_of(body.otherwise))
    elif isinstance(body, Block):
        yield from jumps_of(body.rest)
    elif isinstance(body, Jump):
        yield body


def _is_a_choice(node: Tree[Any], moving: set[Expr]) -> bool:
    """Tell whether the clock chooses between two paths here, neither of which is an error."""
    if not isinstance(node, Branch) or node.condition not in moving:
        return False
    return not any(isinstance(side, Fault) for side in (node.then, node.otherwise))


def forks(block: Block[Any], moving: set[Expr]) -> bool:
    return any(_is_a_choice(node, moving) for node in nodes(block.body))


def moving_in(tree: Tree[Any], passes: Callable[[Expr], bool] | None = None) -> set[Expr]:
    """Return the expressions whose values depend on the clock.

    With `passes`, only the values that it holds for carry that on, and no choice of a path does.
    """
    pairs = [pair for node in nodes(tree) for pair in assignments(node)]
    every = list(walk([*expressions(tree), *(value for _, value in pairs)]))
    moving, size = {NOW}.intersection(every), 0
    while size < (size := len(moving)):
        for expr in every:
            if not moving.isdisjoint(operands(expr)) and (passes is None or passes(expr)):
                moving.add(expr)
        moving.update([place for place, value in pairs if value in moving])
        for node in nodes(tree):
            if passes is None and isinstance(node, Block) and forks(node, moving):
                moving.update(p for jump in jumps_of(node.body) for p, _ in assignments(jump))
    return moving


def is_linear(tree: Tree[Expr]) -> bool:
    """Tell whether a number is constant or linear in the clock, whatever the state."""
    moving = moving_in(tree, lambda expr: expr.op != "len")

    def keeps_straight(expr: Expr) -> bool:
        moves = [operand in moving for operand in operands(expr)]
        if expr.op in ("mul", "div"):
            return not moves[1] or (expr.op == "mul" and not moves[0])
        if expr.op == "item" or (expr.op == "push" and len(moves) == 2):  # with no key to sort by
            return expr.op == "push" or not moves[1]
        if expr.op in ("select", "if"):
            return not moves[0]
        return expr.op in ("add", "sub", "neg", "len") or not any(moves)

    branches = [node for node in nodes(tree) if isinstance(node, Branch)]
    checks = {branch.condition for branch in branches}
    results = [value for node in nodes(tree) for _, value in assignments(node)]
    results += (expr for expr in expressions(tree) if expr not in checks)
    results += (node.value for node in nodes(tree) if hasattr(node, "value"))
    has_choices = any(_is_a_choice(branch, moving) for branch in branches)
    return not has_choices and all(map(keeps_straight, walk(results)))
