"""The mistakes that tracing finds when a model is defined, on paths that a run may seldom take."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any

from transitions.engine.faults import describe
from transitions.engine.symbolic.expr import Expr, path_of, walk
from transitions.engine.symbolic.python.discards import Discarded
from transitions.engine.symbolic.tracing import APART, JOINED, CannotCompile, Tracer
from transitions.engine.symbolic.trees import Fault, Tree, expressions, leaves, nodes
from transitions.errors import DefinitionError
from transitions.table import inside
from transitions.table.averages import TimeAverage
from transitions.table.rules import Rule, name_of
from transitions.table.table import AnyModel
from transitions.table.values.record import UnknownField


def _inspector(model: AnyModel, is_lenient: bool) -> Tracer:
    tracer = Tracer(model)
    tracer.styles, tracer.lints, tracer.is_lenient = (APART, JOINED), True, is_lenient
    return tracer


def lint(model: AnyModel) -> None:
    strict, lenient = _inspector(model, False), _inspector(model, True)

    def checked(culprit: str, trace: Callable[[Tracer], Tree[Any]]) -> Tree[Any] | None:
        with suppress(CannotCompile):
            tree = trace(strict)
            # A value of the wrong type may lie on a path that no run can take.
            _refuse(culprit, tree, (UnknownField, Discarded) if leaves(tree) else DefinitionError)
            return tree
        with suppress(CannotCompile):  # then its mistakes show when it runs
            _refuse(culprit, trace(lenient), Discarded)
        return None

    @cache
    def action_tree(place: int, event: str) -> Tree[Any] | None:
        action = actions[place]
        return checked(f"the action {name_of(action)}", lambda t: t.actions([action], event))

    actions = {id(action): action for rule in model.rules for action in rule.actions}
    for rule in model.rules:
        checked(f"the guard of {rule}", partial(Tracer.guard, guard=rule.guard, event=rule.event))
        _check_draws(rule, [action_tree(id(action), rule.event) for action in rule.actions])
    for action in (action for action in model.start if id(action) not in actions):
        with suppress(CannotCompile):
            _refuse(f"the start {name_of(action)}", lenient.actions([action]), Discarded)
    for rate in race.rates.values() if (race := inside.race(model)) else ():
        checked(f"the rate {name_of(rate)}", partial(Tracer.level, level=rate))
    for metric in inside.integrated(model).values():
        if not (isinstance(metric, TimeAverage) and metric.over):
            checked(f"the level {name_of(metric.level)}", partial(Tracer.level, level=metric.level))


def _refuse(culprit: str, tree: Tree[Any], certain: Any) -> None:
    for node in nodes(tree):
        if isinstance(node, Fault) and isinstance(node.error, certain):
            place = f"\n  {node.place}" if node.place else ""
            raise DefinitionError(f"In {culprit}: {describe(node.error)}{place}")


def _check_draws(rule: Rule, traced: list[Tree[Any] | None]) -> None:
    """An action that drops the world after a draw would get the same value for ever."""
    trees = [tree for tree in traced if tree and leaves(tree)]
    if len(trees) < len(traced):
        return
    draws = [draws for tree in trees for effects in leaves(tree) for draws in effects.draws]
    drawn = {_family(each.stream) for each in draws}
    for action, tree in zip(rule.actions, trees, strict=True):
        for expr in walk(expressions(tree)):
            if expr.op == "variate" and _family(expr.args[0]) not in drawn:
                raise DefinitionError(
                    f"In the rule {rule.name}, {name_of(action)} uses a random value but drops "
                    "the world that came with it, so it would get that same value every time. "
                    "Keep the world, as in `value, w = w.draw(...)`, and go on with it."
                )


def _family(stream: Expr) -> Expr | None:
    """Take the streams in vectors as one, since their indices may be spelt differently."""
    return stream if path_of(stream) else None
