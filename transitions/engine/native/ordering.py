"""The order in which a rule's actions are written out."""

from collections.abc import Iterable, Sequence

from transitions.engine.symbolic.expr import Expr, path_of, walk
from transitions.engine.symbolic.trees import Effects, Tree, expressions, leaves

Place = tuple[str, ...]


def schedulers_first(actions: Sequence[Tree[Effects]]) -> list[Tree[Effects]]:
    """Move the actions that schedule events ahead of those that they do not depend on.

    Which event comes next is a guess that the processor often gets wrong. The sooner the times
    are known, the sooner it finds out.
    """
    ordered: list[Tree[Effects]] = []
    for action in actions:
        at = len(ordered)
        while at and _schedules(action) and not _schedules(ordered[at - 1]):
            if _disturbs(action, ordered[at - 1]) or _disturbs(ordered[at - 1], action):
                break
            at -= 1
        ordered.insert(at, action)
    return ordered


def _schedules(action: Tree[Effects]) -> bool:
    return any(place[0] == "events" for place in _written(action))


def _disturbs(writer: Tree[Effects], other: Tree[Effects]) -> bool:
    used = _written(other) | _read(other)
    return any(a[: len(b)] == b[: len(a)] for a in _written(writer) for b in used)


def _written(action: Tree[Effects]) -> set[Place]:
    found = leaves(action)
    fields = {path for each in found for place, _ in each.writes if (path := path_of(place))}
    return fields | _streams(draws.stream for each in found for draws in each.draws)


def _read(action: Tree[Effects]) -> set[Place]:
    roots = list(expressions(action))
    parts = list(walk(roots))
    # A record counts as read only where it is used whole, and not just for one of its fields.
    operands = (a for e in parts if e.op != "field" for a in e.args if isinstance(a, Expr))
    fields = {path for expr in (*roots, *operands) if (path := path_of(expr))}
    return fields | _streams(expr.args[0] for expr in parts if expr.op == "variate")


def _streams(streams: Iterable[Expr]) -> set[Place]:
    """Name the positions of streams. Those inside vectors count as one."""
    return {("position", *(path_of(stream) or ("any",))) for stream in streams}
