"""The mistakes that tracing finds when a model is defined, on paths that a run may seldom take."""

from collections.abc import Callable
from functools import cache
from typing import Any

from transitions.engine.faults import describe
from transitions.engine.symbolic.expr import Expr, Fault, Tree, expressions, leaves, nodes, walk
from transitions.engine.symbolic.paths import Discarded
from transitions.engine.symbolic.tracing import CannotCompile, Tracer
from transitions.errors import DefinitionError
from transitions.table import inside
from transitions.table.averages import TimeAverage
from transitions.table.rules import Rule, name_of
from transitions.table.table import AnyModel
from transitions.table.values.record import UnknownField


def lint(model: AnyModel) -> None:
    tracer = Tracer(model)

    @cache
    def action_tree(place: int, event: str) -> Tree[Any] | None:
        culprit = f"the action {name_of(actions[place])}"
        return _checked(culprit, tracer.actions, [actions[place]], event)

    actions = {id(action): action for rule in model.rules for action in rule.actions}
    for rule in model.rules:
        _checked(f"the guard of {rule}", tracer.guard, rule.guard, rule.event)
        _check_draws(rule, [action_tree(id(action), rule.event) for action in rule.actions])
    for rate in race.rates.values() if (race := inside.race(model)) else ():
        _checked(f"the rate {name_of(rate)}", tracer.level, rate)
    for metric in inside.integrated(model).values():
        if not (isinstance(metric, TimeAverage) and metric.over):
            _checked(f"the level {name_of(metric.level)}", tracer.level, metric.level)


def _checked(culprit: str, trace: Callable[..., Tree[Any]], *given: Any) -> Tree[Any] | None:
    try:
        tree = trace(*given)
    except CannotCompile:  # then its mistakes show when it runs
        return None
    # A value of the wrong type may lie on a path that no run can take.
    certain = (UnknownField, Discarded) if leaves(tree) else DefinitionError
    for node in nodes(tree):
        if isinstance(node, Fault) and isinstance(node.error, certain):
            raise DefinitionError(f"In {culprit}: {describe(node.error)}") from None
    return tree


def _check_draws(rule: Rule, traced: list[Tree[Any] | None]) -> None:
    """An action that drops the world after a draw would get the same value for ever."""
    trees = [tree for tree in traced if tree and leaves(tree)]
    if len(trees) < len(traced):
        return
    drawn = {_family(s) for tree in trees for effects in leaves(tree) for s in effects.draws}
    for action, tree in zip(rule.actions, trees, strict=True):
        for expr in walk(expressions(tree)):
            if expr.op == "variate" and _family(expr.args[0]) not in drawn:
                raise DefinitionError(
                    f"In the rule {rule.name}, {name_of(action)} uses a random value but drops "
                    "the world that came with it, so it would get that same value every time. "
                    "Keep the world, as in `value, w = w.draw(...)`, and go on with it."
                )


def _family(stream: Expr) -> Expr:
    """Take the streams in one vector as one, since their indices may be spelt differently."""
    items = [expr for expr in walk([stream]) if expr.op == "item"]
    vector: Expr = items[-1].args[0] if items else stream
    return _family(vector) if items else stream
