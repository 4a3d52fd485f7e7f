"""Loops and sub-functions: each is traced once, to an expression, whatever its length."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from transitions.engine.symbolic.expr import FALSE, TRUE, Expr, Fault, Tree, leaves, merged, nodes
from transitions.engine.symbolic.numbers import Number, as_expr, cast, fixed_value, number, widest
from transitions.engine.symbolic.paths import (
    Untraceable,
    assume,
    decide,
    explore,
    fresh_name,
    refuse,
)
from transitions.table.values.kinds import BOOL, INT, NOTHING, Kind


class Series:
    """`size` items, of which `at(i)` gives the i-th: what a traced loop runs over."""

    def __init__(self, size: Any, at: Callable[[Any], Any]) -> None:
        self.size, self.at = size, at

    def __iter__(self) -> "Cursor":
        return Cursor(self)


class Cursor:
    """An iterator over a series. A `for` statement can use it only if the loop can be unrolled."""

    def __init__(self, series: Series) -> None:
        self.series = series
        self.unrolled: Iterator[Any] | None = None

    def __iter__(self) -> "Cursor":
        return self

    def __next__(self) -> Any:
        if self.unrolled is None:
            if (size := fixed_value(self.series.size)) is None:
                refuse(
                    "it loops over something whose length changes. Use sum, min, max, any, all or "
                    "next on a generator expression, or map or filter; or take one item at a "
                    "time, in an event with no delay"
                )
            self.unrolled = map(self.series.at, range(size))
        return next(self.unrolled)


def expr_of_number(value: Any) -> Expr:
    if (expr := as_expr(value)) is None:
        raise Untraceable(f"it has a {value.__class__.__name__} where only a number can be traced")
    return expr


def succeeds(tree: Tree[Any]) -> Expr:
    """Return the condition under which a tree reaches no fault."""
    return merged(tree, lambda _: TRUE, FALSE) or FALSE


def require(condition: Expr, tree: Tree[Any]) -> None:
    """Go on only where `condition` holds; elsewhere, fail as `tree` does."""
    if not leaves(tree) or not decide(condition):
        faults = (node.error for node in nodes(tree) if isinstance(node, Fault))
        raise next(faults, ArithmeticError())


def _widened(tree: Tree[Sequence[Expr]], place: int, kind: Kind) -> Expr:
    expr = merged(tree, lambda values: cast(values[place], kind))
    assert expr is not None
    return expr


def value_of(function: Callable[[], Any]) -> Any:
    """Return the number that `function` gives, with its branches folded into it."""
    tree: Tree[Sequence[Expr]] = explore(lambda: [expr_of_number(function())])
    require(succeeds(tree), tree)
    return number(_widened(tree, 0, widest(*(values[0].kind for values in leaves(tree)))))


def fold(size: Any, step: Callable[[Any, Any], Sequence[Any]], initial: Sequence[Any]) -> Any:
    """Trace `for i in range(size): numbers = step(numbers, i)`, and return the last numbers."""
    name = fresh_name()
    index = Expr("local", INT, name)
    first = [expr_of_number(value) for value in initial]
    kinds = [expr.kind for expr in first]
    while True:  # until no accumulator widens: a sum may start at 0 and turn out to be a float
        held = [Expr("local", kind, f"{name}a{k}") for k, kind in enumerate(kinds)]
        tree: Tree[Sequence[Expr]] = explore(
            lambda: [expr_of_number(x) for x in step(tuple(map(Number, held)), Number(index))]  # noqa: B023
        )
        if not leaves(tree):
            if size > 0:
                require(FALSE, tree)
            return tuple(initial)
        wider = [widest(k, *(row[n].kind for row in leaves(tree))) for n, k in enumerate(kinds)]
        if wider == kinds:
            break
        kinds = wider
    triples = [
        part
        for n, kind in enumerate(kinds)
        for part in (held[n], cast(first[n], kind), _widened(tree, n, kind))
    ]
    loop = Expr("fold", NOTHING, expr_of_number(size), index, succeeds(tree), *triples)
    assume(Expr("ran", BOOL, loop))  # which also keeps it out of any later loop
    return tuple(Number(Expr("result", kind, loop, n)) for n, kind in enumerate(kinds))
