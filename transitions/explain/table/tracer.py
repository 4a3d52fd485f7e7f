"""Tracing for a reader, who wants the steps that were written and not what they compile to."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Self, TypeVar

from transitions.engine.symbolic.collections import TracedCollection, TracedVector
from transitions.engine.symbolic.expr import Expr, field, substituted
from transitions.engine.symbolic.numbers import Number
from transitions.engine.symbolic.python.shapes import Run
from transitions.engine.symbolic.tracing import APART, JOINED, UNROLLED, Tracer, act
from transitions.engine.symbolic.trees import Branch, Effects, Leaf, Tree, leaves
from transitions.engine.symbolic.values import lower
from transitions.engine.symbolic.world import TracedWorld
from transitions.explain.table.folds import FOR_A_READER
from transitions.explain.table.loops import OLD, plain
from transitions.explain.table.words import Words, follow, overheard
from transitions.table.params import CHOICE
from transitions.table.rules import Action, Guard, Level
from transitions.table.table import AnyModel
from transitions.table.values.collections import Vector
from transitions.table.values.kinds import FLOAT, INT, Kind
from transitions.table.world import AnyWorld

T = TypeVar("T")


class _World(TracedWorld):
    _may_cut = False
    _cut: tuple[tuple[Expr, Expr], ...] = ()
    """The write that makes the first half of the action, once it has been met."""

    def choose(self, weights: Any) -> tuple[Any, Self]:
        uniform, world = self._next(self._streams[CHOICE])
        if isinstance(weights, TracedCollection | Run):
            listed = (weights.rows if isinstance(weights, Run) else weights).expr
        else:
            listed = Expr("empty", Kind(Vector, FLOAT))
            for weight in weights:
                listed = Expr("push", listed.kind, listed, lower(weight, FLOAT))
        return Number(Expr("choose", INT, listed, uniform.expr)), world

    def with_state(self, /, **changes: Any) -> Self:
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
    styles = (
        replace(APART, longest_unrolled=3, most_decisions=60, most_paths=200),
        JOINED,
        UNROLLED,
    )
    stand_ins = FOR_A_READER

    def __init__(self, model: AnyModel, sample: AnyWorld | None, brief: bool) -> None:
        super().__init__(model, sample, brief)
        self.words: Words = {}
        self._heard: Words = {}
        """The words of the function that is being traced."""
        self._done: dict[tuple[str | None, tuple[Action, ...]], Tree[Effects]] = {}

    def guard(self, guard: Guard, event: str | None = None) -> Tree[Expr]:
        return super().guard(overheard(guard, self._heard), event)

    def level(self, level: Level) -> Tree[Expr]:
        return super().level(overheard(level, self._heard))

    def actions(self, actions: Sequence[Action], event: str | None = None) -> Tree[Effects]:
        if (key := (event, tuple(actions))) not in self._done:
            self._done[key] = super().actions([overheard(a, self._heard) for a in actions], event)
        return self._done[key]

    def explored(self, run: Callable[[], T], *functions: Any, event: str | None = None) -> Tree[T]:
        self._heard.clear()
        tree = plain(super().explored(run, *functions, event=event), self._heard)
        self.words |= self._heard | self.words
        return tree

    def halves(self, action: Action, event: str) -> Tree[tuple[Effects, Effects]]:
        """Trace an action as its first write into a vector, and the rest.

        The rest reads the vector anew, so it need not ask whether two indices are the same.
        """

        def run() -> tuple[Effects, Effects]:
            world: Any = act(overheard(action, self._heard), self.world._with(_may_cut=True))
            return Effects(world._cut, ()), self.effects(world)

        return self.explored(run, action, event=event)


def first_half(tree: Tree[tuple[Effects, Effects]]) -> Tree[Effects]:
    return _mapped(tree, lambda halves: halves[0], {})


def second_half(tree: Tree[tuple[Effects, Effects]], words: Words) -> Tree[Effects]:
    swaps = {}
    for place, _ in (write for first, _ in leaves(tree) for write in first.writes):
        state, name = place.args
        swaps[place] = field(Expr("var", state.kind, OLD), name)
        swaps[field(Expr("var", state.kind, "new"), name)] = place
    follow(words, swaps)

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
