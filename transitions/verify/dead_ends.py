"""A random event that only its own rules schedule ends for good when one of them forgets to."""

from collections.abc import Iterator

from transitions.engine.symbolic.expr import path_of, walk
from transitions.engine.symbolic.tracing import CannotCompile, Tracer
from transitions.engine.symbolic.trees import leaves
from transitions.table.rules import Rule
from transitions.table.table import AnyModel


def dead_ends(model: AnyModel) -> Iterator[str]:
    """Yield a note for each such rule. It is no failure, since a model may mean to stop."""
    tracer = Tracer(model)
    try:
        touched = [(rule, _events_written(tracer, rule)) for rule in model.rules]
    except CannotCompile:
        return
    for rule, written in touched:
        sources = [(other, found[rule.event]) for other, found in touched if rule.event in found]
        renews_itself = {other.event for other, _ in sources} == {rule.event}
        if rule.event not in written and renews_itself and any(drawn for _, drawn in sources):
            yield (
                f"Only the rules of {rule.event} schedule it, and {rule.name} does not. So once "
                f"that rule fires, that {rule.event} never comes again. Is an action missing?"
            )


def _events_written(tracer: Tracer, rule: Rule) -> dict[str, bool]:
    """Return the events that a rule may change, and for each whether a draw has a part in it."""
    trees = (tracer.actions([action], rule.event) for action in rule.actions)
    return {
        path[1]: any(expr.op == "variate" for expr in walk([value]))
        for tree in trees
        for effects in leaves(tree)
        for place, value in effects.writes
        if (path := path_of(place)) and path[0] == "events"
    }
