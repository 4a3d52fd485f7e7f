"""Turning traced expressions back into what a person would write, loops included.

A loop becomes each(function, variable, source, element, condition), which reads as
`function(element for variable in source if condition)`.
"""

from collections.abc import Collection, Iterable
from string import ascii_lowercase

from transitions.engine.symbolic.expr import TRUE, Expr, substituted, walk
from transitions.explain.table.algebra import opposite, tidy
from transitions.explain.table.words import Words
from transitions.table.values.kinds import NOTHING, Kind


class Simplifier:
    def __init__(self, taken: Collection[str], words: Words) -> None:
        self._taken = taken
        """The names that a loop's variable must not have."""
        self._words = words
        self._done: dict[Expr, Expr] = {}

    def __call__(self, expr: Expr) -> Expr:
        if expr not in self._done:
            self._done[expr] = self._simplified(expr)
        return self._done[expr]

    def _simplified(self, expr: Expr) -> Expr:
        op, args = expr.op, expr.args
        if op in ("item", "len") and args[0].op == "build" and args[0].args[2] is TRUE:
            size, index, _, item = args[0].args
            return self(size if op == "len" else substituted(item, {index: args[1]}))
        if op == "build":
            variable, source, (item, keep) = self._loop(args[1], args[0], args[3], args[2])
            if item is variable and keep is TRUE and source.op != "range":
                return source
            return Expr("each", expr.kind, "list", variable, source, item, keep)
        if op == "for":
            variable, source, (body,) = self._loop(*args)
            return Expr("for", NOTHING, variable, source, body)
        if op == "over":
            return self._over(expr.kind, *args)
        if op == "set":
            return self._assignment(*args)
        args = args[:2] if op == "push" else args  # without the sort keys
        return tidy(op, expr.kind, *(self(a) if isinstance(a, Expr) else a for a in args))

    def _over(self, kind: Kind, function: str, items: Expr, keys: Expr | None = None) -> Expr:
        assert items.kind.item is not None
        listed = self(items)
        if listed.op == "each" and listed.args[0] == "list":
            _, variable, source, item, keep = listed.args
            if keys is None:
                return Expr("each", kind, function, variable, source, item, keep)
            listed = source if item is variable and keep is TRUE else listed
        if keys is None:
            variable = Expr("local", items.kind.item, "x")
            return Expr("each", kind, function, variable, listed, variable, TRUE)
        if keys.op != "build":  # they were listed by a loop that stays one
            return Expr("call", kind, function, listed, self(keys))
        _, index, _, key = keys.args
        item = Expr("item", items.kind.item, items, index)
        variable = self._variable(item.kind, self._words.get(item), walk([self(key)]))
        return Expr(
            "each", kind, function, variable, listed, self(substituted(key, {item: variable})), TRUE
        )

    def _assignment(self, place: Expr, value: Expr) -> Expr:
        """A place that a search has found stays a place, and does not become `min(...)`."""
        target = self._place(place)
        return Expr("set", NOTHING, target, substituted(self(value), {self(place): target}))

    def _place(self, place: Expr) -> Expr:
        if place.op in ("var", "local"):
            return place
        owner, part = place.args
        return Expr(
            place.op, place.kind, self._place(owner), self(part) if place.op == "item" else part
        )

    def _loop(self, index: Expr, size: Expr, *body: Expr) -> tuple[Expr, Expr, list[Expr]]:
        """Return a loop's variable, what that runs over, and the body in terms of it."""
        read = [part for part in walk(body) if index in part.args] + [index]
        called = {self(part): self._words[part] for part in read if part in self._words}
        size, body = self(size), tuple(map(self, body))
        source, thing = Expr("range", NOTHING, size), index
        parts = list(walk(body))
        offered = source, thing
        if size.op == "len":
            items = (p for p in parts if p.op == "item" and p.args == (size.args[0], index))
            offered = size.args[0], next(items, index)
        elif size.op == "sub":
            shifted = next(
                (p for p in parts if p.op == "add" and {*p.args} == {index, size.args[1]}), index
            )
            offered = Expr("range", NOTHING, *size.args[::-1]), shifted
        users = [p for p in parts if index in p.args] + [index] * (index in body)
        if users == [offered[1]] and offered[1] is not index:
            source, thing = offered
        word = called.get(thing) or ("i" if source.op == "range" else None)
        variable = self._variable(thing.kind, word, parts)
        return variable, source, [substituted(part, {thing: variable}) for part in body]

    def _variable(self, kind: Kind, word: str | None, within: Iterable[Expr]) -> Expr:
        """Name a loop's variable as the author did, or else by a letter."""
        taken = {*self._taken, *(part.args[0] for part in within if part.op == "local")}
        initial = "x" if kind.type in (int, float, bool) else str(kind)[0].lower()
        names = (word or initial, initial, *"xyz", *ascii_lowercase)
        return Expr("local", kind, next((name for name in names if name not in taken), "item"))


def conjuncts(condition: Expr) -> dict[Expr, bool]:
    """Return the tests whose answers follow from a simplified condition."""
    if condition.op == "and":
        return conjuncts(condition.args[0]) | conjuncts(condition.args[1])
    return {condition: True, opposite(condition): False}
