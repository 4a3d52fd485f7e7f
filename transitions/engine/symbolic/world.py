"""A world of symbols."""

from typing import Any, Self

from transitions.engine.symbolic.collections import TracedCollection, each
from transitions.engine.symbolic.expr import Expr, const, path_of
from transitions.engine.symbolic.numbers import Number, number
from transitions.engine.symbolic.trees import Draws
from transitions.engine.symbolic.values import TracedStream, lower
from transitions.table.values.kinds import BOOL, FLOAT, INT
from transitions.table.world import World, not_a_stream


class TracedWorld(World[Any, Any, Any, Any]):
    """Its `_positions` list the `Draws` so far."""

    _brief = False
    """Whether to leave out the functions that are marked as bookkeeping."""

    def _next(self, distribution: Any) -> tuple[Any, Self]:
        if not isinstance(distribution, TracedStream):
            raise not_a_stream(distribution)
        stream = distribution.expr
        earlier: Any = self._positions
        ahead = sum(_taken_from(stream, draws) for draws in earlier)
        value = Number(Expr("variate", FLOAT, stream, lower(ahead, INT)))
        return value, self._with(_positions=(*earlier, Draws(stream, const(1))))


def _taken_from(stream: Expr, draws: Draws) -> Any:
    other = draws.stream
    if other.kind.item is None:
        return number(draws.count) if other is stream else _is_same(stream, other)
    if path_of(stream):
        return 0
    queue = TracedCollection(other)

    def counted(count: Expr, index: Any) -> Expr:
        return lower(Number(count) + _is_same(stream, queue.item_at(index)), INT)

    return number(each(queue.size, const(0), counted))


def _parameter_of(stream: Expr) -> tuple[str, ...] | None:
    """Return the parameter that holds a stream, in its vectors. No other can hold it too."""
    while stream.op in ("item", "field") and not path_of(stream):
        stream = stream.args[0]
    path = path_of(stream)
    return path if path and path[0] == "params" else None


def _is_same(one: Expr, other: Expr) -> Any:
    """A stream with a place of its own is never held in a local, or in a new collection."""
    if path_of(one) or path_of(other):
        return one is other
    if all(homes := (_parameter_of(one), _parameter_of(other))) and homes[0] != homes[1]:
        return False
    return Number(Expr("eq", BOOL, one, other))
