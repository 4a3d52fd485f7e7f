"""Turning traced expressions back into what a person would write, loops included.

A loop becomes each(function, variable, source, element, condition), which reads as
`function(element for variable in source if condition)`.
"""

from collections.abc import Collection
from string import ascii_lowercase

from transitions.engine.symbolic.expr import FALSE, TRUE, Expr, const, walk
from transitions.explain.table.algebra import ROUNDING, opposite, substituted, tidy
from transitions.table.values.kinds import BOOL, INT, NOTHING, Kind


class Unreadable(Exception):
    """A loop is of no familiar form, so that its function's name says more."""


class Simplifier:
    def __init__(self, taken: Collection[str]) -> None:
        self._taken = taken
        """The names that a loop's variable must not have."""
        self._done: dict[Expr, Expr] = {}
        self._better: dict[Expr, Expr] = {}
        """What a search's result is known to mean, such as `any(...)` for `found >= 0`."""

    def __call__(self, expr: Expr) -> Expr:
        if expr not in self._done:
            plain = self._simplified(expr)
            self._done[expr] = self._better.get(plain, plain)
        return self._done[expr]

    def _simplified(self, expr: Expr) -> Expr:
        if expr.op == "result":
            return self._result(expr.kind, *expr.args)
        if expr.op == "build":
            size, index, _, keep, item = expr.args[:5]
            return self._each("list", expr.kind, size, index, self(item), self(keep))[0]
        if expr.op == "set":
            return self._assignment(*expr.args)
        if expr.op == "ran":
            return TRUE
        args = expr.args[:2] if expr.op == "push" else expr.args  # without the sort keys
        return tidy(expr.op, expr.kind, *(self(a) if isinstance(a, Expr) else a for a in args))

    def _assignment(self, place: Expr, value: Expr) -> Expr:
        """A place that a search has found stays a place, and does not become `min(...)`."""
        target = self._place(place)
        return Expr("set", NOTHING, target, substituted(self(value), {self(place): target}))

    def _place(self, place: Expr) -> Expr:
        if place.op == "var":
            return place
        owner, part = place.args
        return Expr(
            place.op, place.kind, self._place(owner), self(part) if place.op == "item" else part
        )

    def _result(self, kind: Kind, loop: Expr, which: int) -> Expr:
        size, index, _, held, first, following = loop.args[:6]
        if len(loop.args) == 6 and first is const(-1):
            return self._search(size, index, held, following)
        condition, added = _only_change(following, held)
        if added.op != "add" or added.args[0] is not held:
            raise Unreadable
        if which:
            return ROUNDING
        total, _ = self._each("sum", kind, size, index, self(added.args[1]), self(condition))
        return tidy("add", kind, self(first), total)

    def _search(self, size: Expr, index: Expr, best: Expr, following: Expr) -> Expr:
        """Read the loop of `next`, `any`, `min` or `max`, which gives an index or else -1."""
        is_first = Expr("lt", BOOL, best, const(0))
        if following.op != "if" or following.args[0] is not is_first:
            raise Unreadable
        condition = self(_only_change(following.args[1], best)[0])
        function, key = "next", index
        if following.args[2] is not best:
            function, key = self._contest(following.args[2], index, best)
        chosen, position = self._each(function, None, size, index, key, condition)
        _, variable, source, key, condition = chosen.args
        found = Expr("each", BOOL, "any", variable, source, condition, TRUE)
        self._better[tidy("ge", BOOL, position, const(0))] = found
        if position.op == "index":
            self._better[Expr("item", chosen.kind, source, position)] = chosen
        if function != "next":
            extreme = function.removesuffix(" by"), variable, source, key, condition
            self._better[substituted(key, {variable: chosen})] = Expr("each", key.kind, *extreme)
        return position

    def _contest(self, step: Expr, index: Expr, best: Expr) -> tuple[str, Expr]:
        """Return "min by" or "max by", and the key that a later item must win by."""
        contests = [
            test
            for part in walk([step])
            if part.op == "if" and {index, best} <= set(walk([test := part.args[0]]))
        ]
        if len(set(contests)) == 1 and contests[0].op == "lt":
            less, more = contests[0].args
            for function, key, rival in (("min by", less, more), ("max by", more, less)):
                if substituted(key, {index: best}) is rival:
                    return function, self(key)
        raise Unreadable

    def _each(
        self, function: str, kind: Kind | None, size: Expr, index: Expr, *body: Expr
    ) -> tuple[Expr, Expr]:
        """Return the loop and, for one that picks an item (of no given kind), the item's index."""
        size, start = self(size), const(0)
        source, thing = Expr("range", NOTHING, size), index
        parts = list(walk(body))
        if size.op == "len":
            items = (p for p in parts if p.op == "item" and p.args == (size.args[0], index))
            offered = size.args[0], next(items, index), start
        elif size.op == "sub":
            shifted = tidy("add", INT, index, size.args[1])
            offered = Expr("range", NOTHING, *size.args[::-1]), shifted, size.args[1]
        else:
            offered = source, thing, start
        users = [p for p in parts if index in p.args] + [index] * (
            function != "next" and index in body
        )
        if users == [offered[1]] and offered[1] is not index:
            source, thing, start = offered
        hint = "i" if source.op == "range" else _initial(thing.kind)
        taken = {*self._taken, *(p.args[0] for p in parts if p.op == "local")}
        name = next((n for n in hint + "xyz" + ascii_lowercase if n not in taken), "item")
        variable = Expr("local", thing.kind, name)
        element, condition = (substituted(part, {thing: variable}) for part in body)
        element = variable if function == "next" else element
        loop = Expr("each", kind or thing.kind, function, variable, source, element, condition)
        if source.op == "range":
            return loop, tidy("sub", INT, loop, start)
        return loop, Expr("index", INT, source, loop)


def _initial(kind: Kind) -> str:
    return "x" if kind.type in (int, float, bool) else str(kind)[0].lower()


def _only_change(step: Expr, held: Expr) -> tuple[Expr, Expr]:
    """Return when a loop's accumulator changes, and to what."""
    if step.op != "if":
        return (FALSE if step is held else TRUE), step
    test, *sides = step.args
    (when, new), (unless, other) = (_only_change(side, held) for side in sides)
    if held not in (new, other) and new is not other:
        return TRUE, step if new.op != "add" else _either(test, sides, held)
    return Expr("if", BOOL, test, when, unless), other if new is held else new


def _either(test: Expr, sides: list[Expr], held: Expr) -> Expr:
    """Join two additions to an accumulator into one."""
    terms = []
    for side in sides:
        when, new = _only_change(side, held)
        if new.op != "add" or new.args[0] is not held:
            raise Unreadable
        terms.append(Expr("if", new.kind, when, new.args[1], const(0)))
    return Expr("add", held.kind, held, Expr("if", held.kind, test, *terms))


def conjuncts(condition: Expr) -> dict[Expr, bool]:
    """Return the tests whose answers follow from a simplified condition."""
    if condition.op == "and":
        return conjuncts(condition.args[0]) | conjuncts(condition.args[1])
    return {condition: True, opposite(condition): False}
