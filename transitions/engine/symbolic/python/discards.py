"""The mistake of throwing away a new world or collection."""

from collections.abc import Sequence
from typing import Any

from transitions.engine.symbolic.paths import Halt
from transitions.engine.symbolic.python.known import class_of
from transitions.engine.symbolic.python.machine import Frame
from transitions.engine.symbolic.python.objects import Bound, Closure
from transitions.engine.symbolic.python.shapes import flattened, shape_of
from transitions.errors import DefinitionError
from transitions.table.values.kinds import Storable
from transitions.table.world import World

_CHANGES = ("push", "pop", "remove", "set", "update", "map", "filter", "replace", "add")


class Discarded(DefinitionError):
    """A new world or collection was made and not kept."""


def is_dropped(frames: Sequence[Frame]) -> bool:
    """Tell whether a call is a statement, or the item of a list comprehension that is one."""
    node = frames[-1].node.next
    if node.op == "add" and node.next.op == "for":
        node = node.next.jump
        while node.op in ("swap", "store") and node.next.line == node.line:
            node = node.next
        if frames[-1].flow.code.co_name == "<listcomp>":  # a function of its own, before 3.12
            node = frames[-2].node.next
    return bool(node.op == "pop")


def check_kept(function: Any, given: Any, result: Any) -> None:
    """Fail if a result that is not kept is the whole point of its call."""
    owners = function.arguments[:1] if type(function) is Bound else ()
    function = function.function if owners else function
    name = function.code.co_name if type(function) is Closure else getattr(function, "__name__", "")
    world = result[-1] if type(result) is tuple and result else result
    if issubclass(type(world), World):
        before = [_content(old) for old in (*owners, *given) if issubclass(type(old), World)]
        is_ours = any(issubclass(type(owner), World) for owner in owners)
        is_lost = is_ours or (bool(before) and _content(world) not in before)
    else:
        is_ours = getattr(function, "__module__", "").startswith("transitions.table.")
        is_lost = is_ours and name in _CHANGES and issubclass(class_of(result), Storable)
    if is_lost:
        problem = (
            f"The result of {name}(...) is thrown away, so the call does nothing. "
            "Nothing changes in place: keep what it returns, as in `w = w.schedule(...)` or "
            "`w = w.with_state(queue=w.state.queue.push(job))`."
        )
        raise Halt(Discarded(problem))


def _content(world: Any) -> list[Any]:
    return flattened(world, shape_of(world))
