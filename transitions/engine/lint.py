"""The mistakes that tracing finds when a model is defined, on paths that a run may seldom take."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from transitions.engine.faults import describe
from transitions.engine.symbolic.expr import Fault, Tree, leaves, nodes
from transitions.engine.symbolic.paths import Discarded
from transitions.engine.symbolic.tracing import CannotCompile, Tracer
from transitions.errors import DefinitionError
from transitions.table.averages import TimeAverage
from transitions.table.model import AnyModel
from transitions.table.record import UnknownField
from transitions.table.rules import name_of


def lint(model: AnyModel) -> None:
    for culprit, trace in _functions(model):
        with suppress(CannotCompile):  # then its mistakes show when it runs
            tree = trace()
            for error in (node.error for node in nodes(tree) if isinstance(node, Fault)):
                # A value of the wrong type may lie on a path that no run can take.
                if isinstance(
                    error, (UnknownField, Discarded) if leaves(tree) else DefinitionError
                ):
                    raise DefinitionError(f"In {culprit}: {describe(error)}") from None


def _functions(model: AnyModel) -> Iterator[tuple[str, Callable[[], Tree[Any]]]]:
    tracer = Tracer(model)
    for rule in model.rules:
        yield f"the guard of {rule}", partial(tracer.guard, rule.guard, rule.event)
    for event, action in dict.fromkeys((r.event, a) for r in model.rules for a in r.actions):
        yield f"the action {name_of(action)}", partial(tracer.actions, [action], event)
    for rate in dict.fromkeys(rule.rate for rule in model.rules if rule.rate):
        yield f"the rate {name_of(rate)}", partial(tracer.level, rate)
    for metric in model._integrated.values():
        if not (isinstance(metric, TimeAverage) and metric.over):
            yield f"the level {name_of(metric.level)}", partial(tracer.level, metric.level)
