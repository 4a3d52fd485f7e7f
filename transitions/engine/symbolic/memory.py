"""What tracing has found for a model, kept for as long as nothing that it read has changed.

Between two runs a user may set a global, edit a list or patch a class. So the interpreter notes
each thing that it reads from outside the world, and all is forgotten once one of those differs.
"""

from collections import deque
from collections.abc import Callable, Hashable
from functools import lru_cache, partial
from types import MappingProxyType, MethodType
from typing import Any, TypeVar

import numpy as np

from transitions.table import inside
from transitions.table.table import AnyModel

T = TypeVar("T")
_MOST_KEPT, _DEEPEST = 5_000, 12
_PLAIN = (int, float, str, bool)
_CHANGING_UNSEEN = ("pandas", "logging")


class _Itself:
    def __init__(self, thing: Any) -> None:
        self.thing = thing

    def __eq__(self, other: object) -> bool:
        return type(other) is _Itself and other.thing is self.thing

    def __hash__(self) -> int:
        return id(self.thing)


def _content(thing: Any, depth: int = 0) -> Any:
    """Return what equals a later `_content` only if the thing is as it was.

    An object's attributes are left out: those that matter are noted when they are read.
    """
    kind = type(thing)
    if kind in _PLAIN:
        return kind, thing, thing == 0 and str(thing)
    if depth > _DEEPEST or str(kind.__module__).startswith(_CHANGING_UNSEEN):
        return object()
    if issubclass(kind, np.ndarray | np.generic):
        return kind, thing.dtype, thing.shape, thing.tobytes()
    if issubclass(kind, dict | MappingProxyType):
        parts: Any = [part for pair in thing.items() for part in pair]
    elif issubclass(kind, list | tuple | set | frozenset | deque):
        parts = thing
    elif kind in (partial, MethodType):
        parts = thing.__reduce__()[2] if kind is partial else (thing.__func__, thing.__self__)
    else:
        return _Itself(thing)
    return kind, [_content(part, depth + 1) for part in parts]


class Memory:
    def __init__(self) -> None:
        self.found: dict[Hashable, Any] = {}
        self._read: dict[Hashable, tuple[Callable[[], Any], Any, Any]] = {}
        """How to read each thing again; the thing, if it cannot change; and its content."""

    def note(self, read: Callable[..., Any], owner: Any, *names: str) -> None:
        """Note that what is found from now on depends on `read(owner, *names)`."""
        if (key := (read, id(owner), names)) not in self._read:
            again = partial(read, owner, *names)
            content = _content(thing := again())
            is_fixed = type(content) is _Itself or type(thing) in _PLAIN
            self._read[key] = again, thing if is_fixed else object(), content

    def kept(self, key: Hashable, find: Callable[[], T]) -> T:
        if (found := self.found.get(key)) is None:
            found = self.found[key] = find()
        return found

    @property
    def is_current(self) -> bool:
        try:
            return all(
                (thing := read()) is fixed or _content(thing) == before
                for read, fixed, before in list(self._read.values())
            )
        except Exception:  # it is no longer there
            return False


@lru_cache(maxsize=16)
def _latest(table: Hashable) -> list[Memory]:
    return [Memory()]


def memory_of(model: AnyModel) -> Memory:
    """A copy under another name, as a file's model or M/M/1 is, shares its original's."""
    parts = inside.areas_type(model), model.rules, model.metrics, inside.race(model)
    latest = _latest(tuple(map(_Itself, parts)))
    if len(latest[0].found) > _MOST_KEPT or not latest[0].is_current:
        latest[0] = Memory()
    return latest[0]
