"""Tracing for a reader, who wants the steps that were written and not what they compile to."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Self

from transitions.engine import reference
from transitions.engine.symbolic.collections import TracedCollection, TracedVector
from transitions.engine.symbolic.expr import Branch, Effects, Expr, Leaf, Tree, field, leaves
from transitions.engine.symbolic.loops import expr_of_number
from transitions.engine.symbolic.numbers import Number
from transitions.engine.symbolic.paths import refuse_discarding
from transitions.engine.symbolic.tracing import TracedWorld, Tracer
from transitions.explain.table.algebra import substituted
from transitions.table.params import CHOICE
from transitions.table.rules import Action
from transitions.table.values.collections import Vector
from transitions.table.values.kinds import FLOAT, INT, Kind

OLD = "old"
"""What the second half of an action calls the state before its first half."""


class _World(TracedWorld):
    _may_cut = False
    _cut: tuple[tuple[Expr, Expr], ...] = ()
    """The write that makes the first half of the action, once it has been met."""

    def choose(self, weights: Any) -> tuple[Any, Self]:
        uniform, world = self._next(self._streams[CHOICE])
        if isinstance(weights, TracedCollection):
            listed = weights.expr
        else:
            listed = Expr("empty", Kind(Vector, FLOAT))
            for weight in weights:
                listed = Expr("push", listed.kind, listed, expr_of_number(weight))
        return Number(Expr("choose", INT, listed, uniform.expr)), world

    def with_state(self, /, **changes: Any) -> Self:
        refuse_discarding("with_state")
        world = super().with_state(**changes)
        if self._may_cut and not self._positions:  # the halves cannot share a draw
            kind = Kind(self.state.__class__)
            for name, value in changes.items():
                if isinstance(value, TracedVector) and value.expr.op == "put":
                    unknown = TracedVector(field(Expr("var", kind, "new"), name))
                    return world._with(
                        state=world.state.replace(**{name: unknown}),
                        _cut=((field(Expr("var", kind, "state"), name), value.expr),),
                        _may_cut=False,
                    )
        return world


class ReadingTracer(Tracer):
    _world_type = _World

    def halves(self, action: Action, event: str) -> Tree[tuple[Effects, Effects]]:
        """Trace an action as its first write into a vector, and the rest.

        The rest reads the vector anew, so it need not ask whether two indices are the same.
        """

        def run() -> tuple[Effects, Effects]:
            world: Any = reference.act(action, self._seen_by(event)._with(_may_cut=True))
            return Effects(world._cut, ()), self._effects(world)

        return self.explored(run, action)


def first_half(tree: Tree[tuple[Effects, Effects]]) -> Tree[Effects]:
    return _mapped(tree, lambda halves: halves[0], {})


def second_half(tree: Tree[tuple[Effects, Effects]]) -> Tree[Effects]:
    swaps = {}
    for place, _ in (write for first, _ in leaves(tree) for write in first.writes):
        state, name = place.args
        swaps[place] = field(Expr("var", state.kind, OLD), name)
        swaps[field(Expr("var", state.kind, "new"), name)] = place

    def rest(halves: tuple[Effects, Effects]) -> Effects:
        writes = ((place, substituted(value, swaps)) for place, value in halves[1].writes)
        return replace(halves[1], writes=tuple(w for w in writes if w[0] is not w[1]))

    return _mapped(tree, rest, swaps)


def _mapped(
    tree: Tree[Any], change: Callable[[Any], Effects], swaps: dict[Expr, Expr]
) -> Tree[Effects]:
    if isinstance(tree, Branch):
        sides = (_mapped(side, change, swaps) for side in (tree.then, tree.otherwise))
        return Branch(substituted(tree.condition, swaps), *sides)
    return Leaf(change(tree.value)) if isinstance(tree, Leaf) else tree
